"""Following a change of the amplifier's gain or unit, by the size of the epochs.

Blinks, sweat and movement make EEG ten times as large for a minute on end. What stays steady is
its *ripple*: the quickest changes within an epoch, less those that all channels share. In real
recordings the median ripple of 16 epochs mostly keeps within 0.6 to 2 of the calibration's, and
that of 120 epochs within 0.7 to 1.4.
"""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from bci_speller.eeg.epoch_set import EpochSet
from bci_speller.i18n import tr
from bci_speller.paradigms.p300.model import Model, epoch_size, unit_gain, working_channels

# A change is believed if the last so many epochs are so much smaller, or so much larger.
_STATED = ((16, 2.3, 4.0), (48, 1.65, 2.5), (120, 1.5, 1.7))
_GUESSED = ((8, 2.0, 2.0), (24, 1.5, 1.5), (120, 1.3, 1.3))
_ALIKE = 1.6  # a gain scales every channel, and slow waves as much as quick ones
_CHECK_EVERY = 4
_SUSPECT = 3.0  # times the present scale, or that much less
_LONGEST_DOUBT = 32  # epochs
_REFERENCE = 120  # first epochs of a calibration, which set its scale


def _log_sizes(data: np.ndarray) -> np.ndarray:
    """The logarithms of ripple and of RMS, as flashes × 2 × channels."""
    quick = data[..., 2:] - 2 * data[..., 1:-1] + data[..., :-2]
    if data.shape[1] > 2:
        quick = quick - quick.mean(axis=1, keepdims=True)
    with np.errstate(divide="ignore"):
        return np.log(np.stack([epoch_size(quick), epoch_size(data)], axis=1))


class GainTracker:
    """Compares a stream's epochs with ``usual`` ones, flashes × channels × bins.

    Where the unit was ``guessed``, a difference is expected and believed sooner.

    Attributes
    ----------
    gain : float
        What the stream must be divided by.
    """

    def __init__(self, usual: np.ndarray, guessed: bool = False, gain: float = 1.0) -> None:
        sizes = _log_sizes(usual)
        self._usual = np.median(sizes[np.isfinite(sizes).all(axis=(1, 2))], axis=0)
        self._limits = _GUESSED if guessed else _STATED
        self._recent: deque[np.ndarray] = deque(maxlen=self._limits[-1][0])
        self._levels: deque[float] = deque(maxlen=self._limits[-1][0])
        self._off_scale: deque[bool] = deque(maxlen=self._limits[-1][0])
        self._n_added = 0
        self.gain = gain

    @property
    def is_in_doubt(self) -> bool:
        """Whether the last few epochs are all off the scale, so that nothing should be decided.

        A change of gain is adopted within seconds. What stays off for longer is only noise.
        """
        last = [*islice(reversed(self._off_scale), 3)]
        return bool(last) and all(last) and sum(self._off_scale) <= _LONGEST_DOUBT

    def add(self, epoch: np.ndarray) -> int:
        """Return, if the gain has just changed, how many of the last epochs had the new one."""
        ratios = _log_sizes(epoch[np.newaxis])[0] - self._usual
        if not np.isfinite(ratios).all():
            return 0
        self._recent.append(ratios)
        self._levels.append(float(np.sort(ratios[0])[len(ratios[0]) // 2]))
        self._n_added += 1
        is_off = abs(self._levels[-1] - np.log(self.gain)) > np.log(_SUSPECT)
        self._off_scale.append(bool(is_off))
        if self._n_added % _CHECK_EVERY:
            return 0
        levels, present = np.array(self._levels), np.log(self.gain)
        for count, smaller, larger in self._limits:
            if len(levels) >= count:
                ranked = np.sort(levels[-count:]) - present
                most_below = ranked[-count // 3] < -np.log(smaller)
                if (most_below or ranked[count // 3] > np.log(larger)) and self._is_alike(count):
                    return self._change(levels, count)
        if self.gain != 1 and self._n_added <= len(levels):  # the first epochs told only roughly
            self._settle(levels)
        return 0

    def _is_alike(self, count: int) -> bool:
        ripple, rms = np.median(np.array(self._recent)[-count:], axis=0)
        change = abs(np.median(ripple) - np.log(self.gain))
        allowed = max(np.log(_ALIKE), change / 2)
        return bool(np.ptp(ripple) < allowed and abs(np.median(rms - ripple)) < allowed)

    def _change(self, levels: np.ndarray, count: int) -> int:
        """Find where the change came: the split that leaves each epoch nearest to its level."""
        old, new = np.log(self.gain), np.median(levels[-count // 2 :])
        n_new = int((abs(levels - old) - abs(levels - new))[::-1].cumsum().argmax()) + 1
        for history in (self._recent, self._levels):
            for _ in range(len(levels) - n_new):
                history.popleft()
        self._n_added = n_new
        self._off_scale.clear()
        self._settle(levels[-n_new:])
        return n_new

    def _settle(self, levels: np.ndarray) -> None:
        level = float(np.median(levels))
        self.gain = float(np.exp(level)) if abs(level) > np.log(1.25) else 1.0


class RunningGain:
    """The median RMS of recent epochs. Journals without ``signal.adapt`` were decoded by this."""

    is_in_doubt = False

    def __init__(self, model: Model, sizes: Sequence[float] = ()) -> None:
        self._model, self.sizes = model, deque(sizes, maxlen=120)

    @property
    def gain(self) -> float:
        return unit_gain(self.sizes)

    def add(self, epoch: np.ndarray) -> int:
        self.sizes.extend(self._model.sizes(epoch[np.newaxis]))
        return 0


def levelled(
    epochs: EpochSet, like: EpochSet | None = None, guessed: bool = False
) -> tuple[EpochSet, list[float]]:
    """Undo changes of gain, against ``like`` or else the first epochs. List the new gains."""
    like = epochs if like is None else like
    present = np.asarray((epoch_size(epochs.data) > 0).any(axis=1))
    if not present.any() or not (epoch_size(like.data) > 0).any():
        return epochs, []
    steady = {*working_channels(like)} & {*working_channels(replace(epochs, cued=present))}
    names = [name for name in epochs.ch_names if name in steady]
    usual = like.pick(names).data
    usual = usual[(epoch_size(usual) > 0).all(axis=1)][: _REFERENCE if like is epochs else None]
    if not usual.size:
        return epochs, []
    tracker = GainTracker(usual, guessed)
    gains = np.ones(len(epochs))
    changes = []
    data = epochs.pick(names).data
    usable, since = np.flatnonzero((epoch_size(data) > 0).all(axis=1)), 0
    for place, flash in enumerate(usable):
        if n_new := tracker.add(data[flash]):
            since = usable[max(0, place + 1 - n_new)]
            changes.append(tracker.gain)
        if changes:
            gains[since:] = tracker.gain
    if not changes:
        return epochs, []
    rest = None if epochs.rest is None else epochs.rest / np.float32(gains[-1])  # it comes last
    data = (epochs.data / gains[:, np.newaxis, np.newaxis]).astype(np.float32)
    return replace(epochs, data=data, rest=rest), changes


def describe_change(gain: float) -> str:
    if gain == 1:
        return tr("The EEG is back at its usual size.")
    return tr(
        "The EEG is now {gain:g} times its usual size, and that is allowed for. If nobody "
        "changed the amplifier's gain or unit, check its settings.",
        gain=float(f"{gain:.2g}"),
    )
