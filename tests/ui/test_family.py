"""A family's days, clicked through the real windows with the simulated person."""

import shutil
from dataclasses import replace

import pytest
from PyQt6.QtCore import QEvent, QObject, Qt
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QFileDialog, QWidget

from bci_speller.keys import Key
from bci_speller.messages import Selection
from bci_speller.paradigms.registry import PARADIGMS
from bci_speller.sources.registry import SOURCES
from bci_speller.storage.config import Layers, remember_paradigm
from bci_speller.storage.profiles import Profile, list_profiles
from bci_speller.storage.progress import add_calibration
from bci_speller.ui.settings.settings import SettingsTab
from bci_speller.ui.wizard import change, panels
from bci_speller.ui.wizard.placement import badly_placed
from tests.people import calibrated
from tests.ui.clicking import click, open_topic, pick
from tests.ui.running import enrol, is_typing


class Clicks(QObject):
    count = 0

    def eventFilter(self, watched, event):
        if event.type() == QEvent.Type.MouseButtonPress and isinstance(watched, QWidget):
            self.count += event.spontaneous()
        return False


pytestmark = pytest.mark.usefixtures("no_warning")


def test_the_first_day_takes_nine_clicks_and_the_second_morning_one(qtbot, qapp, open_app, brief):
    qapp.installEventFilter(clicks := Clicks())
    window, summary = open_app(calibration=brief)
    assert not window.home.resume.isVisible()
    click(window.home.tiles["calibrate"])
    wizard = window.wizard
    assert not wizard.next.isEnabled()
    QTest.keyClicks(wizard.person.name, "<b>Ann</b>")
    click(wizard.person.abilities.boxes["aim"])
    assert "Try first: Counting flashes" in wizard.person.abilities.advice.text()
    click(wizard.next)
    pick(wizard.source.kinds, list(SOURCES).index("synthetic"))
    click(wizard.next)
    qtbot.waitUntil(wizard.next.isEnabled, timeout=90_000)
    click(wizard.next)
    click(wizard.instructions.understood)
    click(wizard.next)
    canvas = window.stage.window.canvas
    qtbot.waitUntil(lambda: canvas.scene.cue == 26, timeout=90_000)  # W
    qtbot.waitUntil(lambda: bool(canvas.scene.lit) and canvas.scene.dot == 26, timeout=90_000)
    qtbot.waitUntil(lambda: wizard.page is wizard.result and window.isVisible(), timeout=80_000)
    assert "%" in wizard.result.accuracy.text()
    click(wizard.next)
    qtbot.waitUntil(lambda: summary.typed == "HI", timeout=90_000)
    assert (clicks.count, window.stage.window.bar.text.strip()) == (9, "Hi")
    click(window.stage.console.stop_button)
    window.close()

    clicks.count, (window, summary) = 0, open_app(goal="A")
    assert "<b>Ann</b>" in window.home.resume.text()
    click(window.home.resume)
    assert window.wizard.page is window.wizard.signal
    qtbot.waitUntil(lambda: summary.typed == "A", timeout=90_000)
    assert clicks.count == 1 and summary.text.startswith("HI")
    qapp.removeEventFilter(clicks)


@pytest.mark.parametrize("paradigm", PARADIGMS)
@pytest.mark.slow(but=[2, 4])
def test_a_question_is_answered_only_once_it_is_asked(qtbot, open_app, paradigm):
    remember_paradigm(paradigm, enrol(paradigm))
    window, summary = open_app(goal="NO")
    click(window.home.yes_no)
    qtbot.waitUntil(lambda: window.stage is not None, timeout=90_000)
    stage, spoken = window.stage, []
    stage.messenger.speech.say = spoken.append
    qtbot.waitUntil(lambda: "press Ask" in stage.console.status.text(), timeout=90_000)
    assert stage.window.canvas.scene.message[0] == "Yes or no"
    click(stage.console.pause_button)
    qtbot.waitUntil(lambda: bool(spoken), timeout=60_000)
    assert [word for word, _ in summary.answers] == ["no"]
    assert spoken[0].startswith("No. 9") and spoken[0].endswith("per cent sure.")
    assert (stage.window.canvas.scene.message[0], stage.console.pause_button.text()) == (
        "No",
        "Ask",
    )


def test_someone_who_looks_away_gives_no_answer_and_typing_is_a_click_away(qtbot, open_app):
    enrol("p300")
    window, summary = open_app(attention=0, stopping={"max_flashes": 24})
    click(window.home.resume)
    qtbot.waitUntil(lambda: is_typing(window), timeout=90_000)
    console = window.stage.console
    click(console.yes_no_button)
    qtbot.waitUntil(lambda: console.yes_no_button.text() == "Start typing", timeout=90_000)
    click(console.pause_button)
    qtbot.waitUntil(lambda: console.said.text() == "No answer", timeout=60_000)
    assert summary.answers == [(None, None)]
    click(console.yes_no_button)
    canvas = window.stage.window.canvas
    qtbot.waitUntil(lambda: len(canvas.scene.lit) == 6, timeout=90_000)


@pytest.mark.parametrize("works", [True, False])
def test_the_menu_changes_paradigm_and_a_dead_one_leads_back(qtbot, open_app, monkeypatch, works):
    profile = enrol("gestures", "p300")
    profile.remember_source("synthetic" if works else "lsl:absent", "gestures")
    monkeypatch.setattr(change, "START_MS", 45_000 if works else 1500)
    window, summary = open_app(goal="E", attention=1.5)
    click(window.home.resume)
    qtbot.waitUntil(lambda: is_typing(window), timeout=90_000)
    first = window.stage
    [key] = [key for key in first._keyboard.pages["options"] if key.action == "paradigm"]
    first.link.happened.emit(Selection(0, key, "", 1.0, 1, 0.0))
    now = "gestures" if works else "p300"
    qtbot.waitUntil(lambda: window.stage is not first and is_typing(window, now), timeout=60_000)
    qtbot.waitUntil(lambda: bool(summary.typed), timeout=60_000)
    assert Layers().load(profile).paradigm == now and not window.isVisible()
    assert any("did not work" in each for each in summary.warnings) != works


@pytest.mark.parametrize("role", ["call", "undo"])
def test_a_key_serves_beside_the_flashes(qtbot, open_app, role):
    enrol("p300").save_text("AB")
    window, summary = open_app(attention=0, switch={"beside": role})
    click(window.home.resume)
    qtbot.waitUntil(lambda: is_typing(window), timeout=90_000)
    stage = window.stage
    for _ in range(3):  # a tremor
        QTest.keyClick(stage.window, Qt.Key.Key_Return)
    qtbot.waitUntil(lambda: stage.window.bar.calling or summary.text != "AB", timeout=90_000)
    qtbot.wait(300)
    assert (stage.window.bar.calling, summary.text) == (
        (True, "AB") if role == "call" else (False, "A")
    )
    assert "Enter" not in stage.window.bar.banner
    stage.link.happened.emit(Selection(0, Key.parse("<soft>"), "", 1.0, 1, 0.0))
    assert stage.messenger.speech.volume == 0.3


def test_a_backup_is_restored_into_an_empty_data_folder(
    qtbot, open_app, home, tmp_path, monkeypatch
):
    enrol("p300").save_text("HELLO ")
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "ann"), ""))
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(tmp_path / "ann.zip"), ""))
    for action, told in (("back_up", "ann.zip"), ("restore", "Ann has been restored")):
        if action == "restore":
            shutil.rmtree(home)
        window, summary = open_app(goal="A")
        click(window.home.care)
        open_topic(window.care, tab := window.care.computer)
        click(getattr(tab, action))
        qtbot.waitUntil(lambda tab=tab, told=told: told in tab.status.text(), timeout=90_000)
    assert window.care.person.currentText() == "Ann"
    window.go_home()
    click(window.home.resume)
    qtbot.waitUntil(lambda: summary.text.strip() == "HELLO A", timeout=90_000)


@pytest.mark.parametrize(("source", "n_left"), [("synthetic", 0), ("lsl:real", 1)])
def test_a_practice_leaves_nobody_behind_but_a_real_person(
    qtbot, open_app, calibration, source, n_left
):
    window, _ = open_app()
    click(window.home.tiles["demo"])
    click(window.demo.practise)
    qtbot.waitUntil(window.wizard.next.isEnabled, timeout=90_000)
    window.wizard.setup.profile.save_calibration(calibration)
    window.wizard.setup.profile.remember_source(source)
    window.go_home()
    assert len(list_profiles()[0]) == n_left


def test_the_wizard_shows_where_electrodes_go_and_what_a_headset_lacks(open_app, monkeypatch):
    ports = {}
    monkeypatch.setattr(panels, "serial_ports", lambda: dict(ports))
    window, _ = open_app()
    window.start_wizard(True, "Ann")
    page = window.wizard.source
    pick(page.kinds, list(SOURCES).index("brainflow"))
    panel, advice = page.panels["brainflow"], page.placement.text
    assert panel.board.currentText() == "OpenBCI Cyton" and "another socket" in panel.hint.text()
    assert "usual places are poor" in advice.text() and "PO8" in advice.text()
    ports["COM7"] = "USB Serial Port"
    panel.enter()
    assert panel.source() == "brainflow:cyton,serial_port=COM7"
    panel.board.setCurrentText("Interaxon Muse 2")
    assert panel.source() == "brainflow:muse_2" and "too few electrodes" in advice.text()
    panel.board.setCurrentText("g.tec Unicorn Hybrid Black")
    assert "near enough" in advice.text()
    guide = PARADIGMS["p300"].guide
    assert "Pz" in badly_placed(guide, ["Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2"])
    assert not badly_placed(guide, guide.electrodes) and not badly_placed(guide, ["ch1", "ch2"])


def test_the_result_compares_the_paradigms_that_were_tried(open_app):
    window, summary = open_app()
    window.start_wizard(True, "Ann")
    summary.outcome, profile = calibrated("p300")[0], window.wizard.setup.profile
    add_calibration(profile, "imagery", replace(summary.outcome, expected=None))
    add_calibration(profile, "p300", summary.outcome)
    window.wizard.result.enter()
    text = window.wizard.result.comparison.text()
    assert text.index("(P300): about") < text.index("of the hands did not work")


def test_gentler_flicker_is_one_persons_choice_and_other_flags_outlast_a_tick(open_app):
    ann, bob = enrol("ssvep"), Profile.open("Bob", create=True)
    window, _ = open_app(lsl={"markers": True})
    window.start_wizard(False, "Ann", paradigm="ssvep")
    window.wizard.instructions.gentle.click()
    window.wizard.setup.remember(lsl={"network": "machine"})
    assert window.wizard.setup.settings.lsl.markers
    assert [Layers().load(each).questions.contrast for each in (ann, bob)] == [0.5, 1.0]


def test_the_settings_offer_what_the_persons_paradigms_use(open_app):
    remember_paradigm("switch", profile := enrol("switch"))
    window, _ = open_app()
    click(window.home.care)
    fields = window.care.findChild(SettingsTab).fields
    window.care.tabs.setCurrentWidget(window.care.findChild(SettingsTab))
    assert fields["questions.grouping"].isVisible() and not fields["stimulus.look"].isVisible()
    fields["questions.grouping"].activated.emit(1)
    assert Layers().load(profile).questions.grouping == "tree"
