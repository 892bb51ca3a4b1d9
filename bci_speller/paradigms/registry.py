"""The paradigms that settings, recordings and ``--paradigm`` can name."""

from bci_speller.errors import InputError
from bci_speller.i18n import tr
from bci_speller.paradigms.base import Paradigm
from bci_speller.paradigms.p300.paradigm import P300

PARADIGMS: dict[str, Paradigm] = {
    "p300": P300(),
}


def paradigm_named(name: str) -> Paradigm:
    if name not in PARADIGMS:
        allowed = ", ".join(PARADIGMS)
        raise InputError(tr("The paradigm is {name!r}. Allowed: {all}.", name=name, all=allowed))
    return PARADIGMS[name]
