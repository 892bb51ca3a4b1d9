"""Compare feature settings on real recordings: python -m scripts.benchmarks.bench_features FILE...

Only each recording's first five letters are used, each scored by a fit to the other four. The
letters on which `evaluate` reports play no part in choosing the defaults.
"""

import sys
from pathlib import Path

import numpy as np

from bci_speller.eeg.flash_recording import of_flashes
from bci_speller.formats.recordings import read_recording
from bci_speller.paradigms.p300.model import fit_model
from bci_speller.storage.config import load_settings

CHANGES: dict[str, dict[str, object]] = {
    "default": {},
    "25 Hz bins": {"bin_hz": 25},
    "16 Hz bins": {"bin_hz": 16},
    "high-pass at 1 Hz": {"highpass_hz": 1},
    "low-pass at 20 Hz": {"lowpass_hz": 20},
    "100 ms baseline": {"baseline_ms": 100},
    "classic": load_settings("classic").features.model_dump(),
}

if __name__ == "__main__":
    recordings = [of_flashes(read_recording(Path(name))) for name in sys.argv[1:]] or sys.exit(
        __doc__
    )
    for name, change in CHANGES.items():
        settings = load_settings().replace(features=change)
        cut = (recording.cut(settings.features) for recording in recordings)
        areas = [fit_model(epochs[epochs.trial < 5], settings.decoder).auc for epochs in cut]
        print(f"{name:20} mean held-out AUC {np.mean(areas):.3f}")
