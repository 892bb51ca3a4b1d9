"""The demo: a simulated participant types, after a calibration that takes a second."""

from dataclasses import dataclass, replace

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QLineEdit

from bci_speller.engine.events import Outcome
from bci_speller.engine.plans import Calibration
from bci_speller.errors import InputError
from bci_speller.i18n import tr
from bci_speller.messages import BUTTON, Failure
from bci_speller.runtime.commands import Spell
from bci_speller.runtime.ending import Ending
from bci_speller.runtime.summary import Summary
from bci_speller.runtime.virtual import calibrate_quickly
from bci_speller.settings import Settings
from bci_speller.simulation.participant import SyntheticPerson
from bci_speller.simulation.typist import check_goal, sample_sentence
from bci_speller.sources.registry import SourceOptions, create_source
from bci_speller.storage.config import load_protocol
from bci_speller.storage.keyboards import load_keyboard
from bci_speller.ui.background import BackgroundJob
from bci_speller.ui.flicker_choice import FlickerChoice
from bci_speller.ui.paradigm_box import ParadigmBox
from bci_speller.ui.run.guard import Guard, agree_by_starting
from bci_speller.ui.run.link import SessionLink
from bci_speller.ui.run.windows import RunWindows
from bci_speller.ui.widgets import Screen, announce, banner, button, column, label, named, row, tile


@dataclass(frozen=True)
class Demo:
    """The participant types ``options.goal``, or follows the mouse if that is empty."""

    settings: Settings
    options: SourceOptions
    linger: bool = True
    source: str = "synthetic"  # or "switch", for the user's own presses

    def start(self, guard: Guard, summary: Summary) -> RunWindows:
        options = replace(self.options, paradigm=self.settings.paradigm)
        protocol = load_protocol(self.settings.calibration.protocol)
        source = create_source(self.source, options)
        link = SessionLink(source, self.settings, None, summary, options.seed)
        title = tr("Demo: a simulated person types")
        by_button = self.source != "synthetic"
        if by_button:
            title = tr("Press the space bar whenever your key lights up")
        elif not options.goal:
            title = tr("Demo: rest the mouse on a key to type it")
        agree_by_starting(guard, self.settings, asks_for_flicker=self.linger)
        ending = Ending(options.intent(), int(options.yes_no), self.linger)
        stage = RunWindows(guard, link, title, ending)
        stage.finished.connect(link.close)

        def calibrate() -> tuple[Outcome, Calibration | None]:
            # Another seed, so that the model never meets the noise that it was fitted to.
            seed = None if options.seed is None else options.seed + 1_000_003
            channels = (BUTTON,) if by_button else ()
            participant = SyntheticPerson(
                channels, seed=seed, attention=options.attention, paradigm=options.paradigm
            )
            return calibrate_quickly(
                participant,
                self.settings.replace(calibration={"stop_early": False}),
                protocol,
                seed,
                stage.refresh_hz,
            )

        def calibrated(result: tuple[Outcome, Calibration | None] | Failure) -> None:
            calibration = None
            if isinstance(result, Failure):
                summary.failure = result
            else:
                summary.outcome, calibration = result
                if calibration and by_button:  # or the user would be told that it is another's
                    calibration = replace(
                        calibration,
                        about=calibration.about.model_copy(update={"source": source.name}),
                    )
            command = Spell(
                calibration, options.story and not options.yes_no, yes_no=options.yes_no
            )
            stage.run(command) if calibration else stage.stop()

        BackgroundJob(stage, calibrate, calibrated)
        return stage


class DemoPage(Screen):
    chosen = pyqtSignal(str, bool)  # the sentence, or none for the mouse; whether as a story
    wizard_chosen = pyqtSignal()
    left = pyqtSignal()

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self._keyboard = load_keyboard(settings)
        self.sentence = named(QLineEdit(sample_sentence(self._keyboard)), tr("Sentence to type"))
        self.error, self.paradigm = banner("error"), ParadigmBox()
        self.flicker = FlickerChoice()
        self.flicker.gentle.setChecked(settings.questions.is_gentle)
        self.paradigm.chosen_changed.connect(self.flicker.show_paradigm)
        self.paradigm.offer(settings.paradigm)
        self.watch = tile(
            tr("Watch"),
            tr("The simulated person types the sentence below, and repairs any mistakes."),
            lambda: self._type(story=False),
        )
        self.story = tile(
            tr("Hands-free"),
            tr("They wake the speller, write, correct, speak, call you, and go to sleep."),
            lambda: self._type(story=True),
        )
        self.steer = tile(
            tr("Steer"),
            tr("They attend to whichever key your mouse rests on."),
            lambda: self.chosen.emit("", False),
        )
        self.practise = tile(
            tr("Practise"),
            tr("Go through the whole calibration with them, as you would with a real person."),
            self.wizard_chosen.emit,
        )
        self.sentence.returnPressed.connect(self.watch.click)
        explanation = tr(
            "No amplifier is needed. A simulated person watches the screen, and their "
            "synthetic EEG goes through the real decoder."
        )
        self.setLayout(
            column(
                label(tr("Demo"), "title"),
                label(explanation),
                None,
                row(self.watch, self.story, self.steer, self.practise),
                row(label(tr("Sentence:")), (self.sentence, 1), self.paradigm),
                self.flicker,
                self.error,
                None,
                row(button(tr("Back"), self.left.emit), None),
                margin=32,
                spacing=16,
            )
        )

    def _type(self, story: bool) -> None:
        try:
            self.chosen.emit(check_goal(self._keyboard, self.sentence.text()), story)
        except InputError as error:
            announce(self.error, str(error))
