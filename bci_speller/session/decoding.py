"""A person's model, kept in step with the electrodes that work."""

import re
from collections import deque
from collections.abc import Collection, Sequence

import numpy as np

from bci_speller.decoders.evidence import beats_chance
from bci_speller.decoders.model import TooLittleData, epoch_size, fit_model
from bci_speller.eeg.recording import EpochSet
from bci_speller.errors import InputError
from bci_speller.i18n import tr
from bci_speller.session.training import stopping_rule
from bci_speller.settings import Settings

_SAME_SCALE = 1.5  # EEG varies by less than this factor from one sitting to the next


def match_channels(wanted: Sequence[str], present: Sequence[str]) -> tuple[dict[str, int], str]:
    """Find each of a model's channels in a stream, and say what the user should know."""
    in_stream = {name.casefold(): row for row, name in enumerate(present)}
    rows = {name: in_stream[name.casefold()] for name in wanted if name.casefold() in in_stream}
    unlabelled = any(all(re.fullmatch(r"ch\d+", n) for n in names) for names in (wanted, present))
    if not rows and unlabelled and len(wanted) == len(present):
        note = tr("The channels have no names, so they are taken in the calibration's order.")
        return {name: row for row, name in enumerate(wanted)}, note
    if not rows:
        raise InputError(
            tr(
                "The calibration used the channels {wanted}, but this source has {present}. "
                "Choose the same source, name its channels, or calibrate again.",
                wanted=", ".join(wanted),
                present=", ".join(present),
            )
        )
    missing = ", ".join(name for name in wanted if name not in rows)
    return rows, missing and tr("This source lacks {names}. Typing goes on without.", names=missing)


class Decoding:
    """Fits a stored calibration to a stream's channels, and scores that stream's epochs.

    With ``rescale``, for units that had to be guessed, the stream is brought to the size that
    the calibration had.
    """

    def __init__(
        self,
        calibration: EpochSet,
        ch_names: Sequence[str],
        settings: Settings,
        n_lines: int,
        rescale: bool = False,
    ) -> None:
        self._calibration, self._ch_names = calibration, ch_names
        self._settings, self._n_lines = settings, n_lines
        self._row, self.note = match_channels(calibration.ch_names, ch_names)
        self._sizes: deque[float] | None = deque(maxlen=120) if rescale else None
        self._fitted_to: list[str] = []
        self.usable = False
        if not self.do_without(()):
            raise InputError(
                tr("Too few of the calibration's channels are left to type with. Calibrate again.")
            )

    def do_without(self, failed: Collection[str]) -> bool:
        """Refit without these channels of the stream; return whether enough is left."""
        names = [name for name, row in self._row.items() if self._ch_names[row] not in failed]
        if names != self._fitted_to:
            self._fitted_to, self.usable = names, False
            epochs = self._calibration.pick(names)
            try:
                model = fit_model(epochs, self._settings.decoder)
            except TooLittleData:
                return False
            whole = len(names) == len(self._calibration.ch_names)
            if whole or beats_chance(model.auc, epochs.is_target):
                self.model, self.usable = model, True
                self.rule = stopping_rule(model, epochs, self._settings, self._n_lines)
                self._rows = [self._row[name] for name in model.ch_names]
        return self.usable

    def score(self, data: np.ndarray) -> float:
        """Score one epoch of the stream. NaN means that it is not usable."""
        data = data[self._rows]
        return float(self.model.score(data[np.newaxis] / self._gain(data))[0])

    def why_unusable(self, data: np.ndarray) -> str:
        silent = [self._ch_names[row] for row in self._rows if np.isnan(data[row]).any()]
        return f"no data from {', '.join(silent)}" if silent else "artifact"

    def _gain(self, data: np.ndarray) -> float:
        if self._sizes is None:
            return 1.0
        if (size := float(np.median(epoch_size(data) / self.model.usual_size))) > 0:
            self._sizes.append(size)
        gain = float(np.median(self._sizes)) if self._sizes else 1.0
        margin = _SAME_SCALE + 3 / max(1, len(self._sizes))  # a few epochs tell only roughly
        return 1.0 if 1 / margin < gain < margin else gain
