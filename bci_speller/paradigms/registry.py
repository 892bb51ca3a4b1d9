"""The paradigms that settings, recordings and ``--paradigm`` can name."""

from collections.abc import Collection

from bci_speller.errors import InputError
from bci_speller.i18n import tr
from bci_speller.paradigms.base import Ability, Paradigm
from bci_speller.paradigms.gestures.paradigm import Gestures
from bci_speller.paradigms.imagery.paradigm import Imagery
from bci_speller.paradigms.p300.paradigm import P300
from bci_speller.paradigms.p300.rsvp import Rsvp
from bci_speller.paradigms.switch.paradigm import Switch
from bci_speller.paradigms.vep.paradigms import Cvep, Ssvep

PARADIGMS: dict[str, Paradigm] = {
    "p300": P300(),
    "rsvp": Rsvp(),
    "ssvep": Ssvep(),
    "cvep": Cvep(),
    "gestures": Gestures(),
    "switch": Switch(),
    "imagery": Imagery(),
}


def paradigm_named(name: str) -> Paradigm:
    if name not in PARADIGMS:
        allowed = ", ".join(PARADIGMS)
        raise InputError(tr("The paradigm is {name!r}. Allowed: {all}.", name=name, all=allowed))
    return PARADIGMS[name]


def all_decoders() -> list[str]:
    return list(dict.fromkeys(name for each in PARADIGMS.values() for name in each.decoders))


def for_a_button() -> str:
    """The paradigm that a key or a switch can be the source of."""
    return next(name for name, each in PARADIGMS.items() if each.guide.takes_a_button)


def suiting(abilities: Collection[Ability]) -> list[str]:
    """The paradigms that a person could use, from the one to try first.

    Movement comes first, since it needs no cap. Among the others, the order of registration holds.
    """
    implied: dict[Ability, Ability] = {"hand": "twitch", "aim": "see"}
    able = {*abilities, *(implied[each] for each in abilities if each in implied)}
    guides = {name: each.guide for name, each in PARADIGMS.items() if able >= {*each.guide.needs}}
    ranked = ("hand", "twitch", "aim")
    return sorted(guides, key=lambda name: [each not in guides[name].needs for each in ranked])
