"""What the carer's tabs share."""

from collections.abc import Callable

from PyQt6.QtWidgets import QWidget

from bci_speller.errors import SpellerError
from bci_speller.settings import Settings
from bci_speller.storage.files import explain_error
from bci_speller.storage.profiles import Profile
from bci_speller.ui.widgets import announce, banner


class Tab(QWidget):
    """Shows something of one person, or with no profile of everyone. Changes are saved at once."""

    title = ""
    purpose = ""  # for its tile, if it has one
    needs_person = True

    def __init__(self) -> None:
        super().__init__()
        self.profile: Profile | None = None
        self.error = banner("error")

    def open(self, profile: Profile | None, settings: Settings) -> None:
        self.profile, self.settings = profile, settings
        self.attempt(self.load, locked=False)

    def load(self) -> None:
        raise NotImplementedError

    def attempt(self, action: Callable[[], object], locked: bool = True) -> bool:
        """Do something that may fail, with the profile kept from other instances."""
        profile = self.profile if locked else None
        try:
            if profile:
                profile.lock()
            try:
                action()
            finally:
                if profile:
                    profile.unlock()
        except (SpellerError, OSError) as error:
            announce(self.error, explain_error(error))
            return False
        announce(self.error, "\n".join(self.profile.problems() if self.profile else []))
        return True
