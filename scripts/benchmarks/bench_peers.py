"""Our decoders beside their peers, on real recordings, for AUC and the time of one fit.

    pip install pyriemann && pip install --no-deps toeplitzlda blockmatrix
    python -m scripts.benchmarks.bench_peers FOLDER...

Each peer gets a small grid, from which each person's five calibration letters choose, by leaving
one out. Ours run as shipped. All see the same epochs, and are scored on the later letters.
"""

import logging
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.utils.validation import validate_data

from bci_speller.analysis.parallel import map_in_parallel
from bci_speller.decoders.covariance import channel_whitener
from bci_speller.decoders.registry import DECODERS
from bci_speller.eeg.flash_recording import of_flashes
from bci_speller.formats.recordings import read_recording
from bci_speller.paradigms.p300.evaluation import split
from bci_speller.paradigms.p300.evidence import auc
from bci_speller.paradigms.p300.model import fit_model
from bci_speller.storage.config import load_settings

Scorer = Callable[[np.ndarray], np.ndarray]
Fit = Callable[[np.ndarray, np.ndarray], Scorer]


def peer(make: Callable[[int], Any], whiten: bool, skip: int, flat: bool = True) -> Fit:
    """``skip`` drops the first bins, where some recordings' epochs have a filter transient."""

    def fit(X: np.ndarray, y: np.ndarray) -> Scorer:
        mixing = channel_whitener(X) if whiten else np.eye(X.shape[1]) / X.std()

        def shape(data: np.ndarray) -> np.ndarray:
            data = (mixing @ data)[..., skip:]
            return data.transpose(0, 2, 1).reshape(len(data), -1) if flat else data

        (model := make(X.shape[1])).fit(shape(X), y.astype(int))
        return lambda data: np.ravel(model.decision_function(shape(data)))

    return fit


def contenders() -> dict[str, list[Fit]]:
    from pyriemann.estimation import XdawnCovariances
    from pyriemann.tangentspace import TangentSpace
    from toeplitzlda.classification import ToeplitzLDA

    # toeplitzlda 0.4.1 calls a method that scikit-learn has since made a function.
    ToeplitzLDA._validate_data = validate_data

    def riemann(filters: int, strength: float) -> Callable[[int], Any]:
        steps = XdawnCovariances(filters, estimator="lwf", xdawn_estimator="lwf"), TangentSpace()
        return lambda width: make_pipeline(*steps, LogisticRegression(C=strength, max_iter=500))

    def shrunk(width: int) -> Any:
        return LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")

    def ours(name: str) -> Fit:
        return lambda X, y: DECODERS[name](load_settings().decoder).fit(X, y).decision_function

    grid = [(whiten, skip) for whiten in (False, True) for skip in (0, 2)]
    return {
        "scikit-learn's shrinkage LDA": [peer(shrunk, *each) for each in grid],
        "toeplitzlda": [peer(ToeplitzLDA, *each) for each in grid],
        "pyRiemann's xDAWN + tangent space": [
            peer(riemann(n, strength), True, 0, False) for n in (2, 3) for strength in (0.1, 1)
        ],
    } | {
        f"`{name}`": [ours(name)]
        for name in ("ensemble", "shrinkage", "toeplitz", "xdawn", "blend")
    }


def measure(path: Path) -> dict[str, tuple[float, float]]:
    warnings.simplefilter("ignore")
    logging.disable()
    settings = load_settings()
    train, test = split(of_flashes(read_recording(path)), settings, None)
    model = fit_model(train, settings.decoder)  # only to drop the same artifacts for everyone
    train, test = train[np.isfinite(model.held_out)], test[np.isfinite(model.score(test.data))]
    X, y = train.data.astype(float), train.is_target

    def held_out(fit: Fit) -> float:
        folds = [train.trial == letter for letter in np.unique(train.trial)]
        return float(np.mean([auc(fit(X[~each], y[~each])(X[each]), y[each]) for each in folds]))

    results = {}
    for name, grid in contenders().items():
        best = max(grid, key=held_out) if len(grid) > 1 else grid[0]
        start = time.process_time()
        scorer = best(X, y)
        seconds = time.process_time() - start
        results[name] = auc(scorer(test.data.astype(float)), test.is_target), seconds
    return results


if __name__ == "__main__":
    for folder in map(Path, sys.argv[1:]):
        people = map_in_parallel(measure, sorted(folder.glob("*.npz")), -1)
        print(f"{folder.name}: mean AUC, and median seconds a fit, over {len(people)} recordings")
        for name in people[0]:
            areas, seconds = zip(*(each[name] for each in people), strict=True)
            print(f"| {name} | {np.mean(areas):.3f} | {np.median(seconds):.3f} |")
