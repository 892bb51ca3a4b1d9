"""A change of paradigm that the person has asked for. Nobody may be there to help."""

from contextlib import suppress

from PyQt6.QtCore import QTimer

from bci_speller.engine.events import Event
from bci_speller.i18n import tr
from bci_speller.keys import Key
from bci_speller.messages import Failure, Notice, Selection, Trial
from bci_speller.paradigms.registry import paradigm_named
from bci_speller.safety.facts import Agreed
from bci_speller.safety.state import FOR_THE_CARER
from bci_speller.storage.config import remember_paradigm
from bci_speller.ui.run.windows import RunWindows
from bci_speller.ui.wizard.page import Setup

START_MS = 45_000  # for the other amplifier to connect
FIRST_KEY_MS = 180_000  # or its electrodes are probably not even on


class ParadigmChange:
    """Tries the other paradigm with its own source, and goes back unless a key is chosen by it.

    Attributes
    ----------
    is_due : bool
        The next run has yet to be set up, by ``choose``.
    agreement : Agreed
        What the person has agreed to by their key. Flicker's stands behind a warning.
    """

    def __init__(self, setup: Setup, key: Key) -> None:
        assert setup.profile is not None
        self._setup, self._profile = setup, setup.profile
        self._wanted = key.value, setup.profile.source_for(key.value)
        self._is_gentle = key.action == "gentle-flicker"
        light = paradigm_named(key.value).guide.light
        self.agreement = Agreed(
            "steady" if (light, key.action) == ("flicker", "paradigm") else light
        )
        self._before: tuple[str, str] | None = setup.settings.paradigm, setup.source
        self._problem, self.is_due = "", True

    def choose(self) -> None:
        self.is_due = False
        paradigm, self._setup.source = self._wanted
        self._setup.choose(self._profile, paradigm)
        if self._is_gentle:
            self._setup.choose_contrast(gentle=True)

    def falls_back(self, problem: str) -> bool:
        """Return whether there is a paradigm to go back to."""
        if self._before is None:
            return False
        self._wanted = self._before
        self._before = None
        self._problem = problem
        return True

    def watch(self, stage: RunWindows) -> None:
        if self._problem:
            text = tr("The other way to select did not work, so this one is back.")
            stage.console.handle(Notice(f"{text} {self._problem}"))
            if stage.guard.state.shows_keys:
                stage.window.say(tr("Getting ready…"), text)
            return
        stage.has_fallback = True
        timer = QTimer(stage)
        timer.setSingleShot(True)
        timer.timeout.connect(lambda: self._give_up(stage, timer))
        timer.start(START_MS)
        stage.link.happened.connect(lambda event: self._see(event, stage, timer))

    def _see(self, event: Event, stage: RunWindows, timer: QTimer) -> None:
        if isinstance(event, Trial) and timer.isActive() and timer.interval() == START_MS:
            timer.start(FIRST_KEY_MS)
        elif isinstance(event, Selection) and event.n_flashes and self._before:  # not by a switch
            timer.stop()
            self._before, stage.has_fallback = None, False
            with suppress(OSError):
                remember_paradigm(self._wanted[0], self._profile)

    def _give_up(self, stage: RunWindows, timer: QTimer) -> None:
        if stage.is_over:
            return
        if stage.guard.state.stop in FOR_THE_CARER:
            timer.start()
        else:
            self._setup.summary.failure = Failure(tr("No key was chosen by it."))
            stage.hand_over()
