"""What the person changes from their own menu: the size of text, the brightness, and the pace."""

from collections.abc import Callable

from bci_speller.engine.adjusting import adjustment
from bci_speller.settings import Settings
from bci_speller.storage.config import try_to_save
from bci_speller.storage.profiles import Profile


def adjust(
    step: str,
    settings: Settings,
    person: Profile | None,
    remark: Callable[[str], None] | None = None,
) -> Settings:
    """Return the settings after a step such as "text+", which is the person's from now on.

    ``remark`` is told if it could not be saved.
    """
    changes = adjustment(step, settings)
    if (problem := try_to_save(changes, person)) and remark:
        remark(problem)
    return settings.replace(**changes)
