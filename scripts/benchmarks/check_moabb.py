"""Run the public estimators inside MOABB's evaluations, on its fake data set.

    pip install moabb
    python -m scripts.benchmarks.check_moabb

Nothing is downloaded. The fake signal is noise, so a response is added to it: an estimator that
mistook MOABB's labels or units would still run, but would not score well.
"""

import os
import sys
import tempfile
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline

from bci_speller import api

SFREQ = 128
CHANNELS = ("C3", "Cz", "C4", "Oz")
LEAST_SCORE = 0.8

Response = Callable[[str, np.ndarray], np.ndarray]  # a class and seconds, to channels × samples


def p300(event: str, seconds: np.ndarray) -> np.ndarray:
    size = 30.0 if event == "Target" else 0.0
    return np.outer([0.5, 1, 0.5, 0.2], size * np.exp(-(((seconds - 0.35) / 0.08) ** 2)))


def flicker(event: str, seconds: np.ndarray) -> np.ndarray:
    return np.outer([0, 0.2, 0, 1], 15 * np.sin(2 * np.pi * float(event) * seconds))


def mu_rhythm(event: str, seconds: np.ndarray) -> np.ndarray:
    resting = [1, 0, 0, 0] if event == "left_hand" else [0, 0, 1, 0]
    return np.outer(resting, 30 * np.sin(2 * np.pi * 11 * seconds))


def fake_data(paradigm: str, events: list[str], response: Response) -> Any:
    from moabb.datasets.fake import FakeDataset  # type: ignore[import-not-found]

    class FakeResponses(FakeDataset):
        def _generate_raw(self, n_events: int, duration: float) -> Any:
            raw, seconds = super()._generate_raw(n_events, duration), np.arange(3 * SFREQ) / SFREQ
            for sample, _, code in self._generate_events(n_events, duration):
                span = np.s_[: len(CHANNELS), sample : sample + len(seconds)]
                raw[span] = raw[span][0] + 1e-6 * response(events[code - 1], seconds)
            return raw

    sizes = {"n_subjects": 2, "n_sessions": 2, "n_runs": 1, "n_events": 48, "duration": 180}
    return FakeResponses(
        events, code="FakeResponses", paradigm=paradigm, channels=CHANNELS, seed=1, **sizes
    )


def cases() -> list[tuple[Any, Any, dict[str, Any]]]:
    """Each has one of MOABB's paradigms, a data set, and the estimators to try."""
    from moabb.paradigms import P300, SSVEP, LeftRightImagery  # type: ignore[import-not-found]

    lda = LinearDiscriminantAnalysis()
    for_flashes = [
        *(api.ShrinkageLDA(), api.ToeplitzLDA(), api.XdawnLDA(), api.SeparableLDA()),
        *(api.OLDA(), api.OPCALDA(), api.EnsembleSWLDA(), api.SeparationEnsemble(), api.RbfSVM()),
    ]
    found = [
        (
            P300(tmax=0.7, resample=32, fmax=12),
            fake_data("p300", ["Target", "NonTarget"], p300),
            {type(each).__name__: make_pipeline(each) for each in for_flashes},
        ),
        (
            LeftRightImagery(),
            fake_data("imagery", ["left_hand", "right_hand"], mu_rhythm),
            {
                type(each).__name__: make_pipeline(each, lda)
                for each in (api.CSP(), api.CSSSP(), api.FBCSP(SFREQ))
            },
        ),
    ]
    kinds = (api.CCA, api.FilterBankCCA, api.WhitenedCCA, api.EnsembleTRCA, api.TDCA)
    for events in (["13", "17"], ["9", "13", "17"]):  # scored by AUC, and by accuracy
        frequencies = [float(name) for name in sorted(events)]  # as MOABB numbers them
        pipelines = {
            kind.__name__: make_pipeline(api.ForAUC(kind(frequencies, SFREQ))) for kind in kinds
        }
        paradigm = SSVEP(events=events, n_classes=len(events))
        found.append((paradigm, fake_data("ssvep", events, flicker), pipelines))
    return found


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        # MOABB and MNE otherwise keep settings and results in the user's home.
        os.environ.update(_MNE_FAKE_HOME_DIR=folder, MNE_DATA=folder, TQDM_DISABLE="1")
        import moabb  # type: ignore[import-not-found]
        from moabb import evaluations

        moabb.set_log_level("error")
        warnings.simplefilter("ignore")
        kinds = ("WithinSessionEvaluation", "CrossSessionEvaluation", "CrossSubjectEvaluation")
        n_failed = 0
        for paradigm, data, pipelines in cases():
            for kind in kinds:
                evaluation = getattr(evaluations, kind)(
                    paradigm, [data], overwrite=True, hdf5_path=folder, error_score=np.nan
                )
                try:
                    results = evaluation.process(pipelines)
                except ValueError as error:
                    print(f"{type(paradigm).__name__:17}{kind:25}FAILED: {error}")
                    n_failed += 1
                    continue
                for name in pipelines:
                    score = results["score"][results["pipeline"] == name].mean(skipna=False)
                    verdict = "" if score >= LEAST_SCORE else "  FAILED"
                    n_failed += bool(verdict)
                    print(f"{type(paradigm).__name__:17}{kind:25}{name:20}{score:.2f}{verdict}")
    return 1 if n_failed else 0


if __name__ == "__main__":
    sys.exit(main())
