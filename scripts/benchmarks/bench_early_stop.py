"""What ending a calibration early costs: python -m scripts.benchmarks.bench_early_stop FILE...

Each real recording calibrates for as many of its first five letters as the wizard would ask for.
Both that model and the one from all five are scored on the letters after the fifth.
"""

import sys
from pathlib import Path

import numpy as np

from bci_speller.eeg.flash_recording import of_flashes
from bci_speller.engine.plans import STANDARD_LETTERS
from bci_speller.formats.recordings import read_recording
from bci_speller.paradigms.p300.evaluation import split
from bci_speller.paradigms.p300.evidence import auc
from bci_speller.paradigms.p300.retyping import performance_of
from bci_speller.paradigms.p300.scoring import score_letters
from bci_speller.paradigms.p300.training import is_enough
from bci_speller.storage.config import load_settings


def compare(path: Path) -> tuple[int, list[tuple[float, float]]]:
    """The letters asked for; and AUC and characters a minute from those, and from all five."""
    settings = load_settings().replace(decoder={"learn": False})
    train, test = split(recording := of_flashes(read_recording(path)), settings, STANDARD_LETTERS)
    counts = range(1, STANDARD_LETTERS)
    used = next(
        (n for n in counts if is_enough(train[train.trial < n], settings)), STANDARD_LETTERS
    )
    figures = []
    for part in (train[train.trial < used], train):
        scored = score_letters(recording, part, test, settings)
        speed = performance_of(scored.typed, test.lit.shape[1]).chars_per_minute
        figures.append((auc(scored.values, test.is_target), speed))
    return used, figures


if __name__ == "__main__":
    results = [compare(Path(name)) for name in sys.argv[1:]] or sys.exit(__doc__)
    early = [(used, figures) for used, figures in results if used < STANDARD_LETTERS]
    print(f"{len(early)} of {len(results)} stop early, after {[used for used, _ in early]} letters")
    if early:
        means = np.mean([figures for _, figures in early], axis=0)
        for name, (area, speed) in zip(("stopping early", "all five"), means, strict=True):
            print(f"{name:16} AUC {area:.3f}, {speed:.1f} characters a minute")
