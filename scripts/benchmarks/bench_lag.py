"""The live rule's hits on real recordings of flicker whose lag changes after the calibration.

python -m scripts.benchmarks.bench_lag FILE.npz ...

The first trials calibrate, as in a replay. The EEG of the next ones is moved by the lag, and they
are heard in order, with no labels. "jumps" goes between -50 and +50 ms at every fifth trial.
"""

import argparse
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from bci_speller import api
from bci_speller.eeg.trials import LabelledWindows
from bci_speller.engine.listening import LiveListener
from bci_speller.engine.recorded import answers
from bci_speller.messages import REST, StreamInfo
from bci_speller.paradigms.questions import QuestionParadigm
from bci_speller.paradigms.registry import paradigm_named
from bci_speller.settings import Settings
from bci_speller.storage.config import Layers

LAGS_MS = {"0": [0], "+17": [17], "+50": [50], "-50": [-50], "jumps": [-50] * 5 + [50] * 5}


def score(live: LiveListener, test: LabelledWindows, lags_ms: list[int], settings: Settings) -> str:
    found, seconds = [], []
    for trial, lag_ms in zip(test.windows, np.resize(lags_ms, len(test)), strict=True):
        moved = replace(trial, data=np.roll(trial.data, round(lag_ms * test.sfreq / 1000), axis=1))
        label, at = next(answers(live, moved, settings), (REST, trial.end))
        found.append(label)
        seconds.append(at)
    is_hit = test.labels == found
    is_wrong = ~is_hit & np.not_equal(found, REST)
    return f"{is_hit.mean():4.0%} hit, {is_wrong.mean():4.0%} wrong, in {np.mean(seconds):.1f} s"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--trials", type=int, default=30, help="how many to score")
    parser.add_argument("--fixed", action="store_true", help="turn signal.follow off")
    arguments = parser.parse_args()
    for path in arguments.files:
        flags: dict[str, dict[str, object]] = {"signal": {"follow": not arguments.fixed}}
        recording = api.load(path)
        paradigm = paradigm_named(recording.paradigm)
        assert isinstance(paradigm, QuestionParadigm)
        settings = Layers(flags=flags, paradigm=recording.paradigm).load(saved=False)
        n_training = paradigm.training_trials(recording)
        train, later = paradigm.scorer.split(paradigm.cut(recording), n_training)
        test = later.having(later.windows[: arguments.trials])
        info = StreamInfo(recording.name, train.ch_names, train.sfreq)
        for name, lags_ms in LAGS_MS.items():
            live = LiveListener(train, info, partial(paradigm.listener, settings))
            print(f"{path.stem} {name:>5}: {score(live, test, lags_ms, settings)}", flush=True)


if __name__ == "__main__":
    main()
