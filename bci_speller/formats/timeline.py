"""A file's true rate and its losses, from its stated rate, its timestamps and its counter."""

from dataclasses import dataclass, replace

import numpy as np

from bci_speller.formats.contents import BadFile, FileContents
from bci_speller.formats.counters import skipped_samples
from bci_speller.formats.stamp_fit import Fit, fit_exact, fit_lower_edge

_USUAL_RATES = np.array(
    [100, 125, 128, 160, 200, 220, 240, 250, 256, 300, 500, 512, 600, 1000, 1024, 1200, 2000, 2048]
)
_NEAR_USUAL = 0.01
_NOTABLE = 0.008  # good amplifiers and their programs' stamps agree better than this
_TOO_WRONG = 0.015  # a stated rate that is further off would bend the P300 and the filters
_STEP_BACK_S = 0.25
_NEIGHBOURS = 200  # samples that tell a step of the clock from a stray stamp


@dataclass(frozen=True, eq=False)
class Timeline:
    """``fit`` has the samples' times, and ``restarts`` the breaks of unknown length."""

    sfreq: float
    fit: Fit
    restarts: list[int]
    warnings: list[str]

    def applied_to(self, contents: FileContents) -> FileContents:
        return replace(
            contents,
            sfreq=self.sfreq,
            run_start=sorted({*contents.run_start, *self.restarts, *self.fit.gaps}),
            gaps=self.fit.gaps,
            doubtful=contents.doubtful + self.fit.doubtful,
            lost_seconds=contents.lost_seconds + sum(self.fit.gaps.values()) + self.fit.trickle,
            warnings=contents.warnings + self.warnings,
        )


def find_timeline(
    n_samples: int,
    stated: float | None,
    stamps: np.ndarray | None = None,
    counter: np.ndarray | None = None,
    step_back_s: float = _STEP_BACK_S,
) -> Timeline:
    """``stamps`` are in seconds. Where they go back by ``step_back_s``, a new run starts."""
    skipped, restarts = np.zeros(n_samples, dtype=int), list[int]()
    if counter is not None:
        skipped, restarts = skipped_samples(counter)
    index = np.arange(n_samples) + skipped.cumsum()
    fit, warnings = None, list[str]()
    if stamps is not None and (known := np.isfinite(stamps)).sum() > 1:
        stamps = np.interp(index, index[known], stamps[known])
        fit, stepped_back = _fit(stamps, index, step_back_s)
        restarts = stepped_back if fit else restarts
    if fit:
        sfreq, warnings = _rate(fit, stated)
    elif stated:
        origin = 0.0 if stamps is None else stamps[0]
        sfreq, fit = stated, Fit(1 / stated, 0.0, origin + index / stated)
    else:
        raise BadFile(
            "it states no sampling rate, and has no timestamps that tell one",
            "Use the file as it was recorded (a spreadsheet rounds timestamps), or add a first "
            "line such as sample_rate,250, or --sfreq HZ",
        )
    if restarts:
        warnings.append(
            f"The file's clock or counter starts again {len(restarts)} time(s). Each part is "
            "taken as a run."
        )
    gaps = dict(fit.gaps)
    for sample in np.flatnonzero(skipped).tolist():
        gaps[sample] = max(skipped[sample] / sfreq, _hole(fit, sample))
    gaps = {sample: float(gaps[sample]) for sample in sorted(gaps) if sample not in restarts}
    # Only what is missing at both the fitted rate and the stated one is surely lost.
    too_fast = max(0.0, 1 / sfreq - fit.period) * n_samples
    trickle = max(0.0, fit.trickle - too_fast)
    return Timeline(sfreq, replace(fit, gaps=gaps, trickle=trickle), restarts, warnings)


def _hole(fit: Fit, sample: int) -> float:
    """What the stamps find missing, which may be whole wraps more than the counter does."""
    step = fit.times[sample] - fit.times[sample - 1]
    return float(step - fit.period) if sample in fit.gaps else 0.0


def _fit(stamps: np.ndarray, index: np.ndarray, step_back_s: float) -> tuple[Fit | None, list[int]]:
    """Take out the steps back of the clock, fit the rest, and put them in again."""
    steps = np.diff(stamps)
    usual = max(float(np.median(steps)), 0.0)
    delay = stamps - usual * index
    stepped_back = [
        sample
        for sample in (np.flatnonzero(steps < -step_back_s) + 1).tolist()
        if np.median(delay[sample : sample + _NEIGHBOURS])
        < np.median(delay[max(0, sample - _NEIGHBOURS) : sample]) - step_back_s
    ]
    shift = np.zeros(len(stamps))
    shift[stepped_back] = usual - steps[np.array(stepped_back, dtype=int) - 1]
    shift = shift.cumsum()
    fit = fit_exact(stamps + shift) or fit_lower_edge(stamps + shift, index)
    return fit and replace(fit, times=fit.times - shift), stepped_back


def _rate(fit: Fit, stated: float | None) -> tuple[float, list[str]]:
    """Keep the stated rate, or else a usual one, unless the stamps are sure of another."""
    measured, doubt = 1 / fit.period, 3 * fit.error
    usual = float(_USUAL_RATES[abs(_USUAL_RATES - measured).argmin()])
    best = usual if abs(usual / measured - 1) < _NEAR_USUAL + doubt else round(measured, 2)
    if not stated:
        return best, []
    off = abs(measured / stated - 1) - doubt
    if off < _NOTABLE:
        return stated, []
    taken = best if off > _TOO_WRONG else stated
    return taken, [
        f"The file states a rate of {stated:g} Hz, but its timestamps give {measured:.1f} Hz. "
        f"It is read at {taken:g} Hz, with each marker on its own sample. Check the rate that the "
        "recording program was told, and whether it loses samples."
    ]


def place_events(times: np.ndarray, moments: np.ndarray, sfreq: float) -> list[float]:
    """The sample nearest to each moment; a fraction for one that falls into a gap."""
    times = np.maximum.accumulate(times)
    exact = np.interp(moments, times, np.arange(len(times)))
    nearest = exact.round().astype(int)
    in_gap = abs(times[nearest] - moments) > 1 / sfreq
    return [float(e) if gap else int(n) for e, n, gap in zip(exact, nearest, in_gap, strict=True)]
