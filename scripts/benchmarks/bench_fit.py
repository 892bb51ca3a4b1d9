"""How long fitting takes on one core, on synthetic features.

python -m scripts.benchmarks.bench_fit
"""

import time
from collections.abc import Callable
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from bci_speller.decoders.overlapped import EnsembleSWLDA
from bci_speller.eeg.epoch_set import EpochSet
from bci_speller.eeg.montage import STANDARD
from bci_speller.paradigms.p300.training import assess
from bci_speller.runtime.virtual import calibrate_quickly
from bci_speller.simulation.participant import SyntheticPerson
from bci_speller.storage.config import available, load_protocol, load_settings


def report(name: str, work: Callable[[], object], repeats: int = 5) -> None:
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - start)
    print(f"{name:52} median {np.median(seconds):.3f} s, worst {max(seconds):.3f} s")


def features(n_flashes: int, n_features: int) -> tuple[np.ndarray, np.ndarray]:
    """Every feature tells a little, so that each member selects its full 60."""
    rng = np.random.default_rng(0)
    is_target = np.arange(n_flashes) % 6 == 0
    noise = rng.standard_normal((n_flashes, n_features)) + rng.standard_normal((n_flashes, 1))
    return noise + np.outer(is_target, rng.normal(0, 0.3, n_features)), is_target


def main() -> None:
    report("ensemble, 900 × 240", partial(EnsembleSWLDA().fit, *features(900, 240)))
    large = partial(EnsembleSWLDA(17, 9).fit, *features(15_300, 896))
    report("ensemble, 15,300 × 896, Nc = 17, Nb = 9", large)
    for preset in available("presets"):
        settings = load_settings(preset)
        for names in (STANDARD, [f"ch{n}" for n in range(64)]):
            person = SyntheticPerson(names, seed=0)
            epochs = calibrate_quickly(person, settings, load_protocol("standard"), 0)[0].epochs
            assert isinstance(epochs, EpochSet)
            step = partial(assess, epochs, settings, 12)
            report(f"the wizard's training step, {preset}, {len(names)} channels", step, 3)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
