"""Other systems' displays and screen savers, by stand-ins."""

import ctypes
from types import SimpleNamespace
from unittest.mock import MagicMock

import numpy as np
import pytest

from bci_speller.ui.run import awake
from bci_speller.ui.stimulus import canvas, vsync
from bci_speller.ui.stimulus.matrix import MatrixPainter

UNSTEADY = np.random.default_rng(0).uniform(0.008, 0.03, 100)


@pytest.mark.parametrize(
    ("system", "steps", "advice"),
    [
        ("darwin", [1 / 119.8] * 40, "Update macOS"),
        ("darwin", [1 / 80] * 40, "Update macOS"),
        ("win32", [1 / 900] * 40, "turn vertical sync on"),
        ("darwin", [1 / 30] * 40, "power saving"),
        ("darwin", UNSTEADY, "Close other programs"),
        ("linux", [], "install the driver"),
    ],
)
def test_refused_flicker_gets_the_advice_for_what_was_measured(
    settings, monkeypatch, system, steps, advice
):
    screen = SimpleNamespace(name=lambda: "stand-in", refreshRate=lambda: 60)
    monkeypatch.setattr(vsync, "sys", SimpleNamespace(platform=system))
    monkeypatch.setattr(vsync, "chosen_screen", lambda _: screen)
    monkeypatch.setattr(
        vsync, "measure_refresh", lambda _: vsync.assess_swaps(np.cumsum(steps), 60)
    )
    remarks = []
    assert vsync.frame_period(settings.display, remarks.append) is None
    assert advice in vsync.why_no_flicker()
    assert bool(remarks) == (advice in ("power saving", "Close other programs"))
    assert vsync.frame_period(settings.replace(display={"vsync": "off"}).display) is None
    assert "display.vsync" in vsync.why_no_flicker() and advice not in vsync.why_no_flicker()


def test_a_frame_is_finished_before_anyone_hears_of_it(qtbot, x11, settings, monkeypatch):
    if not canvas.QOpenGLContext().create():
        pytest.skip("this needs OpenGL")
    story = []

    def bind(address):
        return lambda: (ctypes.CFUNCTYPE(None)(address)(), story.append("finished"))

    monkeypatch.setattr(canvas, "ctypes", SimpleNamespace(CFUNCTYPE=lambda _: bind))
    qtbot.addWidget(surface := canvas.FrameCanvas(MagicMock(MatrixPainter)))
    surface.frameSwapped.connect(lambda: story.append("heard"))
    surface.show()
    qtbot.waitUntil(lambda: "heard" in story, timeout=60_000)
    assert story[:2] == ["finished", "heard"]


def test_windows_screen_saver_is_held_off_also_while_nothing_is_selected(qtbot, monkeypatch):
    monkeypatch.setattr(awake, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(awake, "_NUDGE_EVERY_S", 0.001)
    monkeypatch.setattr(ctypes, "windll", windll := MagicMock(), raising=False)
    keeper, moves = awake.KeepAwake(), windll.user32.mouse_event
    qtbot.waitUntil(lambda: moves.call_count > 1, timeout=60_000)
    moves.assert_called_with(1, 0, 0, 0, None)
    keeper.release()
    moves.reset_mock()
    qtbot.wait(20)
    moves.assert_not_called()
