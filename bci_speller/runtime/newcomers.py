"""A person who was entered for a calibration stays only if something has come of it."""

from contextlib import suppress

from bci_speller.errors import SpellerError
from bci_speller.runtime.engines import find_interrupted
from bci_speller.storage.profiles import Profile


def forget_if_stray(newcomer: Profile, was_practice: bool = False) -> None:
    """Delete them, unless they have a model or a calibration that can be resumed.

    Call it only for someone who has just been created, once their session has ended.
    """
    with suppress(SpellerError, OSError):  # another window has taken them up meanwhile
        if was_practice or not (newcomer.files("models") or find_interrupted(newcomer)):
            newcomer.delete()
