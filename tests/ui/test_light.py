"""The light waits for consent, and can always be stopped: through the real windows."""

import time
from contextlib import nullcontext
from types import SimpleNamespace

import numpy as np
import pytest
from PyQt6.QtCore import QPoint, QRect, QTimer
from PyQt6.QtGui import QScreen

from bci_speller.analysis.study import plan_blocks
from bci_speller.keys import Key
from bci_speller.messages import Notice, Selection, Trial
from bci_speller.paradigms.vep.stimuli import gold_codes
from bci_speller.safety.state import Stop
from bci_speller.sources.registry import SourceOptions
from bci_speller.storage.config import Layers, remember_paradigm
from bci_speller.ui import study
from bci_speller.ui.run.windows import RunWindows
from bci_speller.ui.stimulus import flicker
from tests.ui.clicking import click
from tests.ui.running import enrol, heading, is_calling, skip


def is_on_screen(widget):
    place = QRect(widget.mapToGlobal(QPoint()), widget.size())
    return widget.isVisible() and widget.screen().geometry().contains(place)


def start_flicker(window, until):
    click(window.home.tiles["demo"])
    window.demo.paradigm.offer("cvep")
    assert "22 times a second" in window.demo.flicker.about.text()
    click(window.demo.flicker.gentle)
    click(window.demo.steer)
    stage = window.stage
    until(lambda: stage._command is not None)
    skip(stage, 60)
    assert "seizure" in stage.window.canvas.scene.message[1] and not stage.window.flicker.is_running
    click(stage.console.pause_button)
    until(lambda: stage.window.flicker.is_running)
    assert stage.window.matrix.contrast == 0.5
    return stage


@pytest.mark.parametrize("to", ["nowhere", "keystrokes"])
def test_flicker_waits_for_consent_and_esc_stops_it(open_app, until, keys, open_notepad, to):
    window, _ = open_app(output={"to": to})
    stage = start_flicker(window, until)
    if to == "keystrokes":
        open_notepad()
    for n in range(6):  # the console grows with what it has to say
        stage.console.handle(Notice(f"{n} is a long notice. " * 20))
    skip(stage, 0)
    assert is_on_screen(stage.console.pause_button) and is_on_screen(stage.console.stop_button)
    keys.tap("Escape")
    until(lambda: heading(stage) == "Paused")
    assert not stage.window.flicker.is_running


def test_where_esc_is_dead_none_is_promised_and_a_button_stops_it(
    open_app, until, open_notepad, no_grab
):
    window, _ = open_app(output={"to": "keystrokes"})
    stage = start_flicker(window, until)
    open_notepad()
    until(lambda: is_on_screen(stage.window.pause_button))
    assert "Esc" not in stage.console.hint.text()
    stage.window.move(0, -200)
    until(lambda: stage.guard.state.stop is Stop.UNSTOPPABLE)
    assert not stage.window.flicker.is_running
    stage.window.move(0, 0)
    until(lambda: stage.window.flicker.is_running)
    click(stage.window.pause_button)
    assert heading(stage) == "Paused" and not stage.window.flicker.is_running


def test_each_key_does_flash_about_22_times_a_second():
    codes = gold_codes(36, 60).luminance(np.arange(127) / 60)
    assert (np.diff(codes) > 0).sum(axis=1).mean() / 2.1 == pytest.approx(22, abs=1)


def test_flicker_from_the_menu_comes_only_after_its_warning(typing, until, monkeypatch):
    profile = enrol("cvep", "p300")
    first = typing()
    monkeypatch.setattr("bci_speller.safety.machine.WARNING_S", 1000)
    [way] = [key for key in first._keyboard.pages["options"] if "c-VEP" in key.label]
    page = first._keyboard.page(way.value)
    first.window.handle(Trial(0, page, "", 10.0))
    assert (
        "22 times a second" in first.window.bar.caption and "seizures" in first.window.bar.caption
    )
    first.link.happened.emit(
        Selection(0, page.keys[page.find("gentle-flicker", "cvep")], "", 1, 1, 0)
    )
    until(lambda: first.main.stage is not first and first.main.stage.link.info)
    second = first.main.stage
    assert heading(second) == "Flicker follows" and not second.window.flicker.is_running
    skip(second, 0)
    monkeypatch.setattr("bci_speller.safety.machine.WARNING_S", 0)
    until(lambda: second.window.flicker.is_running)
    assert second.window.matrix.contrast == Layers().load(profile).questions.contrast == 0.5


def test_consent_to_flashes_is_none_to_flicker(open_app, typing, until):
    enrol("cvep", "p300")
    first = typing()
    first.link.happened.emit(Selection(0, Key("", "paradigm", "cvep"), "", 1, 1, 0))
    until(lambda: first.main.stage is not first and first.main.stage.link.info)
    skip(second := first.main.stage, 10)
    assert second.guard.state.stop is Stop.CONSENT and not second.window.flicker.is_running


def test_the_wizard_asks_again_when_the_light_changes(open_app):
    window, _ = open_app()
    window.start_wizard(True, "Ann")
    page, setup = window.wizard.instructions, window.wizard.setup
    for paradigm, is_kept in (("p300", False), ("rsvp", True), ("cvep", False), ("p300", False)):
        setup.choose(setup.profile, paradigm)
        page.enter()
        assert page.is_complete() == is_kept
        page.understood.setChecked(True)


def test_a_study_asks_a_real_person_for_consent_to_flicker(qapp, tmp_path, monkeypatch, no_warning):
    profile, stops = enrol("cvep"), []
    (plan := tmp_path / "plan.toml").write_text(
        'version = 1\nphrases = ["NO"]\n[conditions.codes]\nparadigm = "cvep"\n'
    )

    class Watched(RunWindows):
        def run(self, command):
            super().run(command)
            skip(self, 10)
            stops.append(self.guard.state.stop)
            QTimer.singleShot(0, self.stop)

    monkeypatch.setattr(study, "RunWindows", Watched)
    monkeypatch.setattr(study, "application", nullcontext)
    monkeypatch.setattr(study, "kind_of", lambda _: SimpleNamespace(is_worn=True))
    blocks = plan_blocks(plan, Layers(), profile)
    study.run_study(blocks, profile, {"cvep": "synthetic"}, SourceOptions(), print)
    assert stops == [Stop.CONSENT]


def test_flicker_stops_on_a_display_of_another_rate(typing, until, monkeypatch):
    remember_paradigm("ssvep", enrol("ssvep"))
    monkeypatch.setattr("bci_speller.ui.run.windows.frame_period", lambda *_: 1 / 60)
    monkeypatch.setattr(flicker, "_RACE_SHARE", 0)  # Xvfb's frames wait for nothing
    stage = typing("ssvep")
    until(lambda: stage.window.flicker.is_running)
    with monkeypatch.context() as moved:
        moved.setattr(QScreen, "refreshRate", lambda _: 100.0)
        stage.window.screen().refreshRateChanged.emit(100.0)
        assert "100 Hz" in stage.window.canvas.scene.message[1]
        assert not stage.window.flicker.is_running
        skip(stage, 31)
        assert is_calling(stage)
    stage.window.screen().refreshRateChanged.emit(60.0)
    until(lambda: stage.window.flicker.is_running)


def test_flicker_stops_if_its_frames_come_faster_than_the_display_claims(
    typing, until, monkeypatch
):
    remember_paradigm("ssvep", enrol("ssvep"))
    stage, frames = typing("ssvep"), iter(np.arange(100_000) / 100)
    until(lambda: stage.window.flicker.is_running)
    stage.window.flicker._latest.clear()
    start = time.perf_counter()
    monkeypatch.setattr(
        flicker, "time", SimpleNamespace(perf_counter=lambda: start + next(frames) / 2)
    )
    until(lambda: stage.guard.state.stop is Stop.RACED)
    assert not stage.window.flicker.is_running and stage.console.pause_button.text() == "Resume"
