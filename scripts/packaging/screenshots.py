"""Walk through every screen with the simulated person, and save a picture of each.

xvfb-run -s "-screen 0 1280x720x24" python -m scripts.packaging.screenshots FOLDER [japanese]
"""

import os
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import cast

from PyQt6.QtCore import QEventLoop, QTimer
from PyQt6.QtWidgets import QApplication

from bci_speller.keys import FIX, MAIN, MENU, OPTIONS
from bci_speller.language.editor import Editor
from bci_speller.language.registry import language_for
from bci_speller.messages import Trial
from bci_speller.paradigms.registry import PARADIGMS
from bci_speller.runtime.commands import Calibrate
from bci_speller.runtime.summary import Summary
from bci_speller.runtime.virtual import calibrate_quickly
from bci_speller.safety import facts
from bci_speller.simulation.participant import SyntheticPerson
from bci_speller.sources.lsl_network import liblsl
from bci_speller.sources.registry import SOURCES, SourceOptions
from bci_speller.storage.config import Layers, load_protocol, save_settings
from bci_speller.storage.history import add_message
from bci_speller.storage.keyboards import load_keyboard
from bci_speller.storage.profiles import Profile
from bci_speller.storage.translations import use_language
from bci_speller.ui.app import application
from bci_speller.ui.main_window import MainWindow
from bci_speller.ui.run.recovery import Recovery
from bci_speller.ui.run.windows import RunWindows
from bci_speller.ui.wizard import Wizard


def wait(until: Callable[[], object] = lambda: True, at_least: float = 0.3) -> None:
    start = time.monotonic()
    while time.monotonic() < start + at_least or not until():
        if time.monotonic() > start + 240:
            raise TimeoutError("The screen did not come.")
        loop = QEventLoop()
        QTimer.singleShot(10, loop.quit)
        loop.exec()


def tour_demo(window: MainWindow, summary: Summary, save: Callable[[str], None]) -> None:
    save("home")
    window.home.tiles["demo"].click()
    save("demo")
    window.demo.story.click()
    stage = cast(RunWindows, window.stage)
    canvas = stage.window.canvas
    save("warning")
    wait(lambda: canvas.scene.lit)
    save("asleep")
    wait(lambda: summary.actions, at_least=3)
    wait(lambda: canvas.scene.lit)
    save("menu")
    wait(lambda: len(summary.typed) >= 2)
    save("chosen")
    wait(lambda: canvas.scene.lit, at_least=3)
    save("typing")
    wait(lambda: "call" in summary.actions)
    save("call")
    stage.pause()
    save("paused")
    stage.stop(for_good=True)
    window.go_home()


def tour_care(window: MainWindow, summary: Summary, save: Callable[[str], None]) -> None:
    profile = Profile.open("Demo")
    for text in ("I am cold.", "Thank you for coming."):
        add_message(profile, text)
    window.go_home()
    window.home.care.click()
    for index in range(window.care.tabs.count()):
        window.care.tabs.setCurrentIndex(index)
        save(f"care-{index + 1}")
    for number, tile in enumerate(window.care.topics.tiles.values(), start=1):
        tile.click()
        save(f"care-topic-{number}")
        window.care.topics.back.click()


def tour_morning(window: MainWindow, summary: Summary, save: Callable[[str], None]) -> None:
    """Someone who has been calibrated: one click, the pages of the menu, and yes or no."""
    profile, settings = Profile.open("Mum", create=True), Layers().load()
    calibration = calibrate_quickly(
        SyntheticPerson(seed=2), settings, load_protocol("standard"), 2
    )[1]
    assert calibration is not None
    profile.save_calibration(calibration)
    profile.remember_source("synthetic", "p300")
    window.go_home()
    save("morning")
    window.home.resume.click()
    wait(lambda: window.stage and not window.stage.is_over and summary.earlier_text is not None)
    stage = cast(RunWindows, window.stage)
    stage.console.yes_no_button.click()
    wait(at_least=3)
    stage.console.pause_button.click()
    wait(lambda: stage.window.canvas.scene.lit)
    save("yes-no-typing")
    wait(lambda: summary.answers)
    save("yes-no")
    for layout, text in (("english", "I WANT TEA AND CAKE"), ("german", "ICH BIN M")):
        own = settings.replace(stimulus={"layout": layout})
        keyboard = load_keyboard(own, profile)
        editor = Editor(keyboard, language_for(keyboard, own), text, messages=["I am cold."])
        for page in (MAIN, MENU, OPTIONS, FIX):
            editor.open(page)
            stage.window.handle(Trial(0, editor.layout, text, 0, shown=editor.shown))
            save(f"page-{layout}-{page}")
    stage.stop(for_good=True)


def tour_safety(window: MainWindow, summary: Summary, save: Callable[[str], None]) -> None:
    """What the guard has the screens say, here of facts that are only told to it."""
    profile, guard = Profile.open("Demo"), window.guard
    for name in ("cvep", "p300"):
        person, settings = SyntheticPerson(seed=2, paradigm=name), Layers(paradigm=name).load()
        calibration = calibrate_quickly(person, settings, load_protocol("standard"), 2)[1]
        assert calibration is not None
        profile.save_calibration(calibration)
        profile.remember_source("synthetic", name)
    window.home.tiles["demo"].click()
    window.demo.paradigm.offer("cvep")
    save("demo-flicker")
    window.demo.steer.click()
    save("consent")
    cast(RunWindows, window.stage).stop()
    window.start_wizard(True, paradigm="cvep")
    save("person-flicker")
    window.go_home()
    window.recover(Recovery(person="Demo", source="synthetic"))
    save("crashed")
    wait(lambda: guard.state.can_select)
    stage = cast(RunWindows, window.stage)
    for fact in (facts.Sounded(False), facts.Battery(18), facts.Keys(has_escape=False)):
        guard.tell(fact)
    save("unheard")
    for later in (facts.Answered(), facts.Battery(None), facts.Keys(), facts.Pause()):
        guard.tell(later)
    save("paused")
    page = load_keyboard(settings, profile).page("flicker cvep")
    stage.window.handle(Trial(0, page, "", 9))
    save("menu-flicker")
    stage.stop(for_good=True)


def tour_wizard(window: MainWindow, summary: Summary, save: Callable[[str], None]) -> None:
    window.home.tiles["calibrate"].click()
    wizard = cast(Wizard, window.wizard)
    wizard.person.name.setText("Demo")
    wizard.person.abilities.boxes["see"].click()
    wizard.person.abilities.boxes["aim"].click()
    save("person")
    wizard.advance()
    wait(at_least=2)
    save("source")
    wizard.source.kinds.setCurrentRow(1)
    save("board")
    wizard.source.kinds.setCurrentRow(list(SOURCES).index("synthetic"))
    wizard.advance()
    wait(wizard.page.is_complete, at_least=7)
    save("signal")
    wizard.advance()
    wizard.instructions.understood.setChecked(True)
    save("instructions")
    brief = load_protocol("short").model_copy(
        update={"rest_s": 2.0, "cue_s": 1.0, "sequences": 2, "idle_s": 3.0}
    )
    wizard.instructions.protocol.setItemData(0, Calibrate(brief))
    wizard.advance()
    stage = cast(RunWindows, window.stage)
    wait(at_least=0.5)
    save("ready")
    wait(lambda: stage.window.canvas.scene.message, at_least=5)
    save("rest")
    wait(lambda: stage.window.canvas.scene.cue)
    save("cue")
    wait(lambda: stage.window.canvas.scene.lit)
    save("dot")
    wait(lambda: (scene := stage.window.canvas.scene).message and scene.dot is None)
    save("away")
    wait(lambda: wizard.page is wizard.result)
    save("result")
    assert summary.outcome is not None
    summary.outcome = replace(summary.outcome, may_improve=True, dropped=(1,), stays_awake=True)
    wizard._go_to(wizard.result)
    save("weak")


def tour_paradigm(
    name: str, window: MainWindow, summary: Summary, save: Callable[[str], None]
) -> None:
    """The wizard, with the calibration cut short and made on a virtual clock; and then typing."""
    window.start_wizard(True, paradigm=name)
    wizard = cast(Wizard, window.wizard)
    wizard.person.name.setText("Demo")
    wizard.advance()
    wizard.source.kinds.setCurrentRow(list(SOURCES).index("brainflow"))
    save(f"{name}-board")
    wizard.source.kinds.setCurrentRow(list(SOURCES).index("synthetic"))
    wizard.advance()
    wait(wizard.page.is_complete, at_least=3)
    save(f"{name}-signal")
    wizard.advance()
    wizard.instructions.understood.setChecked(True)
    save(f"{name}-instructions")
    wizard.advance()
    canvas = (stage := cast(RunWindows, window.stage)).window.canvas
    wait(
        lambda: (
            canvas.scene.cue is not None
            and (canvas.scene.is_go or canvas.scene.frame or name == "rsvp")
        )
    )
    save(f"{name}-cue")
    stage.stop(for_good=True)
    person, settings = SyntheticPerson(seed=2, paradigm=name), wizard.setup.settings
    summary.outcome, calibration = calibrate_quickly(person, settings, load_protocol("standard"), 2)
    assert calibration is not None
    Profile.open("Demo").save_calibration(calibration)
    Profile.open("Demo").save_text("")
    wizard._go_to(wizard.result)
    save(f"{name}-result")
    wizard.advance()
    canvas = (stage := cast(RunWindows, window.stage)).window.canvas
    wait(lambda: summary.typed)
    wait(
        lambda: (
            canvas.scene.lit or canvas.scene.frame or canvas.scene.leaning or name == "gestures"
        ),
        1.2,
    )
    save(f"{name}-typing")
    stage.console.yes_no_button.click()
    wait(at_least=4)
    stage.console.pause_button.click()
    wait(lambda: not canvas.scene.message, 1)
    save(f"{name}-yes-no")
    stage.stop(for_good=True)
    window.go_home()


def main(folder: Path, language: str = "english", *parts: str) -> None:
    def save(name: str) -> None:
        wait(at_least=0.0 if name.endswith(("asleep", "menu", "typing", "dot")) else 0.3)
        screen = QApplication.primaryScreen()
        assert screen is not None
        screen.grabWindow().save(str(folder / f"{name}.png"))

    folder.mkdir(parents=True, exist_ok=True)
    liblsl("machine")
    with tempfile.TemporaryDirectory() as home, application(summary := Summary()):
        os.environ.update(BCI_SPELLER_HOME=home, BCI_SPELLER_VOICE="mock")
        use_language(language)
        save_settings({"stimulus": {"layout": "romaji" if language == "japanese" else "english"}})
        Profile.open("Demo", create=True)
        window = MainWindow(Layers(), SourceOptions(seed=1, attention=2.5), summary)
        window.show()
        tours: dict[str, Callable[..., None]] = {
            "demo": tour_demo,
            "wizard": tour_wizard,
            "care": tour_care,
            "morning": tour_morning,
            "safety": tour_safety,
        }
        tours |= {name: partial(tour_paradigm, name) for name in list(PARADIGMS)[1:]}
        for part in parts or tours:
            tours[part](window, summary, save)
            window.go_home()
        window.close()


if __name__ == "__main__":
    main(Path(sys.argv[1]), *sys.argv[2:])
