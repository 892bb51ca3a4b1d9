"""Finding presses in a signal. Each detector looks only backwards, so a press is found once."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import signal

from bci_speller.eeg.trials import SignalWindow
from bci_speller.i18n import later
from bci_speller.messages import BUTTON_DOWN, BUTTON_UP

MEMORY_S = 2.0  # of signal before a press, that a detector needs

_BURST_S = 0.1
_CLOSED_S = (0.5, 1.6)  # a natural blink is over sooner
_LID_S = 0.2  # in which the lids open
_PEAK_OVER_MEDIAN = 4.0  # of a calm signal
_IN_PROPORTION = 0.6  # of the opening that usually follows a closing of this size
_AS_LARGE = 0.4  # of the largest recent closing, for a later one to take its place
_LEAST_SHARE = 0.4  # of the calibration's usual blink


@dataclass(frozen=True)
class Button:
    title = later("a key or a switch")
    margin = 0.0
    release_s: float = 0.05  # between two presses

    def is_down(self, window: SignalWindow) -> np.ndarray:
        return np.asarray(window.data[0] > (BUTTON_UP + BUTTON_DOWN) / 2)

    def presses(self, window: SignalWindow) -> np.ndarray:
        return _onsets(self.is_down(window), window, self.release_s)


@dataclass(frozen=True)
class Burst:
    """A muscle's activity on one channel, above ``threshold`` µV."""

    title = later("a twitch")
    row: int
    threshold: float
    margin: float  # how many times the calm signal a usual press is
    release_s: float = 0.25

    def is_down(self, window: SignalWindow) -> np.ndarray:
        return _envelope(window, self.row) > self.threshold

    def presses(self, window: SignalWindow) -> np.ndarray:
        return _onsets(self.is_down(window), window, self.release_s)


@dataclass(frozen=True)
class LongBlink:
    """The lids swing one channel by ``closing`` µV, and only much later swing it back."""

    title = later("a long blink")
    row: int
    closing: float  # with its sign
    opening: float
    margin: float = 0.0
    release_s = 0.0

    def is_down(self, window: SignalWindow) -> np.ndarray:
        """Never: a blink is known only once it is over."""
        return np.zeros(len(window.clock), dtype=bool)

    def presses(self, window: SignalWindow) -> np.ndarray:
        lids, rate = np.sign(self.closing) * _smooth(window, self.row), window.sfreq
        before = np.r_[np.zeros(lag := round(_LID_S * rate)), lids][: len(lids)]
        closing = np.minimum(lids, lids - before) > _LEAST_SHARE * abs(self.closing)
        opening = np.minimum(-lids, before - lids) > _LEAST_SHARE * self.opening
        found: list[int] = []
        for at in np.flatnonzero(opening).tolist():
            first = max([0, at - round(_CLOSED_S[1] * rate), *found[-1:]])
            if not (heights := (lids * closing)[first:at]).any():
                continue
            closed = first + int(np.flatnonzero(heights > _AS_LARGE * heights.max())[-1])
            # Any closing swings back somewhat, and a natural blink's lids open in that swing.
            is_long = (at - closed) / rate >= _CLOSED_S[0]
            in_proportion = _IN_PROPORTION * heights.max() * self.opening / abs(self.closing)
            if is_long and -lids[at] > max(in_proportion, -lids[closed : at - lag].min()):
                found.append(at)
        return window.clock[found]


Detector = Button | Burst | LongBlink


def candidates(
    pressing: Sequence[SignalWindow], quiet: Sequence[SignalWindow]
) -> Iterator[Burst | LongBlink]:
    """Each channel as a muscle and as an eye, with thresholds from these trials."""
    rows = range(len(pressing[0].data))
    unrests = [np.median([np.median(abs(_smooth(w, row))) for w in quiet]) for row in rows]
    for row in rows:
        usual = np.quantile([_envelope(window, row).max() for window in pressing], 0.25)
        calm = np.quantile(np.concatenate([_envelope(window, row) for window in quiet]), 0.995)
        yield Burst(
            row,
            float(max(np.sqrt(usual * calm), 1.2 * calm, 1e-12)),
            float(usual / (calm or np.inf)),
        )
        traces = [_smooth(window, row) for window in pressing]
        top, bottom = np.median([(trace.max(), trace.min()) for trace in traces], axis=0)
        # A channel that was quieter than the others for a minute need not stay so.
        unrest = max(unrests[row], np.median(unrests)) or np.inf
        margin = float(min(top, -bottom) / unrest / _PEAK_OVER_MEDIAN)
        yield LongBlink(row, float(top), float(-bottom), margin)
        yield LongBlink(row, float(bottom), float(top), margin)


def from_natural_blinks(window: SignalWindow) -> LongBlink:
    """For a recording without presses: a long blink is taken to be as large as its natural ones."""
    traces = np.array([_smooth(window, row) for row in range(len(window.data))])
    swings = np.quantile(traces, (0.01, 0.99), axis=1)  # blinks fill a few per cent of the time
    standing_out = abs(swings) / (np.median(abs(traces), axis=1) + 1e-30)
    side, row = np.unravel_index(standing_out.argmax(), swings.shape)
    size = float(np.quantile(traces[row], 0.997 if side else 0.003))
    return LongBlink(int(row), size, abs(size))


def _onsets(is_down: np.ndarray, window: SignalWindow, release_s: float) -> np.ndarray:
    """The times at which it went down, after it had been up for a while."""
    down = np.flatnonzero(is_down)
    is_new = np.diff(down, prepend=-len(is_down) - window.sfreq) > release_s * window.sfreq
    return window.clock[down[is_new & (down > 0)]]


@lru_cache
def _sections(kind: str, hz: float, sfreq: float) -> np.ndarray:
    return np.asarray(
        signal.butter(4 if kind == "highpass" else 2, hz, kind, fs=sfreq, output="sos")
    )


def _envelope(window: SignalWindow, row: int) -> np.ndarray:
    trace, size = window.data[row], max(1, round(_BURST_S * window.sfreq))
    fast = signal.sosfilt(
        _sections("highpass", min(25, window.sfreq / 4), window.sfreq), trace - trace[0]
    )
    return np.asarray(np.convolve(abs(fast), np.ones(size) / size)[: len(trace)])


def _smooth(window: SignalWindow, row: int) -> np.ndarray:
    trace = window.data[row]
    return np.asarray(
        signal.sosfilt(_sections("lowpass", 8, window.sfreq), trace - trace[0]) + trace[0]
    )
