"""The papers' comparisons, on real recordings, as Markdown tables and one picture.

    python -m scripts.benchmarks.reproduce_papers FOLDER --picture docs/images/papers.png
    python -m scripts.benchmarks.reproduce_papers --competition TRAIN.mat TEST.mat ANSWERS

All use the `classic` preset, calibrate on the first letters and score the later ones.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from bci_speller.analysis.parallel import map_in_parallel
from bci_speller.eeg.flash_recording import FlashRecording, of_flashes
from bci_speller.formats.recordings import Reading, read_recording
from bci_speller.paradigms.p300.evaluation import evaluate
from bci_speller.simulation.users import SimulationSetup
from bci_speller.storage.config import load_settings

CLASSIC = load_settings("classic").replace(stopping={"tune_threshold": False})
ENSEMBLES = {"ensemble": "OSWLDA", "opcalda": "OPCALDA", "olda": "OLDA"}
SEQUENCES = (1, 3, 5, 10, 15)
RULES: dict[str, list[dict[str, object]]] = {
    "averaging": [{"rule": "fixed", "sequences": n} for n in (1, 2, 3, 5, 8)],
    "RB-ARQ": [{"rule": "rb-arq", "threshold": each} for each in (0.5, 0.7, 0.9, 0.99)],
    "RB-SR-ARQ": [{"rule": "rb-sr-arq", "threshold": each} for each in (0.5, 0.7, 0.9, 0.99)],
}
SIZES = (2, 3, 5)  # letters of 180 flashes
SEPARATIONS = ("swlda", "bss1", "bss2")


def onishi(recording: FlashRecording) -> np.ndarray:
    """Accuracy, as decoders × Nb × sequences."""

    def curve(name: str, overlap: int) -> list[float]:
        settings = CLASSIC.replace(decoder={"name": name, "blocks_per_partition": overlap})
        found = evaluate(recording, settings, 5).accuracy_by_sequences or []
        return [found[min(n, len(found)) - 1] for n in SEQUENCES]

    return np.array([[curve(name, overlap) for overlap in range(1, 6)] for name in ENSEMBLES])


def kaneda(recording: FlashRecording, n_selections: int = 100) -> np.ndarray:
    """Seconds, accuracy and Utility of each rule. Selective flashing needs the resampled loop."""
    rows = []
    for stopping in (each for settings in RULES.values() for each in settings):
        person = SimulationSetup().enrol(recording, CLASSIC.replace(stopping=dict(stopping)))
        loop = person.start()
        keys = np.random.default_rng(0).integers(36, size=n_selections).tolist()
        right = np.mean([getattr(loop.attend(key), "index", None) == key for key in keys])
        seconds = loop.seconds / n_selections
        rows.append((seconds, right, max(0, 2 * right - 1) * np.log2(35) / seconds))
    return np.array(rows)


def nishino(recording: FlashRecording) -> np.ndarray:
    """F-measure, as decoders × training sizes, always on the letters after the fifth."""

    def f_measure(name: str, letters: int) -> float:
        epochs = recording.cut(CLASSIC.features)
        kept = (epochs.trial < letters) | (epochs.trial >= 5)
        markers = tuple(
            marker for marker, keep in zip(recording.markers, kept, strict=True) if keep
        )
        data = None if recording.epochs is None else recording.epochs[kept]
        shorter = replace(
            recording, markers=markers, is_target=recording.is_target[kept], epochs=data
        )
        return evaluate(shorter, CLASSIC.replace(decoder={"name": name}), letters).f_measure

    return np.array([[f_measure(name, letters) for letters in SIZES] for name in SEPARATIONS])


def compare(path: Path) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    recording = of_flashes(read_recording(path))
    return onishi(recording), kaneda(recording), nishino(recording)


def table(header: list[str], rows: list[list[str]]) -> None:
    for line in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(line)} |")
    print()


def show(accuracy: np.ndarray, rules: np.ndarray, f_measure: np.ndarray, picture: str) -> None:
    figure = Figure((10, 6), layout="constrained")
    (by_overlap, by_sequence, by_size), (by_time, by_utility, unused) = figure.subplots(2, 3)
    unused.set_visible(False)
    rows = []
    for name, values in zip(ENSEMBLES.values(), accuracy, strict=True):
        rows += [[name, str(n + 1), *(f"{x:.0%}" for x in line)] for n, line in enumerate(values)]
        by_overlap.plot(range(1, 6), values[:, 2], "o-", label=name)
        by_sequence.plot(SEQUENCES, values[3], "o-", label=name)
    table(["Decoder", "Nb", *(f"{n} seq." for n in SEQUENCES)], rows)
    rows, remaining = [], iter(rules)
    for name, variants in RULES.items():
        values = np.array([next(remaining) for _ in variants])
        for variant, (seconds, right, utility) in zip(variants, values, strict=True):
            setting = (
                f"λ = {variant['threshold']}"
                if "threshold" in variant
                else f"{variant['sequences']} seq."
            )
            rows.append([name, setting, f"{seconds:.1f}", f"{right:.0%}", f"{utility:.2f}"])
        by_time.plot(values[:, 0], values[:, 1], "o-", label=name)
        by_utility.plot(values[:, 0], values[:, 2], "o-", label=name)
    table(["Rule", "Setting", "Seconds a selection", "Right", "Utility (bit/s)"], rows)
    for name, values in zip(SEPARATIONS, f_measure, strict=True):
        by_size.plot(180 * np.array(SIZES), values, "o-", label=name)
    rows = [
        [name, *(f"{x:.3f}" for x in line)]
        for name, line in zip(SEPARATIONS, f_measure, strict=True)
    ]
    table(["F-measure", *(f"{180 * n} flashes" for n in SIZES)], rows)
    for axes, title, x, y in (
        (by_overlap, "Onishi, 5 sequences", "Nb (of Nc = 5)", "letters right"),
        (by_sequence, "Onishi, Nb = 4", "sequences", "letters right"),
        (by_size, "Nishino", "training flashes", "F-measure"),
        (by_time, "Kaneda (resampled)", "seconds a selection", "selections right"),
        (by_utility, "Kaneda (resampled)", "seconds a selection", "Utility (bit/s)"),
    ):
        axes.set(title=title, xlabel=x, ylabel=y)
        axes.legend(frameon=False)
    figure.savefig(picture, dpi=100)


def competition(train: str, test: str, answers: str) -> None:
    """Onishi's full setting: all training letters, 64 channels at 20 Hz, Nc = 17 and Nb = 9."""
    letters = len(of_flashes(read_recording(Path(train))).targets)
    recording = of_flashes(read_recording([Path(train), Path(test)], Reading(answers=answers)))
    settings = CLASSIC.replace(
        features={"bin_hz": 20}, decoder={"n_blocks": 17, "blocks_per_partition": 9}
    )
    rows = []
    for name, title in ENSEMBLES.items():
        chosen = settings.replace(decoder={"name": name, "components": 400})
        curve = evaluate(recording, chosen, letters).accuracy_by_sequences or []
        rows.append([title, *(f"{curve[min(n, len(curve)) - 1]:.0%}" for n in SEQUENCES)])
    table(["Decoder", *(f"{n} seq." for n in SEQUENCES)], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--picture", default="papers.png")
    parser.add_argument("--competition", nargs=3, metavar=("TRAIN", "TEST", "ANSWERS"))
    parser.add_argument("--scheduler", default="")
    arguments = parser.parse_args()
    if arguments.competition:
        competition(*arguments.competition)
    if arguments.folder:
        paths = sorted(arguments.folder.resolve().glob("*.npz"))
        people = map_in_parallel(compare, paths, -1, arguments.scheduler)
        accuracy, rules, f_measure = (np.mean(each, axis=0) for each in zip(*people, strict=True))
        show(accuracy, rules, f_measure, arguments.picture)
