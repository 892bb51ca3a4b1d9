"""What the person changes from their own menu: the size of text, the brightness, and the pace."""

from contextlib import suppress

from bci_speller.engine.adjusting import adjustment
from bci_speller.errors import InputError
from bci_speller.settings import Settings
from bci_speller.storage.config import save_settings
from bci_speller.storage.profiles import Profile


def adjust(step: str, settings: Settings, person: Profile | None) -> Settings:
    """Return the settings after a step such as "text+", which is the person's from now on."""
    changes = adjustment(step, settings)
    if person:
        with suppress(OSError, InputError):  # then it holds for today only
            save_settings(changes, person)
    return settings.replace(**changes)
