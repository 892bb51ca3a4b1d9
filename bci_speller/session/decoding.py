"""A person's model, kept in step with the electrodes that work."""

from collections.abc import Collection, Sequence

import numpy as np

from bci_speller.decoders.model import fit_model
from bci_speller.eeg.recording import EpochSet
from bci_speller.errors import InputError
from bci_speller.session.training import stopping_rule
from bci_speller.settings import Settings


class Decoding:
    """Fits a stored calibration to a stream's channels, and scores that stream's epochs."""

    def __init__(
        self, calibration: EpochSet, ch_names: Sequence[str], settings: Settings, n_lines: int
    ) -> None:
        self._calibration = calibration
        self._settings = settings
        self._n_lines = n_lines
        in_stream = {name.casefold(): row for row, name in enumerate(ch_names)}
        self._row = {
            name: in_stream[name.casefold()]
            for name in calibration.ch_names
            if name.casefold() in in_stream
        }
        if not self._row:
            raise InputError(
                f"The calibration used the channels {', '.join(calibration.ch_names)}, but this "
                f"source has {', '.join(ch_names)}. Choose the same source, or calibrate again."
            )
        self.refit(())

    def refit(self, failed_rows: Collection[int]) -> None:
        """Fit to the channels that the stream has, except those that have failed."""
        epochs = self._calibration.pick(
            [n for n, row in self._row.items() if row not in failed_rows]
        )
        self.model = fit_model(epochs, self._settings.decoder)
        self.rule = stopping_rule(self.model, epochs, self._settings, self._n_lines)
        self._rows = [self._row[name] for name in self.model.ch_names]

    def score(self, data: np.ndarray) -> float:
        """Score one epoch of the stream. NaN means that it is not usable."""
        return float(self.model.score(data[np.newaxis, self._rows])[0])
