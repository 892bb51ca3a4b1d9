"""What to tell the person, and the warning about flashing light."""

import math
from dataclasses import replace
from functools import partial

from PyQt6.QtWidgets import QCheckBox, QComboBox

from bci_speller.eeg.epoch_set import EpochSet
from bci_speller.i18n import later, tr
from bci_speller.messages import Failure
from bci_speller.paradigms.base import Guide
from bci_speller.paradigms.registry import paradigm_named
from bci_speller.runtime.commands import Calibrate, Check, Command, Resume, Spell
from bci_speller.runtime.engines import CollectedLetters, find_interrupted
from bci_speller.runtime.other_people import people_like
from bci_speller.safety.facts import Agreed
from bci_speller.safety.wording import how_to_stop
from bci_speller.settings import Protocol, Settings
from bci_speller.storage.config import available, load_protocol
from bci_speller.storage.keyboards import load_keyboard
from bci_speller.storage.profiles import Profile
from bci_speller.ui.background import BackgroundJob
from bci_speller.ui.flicker_choice import GENTLE
from bci_speller.ui.run.guard import having_read
from bci_speller.ui.widgets import announce, banner, card, column, label, named, row, scrolling
from bci_speller.ui.wizard.page import Page, Setup

_ALWAYS = (
    later("If the wrong key was chosen, choose “delete” in the same way."),
    later("“menu” speaks, calls the carer, and sleeps. If you look away, nothing is typed."),
)
_YES_NO = (
    later("I will ask a question. There are two keys: Yes and No."),
    later("If they move after you have chosen, choose the same answer again."),
    later("If you do not know or would rather not say, choose neither. That is an answer too."),
)
_CONSENTS = {
    "flashes": later("I have read the warning, and flashing light is safe for them."),
    "flicker": later("I have read the warning. Flicker is safe for them, and they agree to it."),
    "steady": later("I have read the warning."),
}


def minutes(protocol: Protocol, settings: Settings, profile: Profile | None) -> float:
    layout = load_keyboard(settings, profile).main
    return paradigm_named(settings.paradigm).calibration_seconds(protocol, settings, layout) / 60


class InstructionsPage(Page):
    step = later("Instructions")
    title = later("Read this aloud")
    next_text = later("Start")

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._steps = label()
        self._steps.setStyleSheet("font-size: 18px")
        self.protocol = named(QComboBox(), tr("Length"))
        self.protocol.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self._length = label(tr("Length"))
        self.extra = QCheckBox(
            tr("Start from the other people on this computer, which can halve the time")
            if setup.calibrating
            else tr("First check with one short word that the model still fits (40 s)")
        )
        self.eyes = QCheckBox(tr("First record eye movements, to filter out blinks (40 s)"))
        self.interruption = banner("muted")
        self.gentle = QCheckBox(tr(GENTLE))
        self.gentle.clicked.connect(setup.choose_contrast)
        self._warning, self.understood = label(role="warning"), QCheckBox(tr(_CONSENTS["steady"]))
        self._shown = Agreed("steady")
        self._shown_for: str | None = None
        self.understood.toggled.connect(self.changed)
        preparing = column(
            card(self._steps, margin=18),
            row(self._length, self.protocol, None),
            self.interruption,
            self.extra,
            self.eyes,
            self.gentle,
            None,
        )
        self.setLayout(column((scrolling(preparing), 1), self._warning, self.understood))

    def enter(self) -> None:
        calibrating, settings = self.setup.calibrating, self.setup.settings
        guide = paradigm_named(settings.paradigm).guide
        typing = (*guide.typing, *(_YES_NO if self.setup.yes_no else _ALWAYS))
        steps = enumerate(guide.calibrating if calibrating else typing, start=1)
        self._steps.setText("\n\n".join(f"{number}.  {tr(step)}" for number, step in steps))
        self._show_warning(guide)
        by_letters = calibrating and guide.copies_letters
        for widget in (self.protocol, self._length, self.eyes):
            widget.setVisible(by_letters)
        self.eyes.setChecked(self.eyes.isChecked() and by_letters)
        if calibrating:
            self.protocol.clear()
            names = (name for name in available("calibration") if name != "check")
            for name in dict.fromkeys([settings.calibration.protocol, *names]):
                protocol = load_protocol(name)
                text = tr(
                    "{name}: {n} letters, about {minutes:.0f} min",
                    name=tr(protocol.description),
                    n=len(protocol.text),
                    minutes=max(1, minutes(protocol, settings, self.setup.profile)),
                )
                self.protocol.addItem(text, Calibrate(protocol))
            if by_letters and (profile := self.setup.profile):
                BackgroundJob(self, lambda: find_interrupted(profile), self._offer)
        length = minutes(load_protocol(settings.calibration.protocol), settings, self.setup.profile)
        takes = tr("It takes about {minutes:.0f} min.", minutes=math.ceil(length))
        announce(self.interruption, takes if calibrating and not by_letters else "")
        self.extra.setVisible(guide.copies_letters and not (calibrating or self.setup.yes_no))
        self.extra.setChecked(self.extra.isChecked() and guide.copies_letters)
        if by_letters and self.setup.link and (info := self.setup.link.info):
            self.extra.setChecked(False)
            BackgroundJob(
                self, partial(people_like, self.setup.profile, info, settings), self._offer_others
            )
        self.understood.setFocus()

    def _show_warning(self, guide: Guide) -> None:
        """Consent to one light is none to another, and one person's is not another's."""
        agreement = having_read(guide)
        person = self.setup.profile.name if self.setup.profile else None
        if (agreement, person) != (self._shown, self._shown_for):
            self.understood.setChecked(False)
        self._shown, self._shown_for = agreement, person
        self.understood.setText(tr(_CONSENTS[guide.light]))
        stopping = "" if guide.light == "steady" else how_to_stop()
        self._warning.setText(" ".join([*agreement.read.split("\n\n"), stopping]))
        self.gentle.setVisible(guide.light == "flicker")
        self.gentle.setChecked(self.setup.settings.questions.is_gentle)

    def _offer_others(self, people: list[EpochSet] | Failure) -> None:
        self.extra.setVisible(isinstance(people, list) and bool(people))

    def _offer(self, found: CollectedLetters | Failure | None) -> None:
        if not isinstance(found, CollectedLetters) or isinstance(self.protocol.itemData(0), Resume):
            return
        if (done := found.n_letters) >= 2:
            text = tr("Use the {n} finished letters as they are", n=done)
            self.protocol.insertItem(0, text, Resume(found, as_it_is=True))
        self.protocol.insertItem(0, tr("Resume after letter {n}", n=done), Resume(found))
        self.protocol.setCurrentIndex(0)
        text = tr(
            "The calibration of {day} was interrupted. If the cap has been taken off since, "
            "choose a new one instead.",
            day=found.header.started[:16].replace("T", " "),
        )
        announce(self.interruption, text)

    @property
    def agreement(self) -> Agreed | None:
        return self._shown if self.understood.isChecked() else None

    def command(self) -> Command:
        if not self.setup.calibrating:
            return (
                Check(load_protocol("check"), then_spell=True)
                if self.extra.isChecked()
                else Spell(yes_no=self.setup.yes_no)
            )
        command: Command = self.protocol.currentData()
        if not isinstance(command, Calibrate):
            return command
        return replace(command, borrow=self.extra.isChecked(), eyes=self.eyes.isChecked())

    def is_complete(self) -> bool:
        return self.understood.isChecked()
