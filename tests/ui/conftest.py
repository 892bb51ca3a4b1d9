import sys
import threading
import traceback

import pytest

from bci_speller.runtime.summary import Summary
from bci_speller.sources.registry import SourceOptions
from bci_speller.storage.config import Layers
from bci_speller.ui.app import apply_theme
from bci_speller.ui.main_window import MainWindow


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
