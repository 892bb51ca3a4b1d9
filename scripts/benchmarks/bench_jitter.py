"""What allowing for a varying latency gains: python -m scripts.benchmarks.bench_jitter FILE...

Each recording is scored as `evaluate` scores it, with `decoder.jitter` off and on. Give it real
recordings, to see the cost, and copies whose responses have been moved about, to see the gain.
"""

import sys
from pathlib import Path

import numpy as np

from bci_speller.eeg.flash_recording import of_flashes
from bci_speller.formats.recordings import read_recording
from bci_speller.paradigms.p300.evaluation import evaluate, split
from bci_speller.paradigms.p300.training import train
from bci_speller.storage.config import load_settings


def compare(path: Path) -> tuple[float, float, float]:
    """The jitter that the calibration shows, in ms, and the AUC without and with it."""
    settings = load_settings().replace(decoder={"learn": False})
    recording = of_flashes(read_recording(path))
    epochs, model, _ = train(split(recording, settings, None)[0], settings)
    milliseconds = model.jitter * settings.features.epoch_ms / epochs.data.shape[2]
    plain = settings.replace(decoder={"jitter": False})
    return milliseconds, evaluate(recording, plain).auc, evaluate(recording, settings).auc


if __name__ == "__main__":
    rows = {Path(name).stem: compare(Path(name)) for name in sys.argv[1:]} or sys.exit(__doc__)
    for name, (ms, off, on) in (*rows.items(), ("mean", np.mean([*rows.values()], axis=0))):
        print(f"{name:18} {ms:3.0f} ms allowed for; AUC {off:.3f} without, {on:.3f} with")
