"""Yes or no, and typing, while a body does what nobody asked of it. All signals are synthetic.

python -m scripts.benchmarks.bodies.bench honest|unmeant|strays|hands [N [FIRST_SEED [ONLY]]]

Every question is a fresh run, which has learnt nothing from the earlier ones: the hardest case.
Settings were chosen on seeds under 1000, and the docs' figures come from 1000 on.
"""

import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache, partial

import numpy as np

from bci_speller.engine.plans import Calibration
from bci_speller.messages import Distress, Notice, Selection, Trial, Unanswered
from bci_speller.paradigms.registry import PARADIGMS
from bci_speller.runtime.commands import Spell
from bci_speller.runtime.session import Session
from bci_speller.runtime.virtual import VirtualRig, calibrate_quickly
from bci_speller.settings import Settings
from bci_speller.simulation.participant import SyntheticPerson
from bci_speller.simulation.typist import wanted_key
from bci_speller.storage.config import Layers, load_protocol

from .signals import HANDS, Hand, having, heartbeat, presser, stuck, tapping, upside_down

GOAL = "MY BACK HURTS PLEASE TURN ME OVER"
Maker = Callable[[int, str], SyntheticPerson]  # from a seed and a goal


@dataclass
class Result:
    answer: str | None = None
    seconds: float = 0.0
    verdicts: list[bool] = field(default_factory=list)
    text: str = ""
    stopped_at: float | None = None
    called_at: float | None = None


def settings_of(paradigm: str, **flags: dict[str, object]) -> Settings:
    return Layers(flags=flags, paradigm=paradigm).load(saved=False)


def model_of(person: SyntheticPerson, settings: Settings) -> Calibration:
    outcome, model = calibrate_quickly(person, settings, load_protocol("standard"), 1)
    assert model is not None, outcome.causes
    return model


def play(
    person: SyntheticPerson, model: Calibration, settings: Settings, seed: int, goal: str = ""
) -> Result:
    """With no ``goal``, ask one question. With "-", nothing is wanted for two minutes."""
    rig, result = VirtualRig(Session(settings, None, seed), person, settings), Result()
    events: Iterator[object] = rig.send(Spell(model, yes_no=not goal))
    while rig.now < 400 and not (goal and result.text.strip() == goal):
        if goal == "-" and (result.called_at or rig.now > 120):
            break
        for event in events:
            if isinstance(event, Trial):
                screen = event
            elif isinstance(event, Selection | Unanswered) and not goal:
                answer = event.key.value if isinstance(event, Selection) else None
                return Result(answer, rig.now)
            elif isinstance(event, Selection):
                result.verdicts.append(event.index == wanted_key(screen, goal))
                result.text = event.text
            elif isinstance(event, Notice) and "stopped" in event.text:
                result.stopped_at = result.stopped_at or rig.now
            elif isinstance(event, Distress):
                result.called_at = result.called_at or rig.now
        events = rig.run(0.5)
    result.seconds = rig.now
    return result


def usual(
    paradigm: str, seed: int, goal: str, search: float = 2.0, **more: float
) -> SyntheticPerson:
    if paradigm == "switch":
        return presser(Hand(), seed, goal, search)
    return SyntheticPerson(seed=seed, goal=goal, search=search, paradigm=paradigm, **more)  # type: ignore[arg-type]


def twitcher(seed: int) -> SyntheticPerson:
    return SyntheticPerson(("EMG1",), 250, seed, paradigm="switch")


@cache
def usual_model(paradigm: str) -> Calibration:
    if paradigm == "twitch":
        return model_of(twitcher(1), settings_of("switch"))
    return model_of(usual(paradigm, 1, ""), settings_of(paradigm))


def spasms() -> dict[str, tuple[str, Maker]]:
    def tapper(rate: float, unevenness: float, seed: int, goal: str) -> SyntheticPerson:
        return having(presser(Hand(), seed), tapping(rate, seed, unevenness))

    cases: dict[str, tuple[str, Maker]] = {
        f"{kind} taps, {rate} a second": ("switch", partial(tapper, rate, unevenness))
        for rate in (0.3, 0.6, 1, 2, 4)
        for kind, unevenness in (("random", 1.0), ("even", 0.15))
    }
    return cases | {
        "heartbeat": ("twitch", lambda n, _: having(twitcher(n), heartbeat(150, 55 + n % 50))),
        "stuck": ("switch", lambda n, _: having(presser(Hand(), n), stuck(n % 40 / 10))),
    }


def honest(seeds: range, only: str) -> None:
    for paradigm in (name for name in PARADIGMS if only in name):
        goals = ["NO" if seed % 2 else "YES" for seed in seeds]
        results = [
            play(usual(paradigm, seed, goal), usual_model(paradigm), settings_of(paradigm), seed)
            for seed, goal in zip(seeds, goals, strict=True)
        ]
        right = sum(r.answer == goal.lower() for r, goal in zip(results, goals, strict=True))
        silent, seconds = sum(r.answer is None for r in results), [r.seconds for r in results]
        print(f"{paradigm}: {right} right, {silent} none, {np.mean(seconds):.1f} s", flush=True)


def unmeant(seeds: range, only: str) -> None:
    def wanderer(paradigm: str, seed: int, goal: str) -> SyntheticPerson:
        person = usual(paradigm, seed, goal, glances=0.3)
        person._reader.time_to_find = lambda layout: np.inf  # type: ignore[method-assign]
        return person

    others: dict[str, tuple[str, Maker]] = {
        "flipped armband": ("gestures", lambda n, g: having(usual("gestures", n, g), upside_down)),
        **{f"wandering gaze, {p}": (p, partial(wanderer, p)) for p in ("p300", "ssvep", "cvep")},
    }
    for name, (kind, make) in (spasms() | others).items():
        if only in name:
            model = usual_model(kind)
            settings = settings_of(model.about.paradigm)
            answers = [play(make(seed, "NO"), model, settings, seed).answer for seed in seeds]
            print(f"{name}: {answers.count('yes')} yes, {answers.count('no')} no", flush=True)


def strays(seeds: range, only: str) -> None:
    for grouping in ("belief", "tree"):
        settings = settings_of("switch", questions={"grouping": grouping})
        for name, (kind, make) in spasms().items():
            if only in name:
                results = [play(make(n, ""), usual_model(kind), settings, n, "-") for n in seeds]
                keys = [len(each.verdicts) for each in results]
                stop, call = (
                    np.median([getattr(each, what) or np.inf for each in results])
                    for what in ("stopped_at", "called_at")
                )
                print(
                    f"{grouping}, {name}: {np.mean(keys):.1f} keys, at most {max(keys)}; "
                    f"stops at {stop:.0f} s, calls at {call:.0f} s",
                    flush=True,
                )


def hands(seeds: range, only: str) -> None:
    for grouping in ("belief", "tree"):
        settings = settings_of("switch", questions={"grouping": grouping})
        for name, hand in HANDS.items():
            if only in name:
                results = [
                    play(
                        presser(hand, n, GOAL),
                        model_of(presser(hand, n + 1), settings),
                        settings,
                        n,
                        GOAL,
                    )
                    for n in seeds
                ]
                right = np.mean([each for result in results for each in result.verdicts])
                rate = 60 * sum(len(r.text) for r in results) / sum(r.seconds for r in results)
                stops = sum(result.stopped_at is not None for result in results)
                print(
                    f"{grouping}, {name}: {right:.1%} right, {rate:.1f} a minute, {stops} stopped",
                    flush=True,
                )


if __name__ == "__main__":
    part, count, first, only = [*sys.argv[1:], *["200", "1000", ""][len(sys.argv) - 2 :]]
    parts = {each.__name__: each for each in (honest, unmeant, strays, hands)}
    parts[part](range(int(first), int(first) + int(count)), only)
