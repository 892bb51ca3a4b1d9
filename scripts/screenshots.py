"""Walk through every screen with the simulated person, and save a picture of each.

xvfb-run -s "-screen 0 1280x720x24" python scripts/screenshots.py FOLDER
"""

import os
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import cast

from PyQt6.QtCore import QEventLoop, QTimer
from PyQt6.QtWidgets import QApplication

from bci_speller.session.commands import Calibrate
from bci_speller.sources.lsl_network import liblsl
from bci_speller.sources.registry import SourceOptions
from bci_speller.storage.config import Layers, load_protocol
from bci_speller.ui.app import application
from bci_speller.ui.main_window import MainWindow
from bci_speller.ui.sitting import Summary
from bci_speller.ui.stage import Stage
from bci_speller.ui.wizard import Wizard


def wait(until: Callable[[], object] = lambda: True, at_least: float = 0.3) -> None:
    start = time.monotonic()
    while time.monotonic() < start + at_least or not until():
        if time.monotonic() > start + 240:
            raise TimeoutError("The screen did not come.")
        loop = QEventLoop()
        QTimer.singleShot(10, loop.quit)
        loop.exec()


def tour(window: MainWindow, summary: Summary, save: Callable[[str], None]) -> None:
    window.show()
    wait()
    save("home")
    window.home.tiles["demo"].click()
    wait()
    save("demo")
    window.demo.watch.click()
    wait(at_least=1)
    save("warning")
    stage = cast(Stage, window.stage)
    wait(lambda: len(summary.typed) >= 3)
    wait()
    save("chosen")
    wait(lambda: stage.window.canvas.scene.lit, at_least=4)
    save("typing")
    stage.pause()
    wait()
    save("paused")
    stage.stop()

    window.home.tiles["calibrate"].click()
    wizard = cast(Wizard, window.wizard)
    wizard.person.name.setText("Demo")
    wait()
    save("person")
    wizard.advance()
    wait(at_least=2)
    save("source")
    wizard.source.kinds.setCurrentRow(1)
    wait()
    save("board")
    wizard.source.kinds.setCurrentRow(2)
    wizard.advance()
    wait(wizard.page.is_complete, at_least=7)
    save("signal")
    wizard.advance()
    wizard.instructions.understood.setChecked(True)
    wait()
    save("instructions")
    brief = load_protocol("short").model_copy(update={"rest_s": 2.0, "cue_s": 1.0, "sequences": 4})
    wizard.instructions.protocol.setItemData(0, Calibrate(brief))
    wizard.advance()
    stage = cast(Stage, window.stage)
    wait(lambda: stage.window.canvas.scene.message, at_least=5)
    save("rest")
    wait(lambda: stage.window.canvas.scene.cue)
    save("cue")
    wait(lambda: wizard.page is wizard.result)
    wait()
    save("result")
    window.close()


def main(folder: Path) -> None:
    def save(name: str) -> None:
        screen = QApplication.primaryScreen()
        assert screen is not None
        screen.grabWindow().save(str(folder / f"{name}.png"))

    folder.mkdir(parents=True, exist_ok=True)
    liblsl("machine")
    with tempfile.TemporaryDirectory() as home, application(summary := Summary()):
        os.environ["BCI_SPELLER_HOME"] = home
        window = MainWindow(Layers(), SourceOptions(seed=1, attention=1.3), summary)
        tour(window, summary, save)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
