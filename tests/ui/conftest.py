import sys
import threading
import traceback

import pytest

from bci_speller.runtime.summary import Summary
from bci_speller.sources.registry import SourceOptions
from bci_speller.storage.config import Layers
from bci_speller.ui.app import apply_theme
from bci_speller.ui.main_window import MainWindow
from tests.ui.clicking import click
from tests.ui.running import RealKeys, is_typing


@pytest.fixture(autouse=True)
def themed(qapp):
    apply_theme(qapp)
    yield
    for thread in threading.enumerate():
        if thread.name in ("acquisition", "decoder", "background", "speech", "alarm"):
            thread.join(90)  # a demo may still be calibrating, on a busy machine
            assert not thread.is_alive(), traceback.format_stack(
                sys._current_frames()[thread.ident]
            )


@pytest.fixture
def no_warning(monkeypatch):
    monkeypatch.setattr("bci_speller.safety.machine.WARNING_S", 0.0)


@pytest.fixture
def open_app(qtbot, settings):
    """Open the main window on a strong simulated responder, and return it with its summary."""
    windows = []

    def start(goal="HI", attention=3.0, **changes):
        quick = Layers(flags={"stimulus": {"pause_s": 0.5}} | changes)
        options, summary = SourceOptions(seed=1, attention=attention, goal=goal), Summary()
        windows.append(MainWindow(quick, options, summary))
        windows[-1].show()
        return windows[-1], summary

    yield start
    for window in windows:
        window.close()
        window.deleteLater()


@pytest.fixture
def brief(home):
    (home / "calibration").mkdir(parents=True)
    (home / "calibration" / "brief.toml").write_text(
        'version = 1\ndescription = "Brief"\nwords = ["WA", "X"]\n'
        "sequences = 3\ncue_s = 0.5\nrest_s = 0.5\n"
    )
    return {"protocol": "brief"}


@pytest.fixture
def until(qtbot):
    return lambda done: qtbot.waitUntil(lambda: bool(done()), timeout=90_000)


@pytest.fixture
def keys(x11):
    yield (keyboard := RealKeys(x11))
    keyboard.let_go()


@pytest.fixture
def typing(open_app, until, no_warning):
    """Go on as last time, with someone who attends to nothing. Returns the run's windows."""

    def start(paradigm="p300", **settings):
        window, _ = open_app(attention=0, **settings)
        click(window.home.resume)
        until(lambda: is_typing(window, paradigm) and window.guard.state.can_select)
        window.stage.main = window
        return window.stage

    return start


@pytest.fixture
def no_grab(monkeypatch):
    """As on Wayland and macOS."""
    monkeypatch.setattr("bci_speller.ui.run.presses.open_grab", lambda _: None)
