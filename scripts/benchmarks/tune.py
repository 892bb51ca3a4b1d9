"""Try settings in the closed loop without touching the letters or sentences that are reported.

Flashes are answered by held-out scores of each person's five calibration letters, and the
sentences are a model-written set of their own. Each change is laid over the preset alone.

    python -m scripts.benchmarks.tune FOLDER fast --search 3 stimulus.lit_keys=6
    python -m scripts.benchmarks.tune FOLDER default --idle attention.wake_evidence=8
"""

import argparse
import tomllib
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from bci_speller.analysis.parallel import map_in_parallel
from bci_speller.eeg.flash_recording import of_flashes
from bci_speller.formats.recordings import read_recording
from bci_speller.paradigms.p300.answers import Answers
from bci_speller.paradigms.p300.evaluation import split
from bci_speller.paradigms.p300.resampling import FlashStandIn
from bci_speller.settings import Settings
from bci_speller.simulation.copy_typing import simulate_idling, simulate_typing
from bci_speller.simulation.users import SimulatedUser, SimulationSetup
from bci_speller.storage.config import load_settings

_TEXT = Path(__file__).with_name("tuning_sentences.txt").read_text(encoding="utf-8")
SENTENCES = _TEXT.upper().splitlines()


def held_out_person(path: Path, settings: Settings, user: SimulationSetup) -> SimulatedUser:
    """Each of their "epochs" is only a held-out score and its noise."""
    settings = settings.replace(signal={"adapt": False}, calibration={"repeat_lost": False})
    recording = of_flashes(read_recording(path))
    person, (epochs, _) = user.enrol(recording, settings), split(recording, settings, None)
    stand_in = person.stand_in
    assert isinstance(stand_in, FlashStandIn)
    model = stand_in.decoder.model
    noise = model.noise(epochs.pick(model.ch_names).data)
    readings = np.column_stack([model.evidence.standardise(model.held_out), noise])
    stand_in.decoder.read = lambda data: (data[0], data[1])  # type: ignore[method-assign]
    stand_in.decoder.why_unusable = lambda data: "artifact"  # type: ignore[method-assign]
    stand_in.answers = stand_in.idle_answers = Answers(replace(epochs, data=readings), stand_in.rng)
    return person


def trial(
    path: Path, settings: Settings, user: SimulationSetup, sentences: list[str]
) -> dict[str, Any]:
    person = held_out_person(path, settings, user)
    return asdict(simulate_typing(person, sentences) if sentences else simulate_idling(person, 60))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("preset")
    parser.add_argument("changes", nargs="*")
    parser.add_argument("--search", type=float)
    parser.add_argument("--sentences", type=int, default=16)
    parser.add_argument("--idle", action="store_true")
    arguments = parser.parse_intermixed_args()
    paths, user = sorted(arguments.folder.glob("*.npz")), SimulationSetup(search=arguments.search)
    sentences = [] if arguments.idle else SENTENCES[: arguments.sentences]
    for change in ("", *arguments.changes):
        changes = tomllib.loads(change.replace(";", "\n"))
        settings = load_settings(arguments.preset).replace(**changes)
        work = partial(trial, settings=settings, user=user, sentences=sentences)
        rows = map_in_parallel(work, paths, -1)
        means = (f"{key} {np.mean([row[key] for row in rows]):.3f}" for key in list(rows[0])[1:4])
        print(f"{change or arguments.preset:32}", *means, sep="  ", flush=True)


if __name__ == "__main__":
    main()
