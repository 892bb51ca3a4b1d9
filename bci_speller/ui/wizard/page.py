"""What the wizard's pages share."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QWidget

from bci_speller.engine.events import Event
from bci_speller.errors import SpellerError
from bci_speller.i18n import later
from bci_speller.language.registry import LANGUAGES
from bci_speller.paradigms.base import Guide
from bci_speller.paradigms.registry import paradigm_named
from bci_speller.runtime.newcomers import forget_if_stray
from bci_speller.runtime.summary import Summary
from bci_speller.simulation.typist import sample_sentence
from bci_speller.sources.registry import SourceOptions, create_source
from bci_speller.storage.config import Layers, save_settings
from bci_speller.storage.keyboards import load_keyboard
from bci_speller.storage.profiles import Profile
from bci_speller.ui.flicker_choice import save_contrast, with_contrast
from bci_speller.ui.run.link import SessionLink


@dataclass
class Setup:
    """What has been chosen so far.

    Attributes
    ----------
    is_routine : bool
        Everything is as last time, so typing starts by itself once the signal is good.
    is_recovery : bool
        The last speller crashed, so any usable signal is good enough.
    is_practice : bool
        The simulated person who is created for it is not kept.
    """

    layers: Layers
    options: SourceOptions
    summary: Summary
    calibrating: bool
    person: str = ""
    source: str = ""
    yes_no: bool = False
    is_routine: bool = False
    is_recovery: bool = False
    is_practice: bool = False
    profile: Profile | None = None
    newcomers: list[Profile] = field(default_factory=list)
    link: SessionLink | None = None
    _last: SessionLink | None = None

    def __post_init__(self) -> None:
        self.choose(None)

    def choose(self, profile: Profile | None, paradigm: str = "") -> None:
        """Take up a person, with their own settings."""
        self.settings = replace(self.layers, paradigm=paradigm or self.layers.paradigm).load(
            profile
        )
        self.profile, self._paradigm = profile, paradigm

    @property
    def guide(self) -> Guide:
        return paradigm_named(self.settings.paradigm).guide

    def source_options(self) -> SourceOptions:
        keyboard = load_keyboard(self.settings, self.profile)
        if problem := LANGUAGES[keyboard.language].obstacle():
            raise SpellerError(problem)
        goal = self.options.goal or sample_sentence(keyboard)
        return replace(
            self.options,
            network=self.settings.lsl.network,
            goal=goal,
            paradigm=self.settings.paradigm,
        )

    def connect(self, listener: Callable[[Event], None]) -> None:
        self.disconnect()
        source = create_source(self.source, self.source_options())
        self.link = self._last = SessionLink(
            source, self.settings, self.profile, self.summary, self.options.seed, after=self._last
        )
        self.link.happened.connect(listener)

    def remember(self, **changes: dict[str, object]) -> None:
        """Change some of everyone's settings now, and for later too if the disk allows."""
        flags = self.layers.flags
        tables = {name: flags.get(name, {}) | table for name, table in changes.items()}
        self.layers = replace(self.layers, flags=flags | tables)
        self.choose(self.profile, self._paradigm)
        with suppress(OSError):
            save_settings(changes)

    def choose_contrast(self, gentle: bool) -> None:
        self.settings = save_contrast(gentle, self.settings, self.profile)
        if self.link:  # only the window needs it
            self.link.settings = with_contrast(gentle, self.link.settings)

    def disconnect(self) -> None:
        if self.link:
            self.link.close()
        self.link = None

    def close(self) -> None:
        """The wizard is left."""
        self.disconnect()
        if self.newcomers and self._last:
            self._last.await_files()
        while self.newcomers:
            person = self.newcomers.pop()  # who may be real, since a practice can go Back
            forget_if_stray(person, self.is_practice and person.source in ("", "synthetic"))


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

    def heightForWidth(self, width: int) -> int:
        """The least that will do, so that pictures and lists shrink before the page scrolls."""
        layout = self.layout()
        return layout.minimumHeightForWidth(width) if layout else -1

    def enter(self) -> None:
        """The page is about to be shown."""

    def is_complete(self) -> bool:
        return True

    def accept(self) -> None:
        """Next was pressed: record the choice in ``setup``."""
