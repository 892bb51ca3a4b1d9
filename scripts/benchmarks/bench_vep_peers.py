"""Our trained VEP decoders beside meegkit's and pyntbci's, on the same windows and blocks.

pip install meegkit pyntbci
python -m scripts.benchmarks.bench_vep_peers PARADIGMS_FOLDER
"""

import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from meegkit.trca import TRCA
from pyntbci.classifiers import rCCA

from bci_speller import api
from bci_speller.eeg.trial_recording import of_trials

Guess = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]  # train, its labels, test


def compare(recordings: list[api.Recording], seconds: float, rivals: dict[str, Guess]) -> None:
    for name, guess in rivals.items():
        right, times = [], []
        for recording in recordings:
            data, labels, blocks = api.epochs(recording, window=seconds)
            for block in np.unique(blocks):
                start, held = time.perf_counter(), blocks == block
                right.append(np.mean(guess(data[~held], labels[~held], data[held]) == labels[held]))
                times.append(time.perf_counter() - start)
        print(f"{name:22} {np.mean(right):.3f} right at {seconds} s, {np.mean(times):.2f} s a fold")


def through(estimator: Any) -> Guess:
    return lambda train, labels, test: estimator.fit(train, labels).predict(test)


def main(folder: Path) -> None:
    phased = of_trials(api.load(folder / "ssvep" / "cyton32-1.npz"))
    frequencies, sfreq = phased.trials.classes.frequencies, phased.sfreq
    bands = [[(low, 90), (low - 2, 100)] for low in (6, 14, 22)]
    theirs = TRCA(sfreq, bands, ensemble=True)

    def meegkit(train: np.ndarray, labels: np.ndarray, test: np.ndarray) -> np.ndarray:
        return np.asarray(theirs.fit(train.T, labels).predict(test.T))

    ours = {
        each.__name__: through(each(frequencies, sfreq)) for each in (api.EnsembleTRCA, api.TDCA)
    }
    compare([phased], 1.0, {"meegkit's TRCA": meegkit, **ours})

    coded = [api.load(path) for path in sorted((folder / "cvep").glob("*.npz"))]
    bits = np.array([list(map(int, code)) for code in of_trials(coded[0]).trials.classes.codes])

    def halved(estimator: Any) -> Guess:
        """Both work at 120 Hz, two samples a bit."""
        return lambda train, labels, test: through(estimator)(
            train[..., ::2], labels, test[..., ::2]
        )

    pyntbci = rCCA(bits.repeat(2, axis=1), 120, "duration", encoding_length=0.3, onset_event=True)
    compare(
        coded,
        2.0,
        {"pyntbci's rCCA": halved(pyntbci), "ReconvolutionCCA": halved(api.ReconvolutionCCA(bits))},
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
