"""What each lever adds to typing speed, in the resampled closed loop of `simulate`.

    python scripts/bench_levers.py RECORDINGS SENTENCES docs/images/levers.png

With no picture's name, it measures only the three presets; with "random" for SENTENCES, on
seeded random strings.
"""

import random
import string
import sys
from functools import partial
from pathlib import Path

import numpy as np

from bci_speller.analysis.parallel import map_in_parallel
from bci_speller.analysis.simulation import Typing, enrol, simulate_typing
from bci_speller.settings import Settings
from bci_speller.storage.config import load_settings
from bci_speller.storage.recordings import read_recording


def levers() -> dict[str, Settings]:
    classic, default, fast = map(load_settings, ("classic", "default", "fast"))
    prior = classic.replace(language={"predict": True})
    return {
        "`classic`": classic,
        "+ a prior over letters": prior,
        "+ six word keys": prior.replace(stimulus={"layout": "english"}),
        "+ rested lines, gap-aware evidence": default.replace(attention={"least_odds": 0}),
        "+ weighing “no key” = `default`": default,
        "+ the blend of decoders": default.replace(decoder={"name": "blend"}),
        "+ informative flashes = `fast`": fast,
        "(`fast`, not weighing “no key”)": fast.replace(attention={"least_odds": 0}),
    }


def sentences_from(name: str) -> list[str]:
    if name != "random":
        return Path(name).read_text(encoding="utf-8").upper().splitlines()[:50]
    chance = random.Random(0)
    return ["".join(chance.choices(string.ascii_uppercase + " ", k=20)).strip() for _ in range(15)]


def one(path: Path, settings: Settings, sentences: list[str]) -> Typing:
    return simulate_typing(enrol(read_recording(path), settings, seed=0), sentences)


def plot(rates: dict[str, list[float]], path: str) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 3.6), layout="constrained")
    axes = figure.subplots()
    names = [name.replace("`", "") for name in rates]
    axes.bar_label(
        axes.barh(names, [np.mean(each) for each in rates.values()], color="#9ccbc9"),
        fmt="%.1f",
        label_type="center",
    )
    for row, people in enumerate(rates.values()):
        axes.plot(people, [row + 0.25] * len(people), "|", color="#0f6e70")
    axes.invert_yaxis()
    axes.spines[["top", "right"]].set_visible(False)
    axes.set_xlabel("characters a minute, resampled simulation (a tick is a person)")
    figure.savefig(path, dpi=110)


def main(folder: str, text: str, picture: str = "") -> None:
    presets = {name: load_settings(name) for name in ("classic", "default", "fast")}
    paths, rates = sorted(Path(folder).glob("*.npz")), {}
    print("| System | Characters a minute | Slowest person | Selections right |\n|---|---|---|---|")
    for name, settings in (levers() if picture else presets).items():
        results = map_in_parallel(
            partial(one, settings=settings, sentences=sentences_from(text)), paths, -1
        )
        rates[name] = [each.chars_per_minute for each in results]
        right = np.mean([each.selection_accuracy for each in results])
        print(
            f"| {name} | {np.mean(rates[name]):.1f} | {min(rates[name]):.1f} | {right:.1%} |",
            flush=True,
        )
    if picture:
        plot({name: each for name, each in rates.items() if not name.startswith("(")}, picture)


if __name__ == "__main__":
    main(*sys.argv[1:])
