"""When to select, and what a stopping rule is worth."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from bci_speller.settings import StoppingSettings

_THRESHOLDS = (0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.93, 0.95, 0.97, 0.98, 0.99, 0.995)


@dataclass(frozen=True)
class StoppingRule:
    """Select at ``limit`` flashes, or at a multiple of ``step`` above ``threshold``."""

    threshold: float
    step: int
    limit: int

    @classmethod
    def from_settings(cls, settings: StoppingSettings, n_lines: int) -> Self:
        if settings.rule == "fixed":
            return cls(np.inf, n_lines, settings.sequences * n_lines)
        step = n_lines if settings.rule == "rb-arq" else 1
        return cls(settings.threshold, step, settings.max_flashes)

    def is_sure(self, n_flashes: int | np.ndarray, confidence: float | np.ndarray) -> np.ndarray:
        return np.asarray((n_flashes % self.step == 0) & (confidence > self.threshold))


@dataclass(frozen=True)
class Timing:
    """What a selection costs, in seconds. The defaults are those of the benchmarks."""

    interval: float = 0.175
    epoch: float = 0.7
    pause: float = 2.0

    def seconds(self, n_flashes: float) -> float:
        return (n_flashes - 1) * self.interval + self.epoch + self.pause


@dataclass(frozen=True)
class Performance:
    """``utility`` is in bits a second. Both rates charge two selections for each error."""

    accuracy: float
    mean_flashes: float
    utility: float
    chars_per_minute: float
    stated: float = 0.0  # the mean posterior at selection


@dataclass(frozen=True, eq=False)
class BeliefTrace:
    """How the belief went in one recorded selection, flash by flash, from a flat prior."""

    best: np.ndarray
    confidence: np.ndarray
    target: int
    n_keys: int

    @classmethod
    def follow(cls, lit: np.ndarray, evidence: np.ndarray, target: int) -> Self:
        log = np.cumsum(lit * evidence.reshape(len(lit), -1), axis=0)
        confidence = 1 / np.exp(log - log.max(axis=1, keepdims=True)).sum(axis=1)
        return cls(log.argmax(axis=1), confidence, target, lit.shape[1])

    @classmethod
    def of_conditions(cls, log: np.ndarray, target: int) -> Self:
        """From the log posterior after each flash, as flashes × conditions × keys."""
        weights = np.exp(log - log.max(axis=(1, 2), keepdims=True)).sum(axis=1, dtype=np.float64)
        confidence = weights.max(axis=1) / weights.sum(axis=1)
        return cls(weights.argmax(axis=1), confidence, target, log.shape[2])

    def stop(self, rule: StoppingRule) -> int:
        """The number of flashes after which the rule alone selects. It is for forecasts."""
        counts = np.arange(1, len(self.best) + 1)
        met = rule.is_sure(counts, self.confidence) | (counts >= rule.limit)
        return int(met.argmax()) + 1 if met.any() else len(met)

    def is_right(self, n_flashes: int) -> bool:
        return bool(self.best[min(n_flashes, len(self.best)) - 1] == self.target)


def measure(traces: Sequence[BeliefTrace], rule: StoppingRule, timing: Timing) -> Performance:
    stops = [trace.stop(rule) for trace in traces]
    stated = [trace.confidence[n - 1] for trace, n in zip(traces, stops, strict=True)]
    right = list(map(BeliefTrace.is_right, traces, stops))
    return performance(right, stops, stated, traces[0].n_keys, timing)


def net_share(accuracy: float) -> float:
    """Of selections, the share that advances the text when each error costs a backspace.

    It is the factor in Utility (Dal Seno et al. 2010).
    """
    return max(0.0, 2 * accuracy - 1)


def performance(
    right: Sequence[bool],
    flashes: Sequence[int],
    stated: Sequence[float],
    n_keys: int,
    timing: Timing,
) -> Performance:
    accuracy, mean_flashes = float(np.mean(right)), float(np.mean(flashes))
    rate = net_share(accuracy) / timing.seconds(mean_flashes)
    utility = rate * float(np.log2(n_keys - 1))
    return Performance(accuracy, mean_flashes, utility, rate * 60, float(np.mean(stated or [0])))


def tune(traces: Sequence[BeliefTrace], rule: StoppingRule, timing: Timing) -> StoppingRule:
    """Raise the rule's threshold to where the Utility of held-out selections is highest."""
    higher = [each for each in _THRESHOLDS if each > rule.threshold]
    rules = [rule, *(StoppingRule(each, rule.step, rule.limit) for each in higher)]
    return max(rules, key=lambda each: measure(traces, each, timing).utility)
