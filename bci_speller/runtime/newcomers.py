"""A person who was entered for a calibration stays unless nothing at all has come of it."""

from contextlib import suppress

from bci_speller.errors import SpellerError
from bci_speller.sources import synthetic
from bci_speller.storage.journal import Journal
from bci_speller.storage.profiles import Profile


def forget_if_stray(newcomer: Profile, was_practice: bool = False) -> None:
    """Delete them if they have neither a model nor a recording, or were only simulated.

    The recording of a calibration that was refused, stopped or failed is what shows why. Call this
    only for someone who has just been created, once their session has ended.
    """
    with suppress(SpellerError, OSError):  # another window has them, or a recording does not open
        recordings = newcomer.files("recordings")
        sources = (Journal(path).run.header.info.name for path in recordings)
        is_simulated = was_practice and all(name == synthetic.NAME for name in sources)
        if is_simulated or not (recordings or newcomer.files("models")):
            newcomer.delete()
