"""What the wizard's pages share."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QWidget

from bci_speller.i18n import later
from bci_speller.settings import Settings
from bci_speller.sources.registry import SourceOptions, create_source
from bci_speller.storage.config import save_user_settings
from bci_speller.storage.profiles import Profile
from bci_speller.ui.sitting import Sitting, Summary


@dataclass
class Setup:
    """What has been chosen so far."""

    settings: Settings
    options: SourceOptions
    summary: Summary
    calibrating: bool
    person: str = ""
    source: str = ""
    profile: Profile | None = None
    sitting: Sitting | None = None
    _last: Sitting | None = None

    def connect(self, listener: Callable[[object], None]) -> None:
        self.disconnect()
        options = replace(self.options, network=self.settings.lsl.network)
        source = create_source(self.source, options)
        self.sitting = self._last = Sitting(
            source, self.settings, self.profile, self.summary, options.seed, after=self._last
        )
        self.sitting.happened.connect(listener)

    def remember(self, **changes: dict[str, object]) -> None:
        """Change some settings now, and for later too if the disk allows."""
        self.settings = self.settings.replace(**changes)
        with suppress(OSError):
            save_user_settings(changes)

    def disconnect(self) -> None:
        if self.sitting:
            self.sitting.close()
        self.sitting = None


class Page(QWidget):
    """One step. ``enter`` and ``accept`` may raise ``SpellerError``, which the wizard shows."""

    changed = pyqtSignal()
    activated = pyqtSignal()  # as if Next had been pressed

    step = ""
    title = ""
    next_text = later("Next")

    def __init__(self, setup: Setup) -> None:
        super().__init__()
        self.setup = setup

    def enter(self) -> None:
        """The page is about to be shown."""

    def is_complete(self) -> bool:
        return True

    def accept(self) -> None:
        """Next was pressed: record the choice in ``setup``."""
