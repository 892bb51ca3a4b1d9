"""A small recording of the simulated participant, to try things on."""

from os import PathLike
from pathlib import Path

import numpy as np

from bci_speller.keys import Layout
from bci_speller.messages import Flash, Marker, Trial
from bci_speller.simulation.participant import SyntheticPerson

_MATRIX = ["ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", "56789_"]
_TEXT = "WAXITHELP"
_SEQUENCES = 6
_SFREQ = 256
_STEP = 40


def write_example(path: str | PathLike[str]) -> Path:
    """Write synthetic EEG of a strong responder copying WAXITHELP, as a .npz recording."""
    layout, rng = Layout.from_matrix(_MATRIX), np.random.default_rng(0)
    person = SyntheticPerson(sfreq=_SFREQ, seed=0, attention=1.6)
    pieces: list[np.ndarray] = []
    flashes = []

    def record(n_samples: int) -> int:
        first = sum(piece.shape[1] for piece in pieces)
        pieces.append(person.render(np.arange(first, first + n_samples) / _SFREQ))
        return first + n_samples

    for trial, letter in enumerate(_TEXT):
        cue = layout.find("type", letter)
        person.observe(Trial(trial, layout, "", 0, cue))
        sample = record(4 * _SFREQ)
        for code in np.concatenate([rng.permutation(12) for _ in range(_SEQUENCES)]):
            person.observe(Marker(Flash(trial, layout.lines[code]), sample / _SFREQ))
            flashes.append((sample, code + 1, trial, cue in layout.lines[code]))
            sample = record(_STEP)
    record(2 * _SFREQ)
    arrays = dict(
        zip(("onset", "code", "trial", "is_target"), zip(*flashes, strict=True), strict=True)
    )
    with Path(path).open("wb") as file:
        np.savez(
            file,
            allow_pickle=False,
            eeg=np.hstack(pieces),
            sfreq=_SFREQ,
            channels=person.ch_names,
            matrix=_MATRIX,
            text=_TEXT,
            **arrays,
        )
    return Path(path)
