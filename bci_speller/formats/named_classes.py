"""The classes that the user has named, in the terms of their paradigm."""

import re
from collections import Counter

import numpy as np

from bci_speller.errors import InputError
from bci_speller.formats.file_map import MarkerMap, plain
from bci_speller.keys import CLASS_LETTERS
from bci_speller.messages import REST, Classes
from bci_speller.paradigms.questions import QuestionParadigm
from bci_speller.paradigms.registry import PARADIGMS

REST_NAME = "rest"

_FREQUENCY = re.compile(r"(?i)(\d+(?:[.,]\d+)?)\s*(?:hz)?(?:\s+(-?\d+)°)?")
_PRESS, _NO_PRESS = "press", "no press"


def has_trials(paradigm: str) -> bool:
    return isinstance(PARADIGMS.get(paradigm), QuestionParadigm)


def trial_paradigms() -> str:
    return ", ".join(filter(has_trials, PARADIGMS))


def named_classes(given: MarkerMap, sfreq: float) -> tuple[Classes, dict[str, int]]:
    """The classes, and the label for which each marker stands, by its ``plain`` form."""
    names = [name for name in given.classes if name.casefold() != REST_NAME]
    if given.paradigm == "switch":
        names = _press_second(names)
    if not 2 <= len(names) <= len(CLASS_LETTERS):
        raise InputError(
            f"You named {len(names)} class(es) besides rest. Name from 2 to {len(CLASS_LETTERS)}."
        )
    pairs = {(plain(marker), name) for name, each in given.classes.items() for marker in each}
    if twice := sorted(m for m, n in Counter(marker for marker, _ in pairs).items() if n > 1):
        raise InputError(f"You named the marker {twice[0]} twice. Give each marker one meaning.")
    labels = {marker: names.index(name) if name in names else REST for marker, name in pairs}
    delay = given.delay or 0.0
    if given.paradigm == "ssvep":
        return _flickers(names, given.phases, delay, sfreq), labels
    if given.paradigm == "cvep":
        return _codes(names, given, delay), labels
    return Classes(tuple(names), delay=delay), labels


def _press_second(names: list[str]) -> list[str]:
    """A switch's classes are what must not press it, and then what does."""
    if len(names) == 1:
        return [_NO_PRESS, *names]
    if len(names) != 2 or _PRESS not in map(str.casefold, names):
        raise InputError(
            "A switch has one class that presses it. Call that one press, as in --classes "
            "press=2,blink=1,rest=3; at most one other may stand beside it and rest."
        )
    return sorted(names, key=lambda name: name.casefold() == _PRESS)


def _flickers(names: list[str], phases: list[float], delay: float, sfreq: float) -> Classes:
    frequencies, degrees = [], []
    for name in names:
        found = _FREQUENCY.fullmatch(name)
        if not (found and 1 <= (hz := float(found[1].replace(",", "."))) < sfreq / 2):
            raise InputError(
                f"The class {name!r} is no frequency from 1 to {sfreq / 2:g} Hz. Name each SSVEP "
                "class by its frequency, as in --classes 13=2,17=3,rest=1."
            )
        frequencies.append(hz)
        degrees.append(found[2])
    if not phases and any(degrees):
        phases = np.radians([float(each or 0) for each in degrees]).tolist()
    if len(phases) not in (0, len(names)):
        raise InputError(f"phases must have {len(names)} values: one for each class but rest.")
    angles = [f" {np.degrees(phase):.0f}°" for phase in phases] or [""] * len(names)
    titles = tuple(f"{hz:g} Hz{angle}" for hz, angle in zip(frequencies, angles, strict=True))
    if len(set(titles)) < len(titles):
        raise InputError("Two classes flicker alike. Give both markers to one, or add phases.")
    return Classes(titles, tuple(frequencies), tuple(phases), delay=delay)


def _codes(names: list[str], given: MarkerMap, delay: float) -> Classes:
    codes = given.codes
    alike = len(set(map(len, codes))) == 1 and all(re.fullmatch("[01]+", each) for each in codes)
    if not (len(codes) == len(names) and alike and given.frame_rate):
        raise InputError(
            'c-VEP needs a map file with frame_rate, and with codes = ["0110…", …]: one for each '
            "class but rest, in their order, all equally long, and with a 0 or 1 for each frame."
        )
    return Classes(tuple(names), codes=tuple(codes), frame_rate=given.frame_rate, delay=delay)
