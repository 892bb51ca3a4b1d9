from dataclasses import replace

import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest

from bci_speller.messages import Training
from bci_speller.paradigms.p300.training import assess
from bci_speller.sources.lsl_network import liblsl
from bci_speller.sources.registry import SOURCES, SourceOptions
from bci_speller.storage.amplifiers import recognise
from bci_speller.storage.profiles import Profile, list_profiles
from bci_speller.ui.stimulus.canvas import is_on_screen
from bci_speller.ui.stimulus.matrix import cell
from tests.support import await_streams
from tests.ui.clicking import click, pick


def walk_to_start(qtbot, wizard):
    click(wizard.next)
    pick(wizard.source.kinds, list(SOURCES).index("synthetic"))
    click(wizard.next)
    assert not wizard.next.isEnabled()
    assert wizard.focusWidget() is wizard.signal  # not Home, which Enter would press
    qtbot.waitUntil(wizard.next.isEnabled, timeout=90_000)
    click(wizard.next)
    assert not wizard.next.isEnabled()  # until the warning has been read
    QTest.keyClick(wizard.instructions.understood, Qt.Key.Key_Space)
    assert wizard.focusWidget() is wizard.next  # so that Enter starts
    stages = []
    wizard.staged.connect(stages.append)
    click(wizard.next)
    wizard.next.click()  # the second half of a double click
    assert len(stages) == 1


@pytest.mark.slow
def test_a_refused_calibration_offers_another_try(qtbot, open_app, brief):
    window, _ = open_app(attention=0, calibration=brief, stimulus={"flash_ms": 30, "dark_ms": 30})
    click(window.home.tiles["calibrate"])
    wizard = window.wizard
    QTest.keyClicks(wizard.person.name, "Ann")
    walk_to_start(qtbot, wizard)
    stage = window.stage  # which an impatient carer stops as soon as the last letter is over
    stage.link.happened.connect(lambda event: isinstance(event, Training) and stage.stop())
    qtbot.waitUntil(lambda: wizard.page is wizard.result, timeout=90_000)
    assert "not attending" in wizard.result.causes.text()
    assert wizard.next.text() == "Try again"
    window.go_home()
    [ann], problems = list_profiles()  # her recording is what shows why it was refused
    assert (len(ann.files("recordings")), ann.files("models"), problems) == (1, [], [])


def test_in_the_demo_the_mouse_steers_and_escape_stops_at_once(qtbot, open_app, monkeypatch):
    monkeypatch.setattr("bci_speller.safety.machine.WARNING_S", 0.3)
    window, summary = open_app()
    click(window.home.tiles["demo"])
    click(window.demo.steer)
    stimulus = window.stage.window
    canvas = stimulus.canvas
    assert (
        "epilepsy" in canvas.scene.message[1] and "not a medical device" in canvas.scene.message[1]
    )
    qtbot.waitUntil(lambda: canvas.scene.layout is not None, timeout=90_000)
    qtbot.waitUntil(lambda: is_on_screen(canvas))
    over_k = canvas.mapToParent(cell(canvas.scene.layout, 12, canvas.size()).center())
    QTest.mouseMove(stimulus.windowHandle(), over_k)
    qtbot.waitUntil(lambda: bool(summary.typed), timeout=60_000)
    assert summary.typed == "K"

    stimulus.activateWindow()
    qtbot.waitUntil(lambda: bool(canvas.scene.lit) and stimulus.isActiveWindow(), timeout=90_000)
    QTest.keyClick(stimulus, Qt.Key.Key_Escape)
    assert not canvas.scene.lit
    qtbot.wait(100)
    with qtbot.assertNotEmitted(stimulus.flasher.marked, wait=1500):
        pass
    with qtbot.waitSignal(stimulus.flasher.marked, timeout=90_000):
        click(window.stage.console.pause_button)


def test_a_hidden_window_pauses_until_it_is_back(qtbot, open_app, monkeypatch):
    monkeypatch.setattr("bci_speller.safety.machine.WARNING_S", 0.0)
    window, _ = open_app()
    window.start_demo(SourceOptions(goal="HELLO"))
    stimulus, console = window.stage.window, window.stage.console
    qtbot.waitSignal(stimulus.flasher.marked, timeout=90_000).wait()
    for vanish in (stimulus.hide, stimulus.showMinimized):
        vanish()
        qtbot.waitUntil(lambda: "is hidden" in console.status.text(), timeout=90_000)
        with qtbot.assertNotEmitted(stimulus.flasher.marked, wait=600):
            pass
        with qtbot.waitSignal(stimulus.flasher.marked, timeout=90_000) as flashed:
            stimulus.showNormal()
        assert flashed.args[0].shown


def test_the_wizard_finds_an_amplifier_and_corrects_its_channels(qtbot, open_app, spawn):
    spawn("-m", "bci_speller", "bridge", "--as", "openbci")
    await_streams()
    window, _ = open_app()
    window.start_wizard(True, "Ann")
    wizard = window.wizard
    qtbot.waitUntil(wizard.next.isEnabled, timeout=90_000)
    assert "OpenBCI GUI" in wizard.source.panels["lsl"].streams.currentItem().text()
    click(wizard.next)
    qtbot.waitUntil(wizard.signal.channels.isVisible, timeout=90_000)
    click(wizard.signal.channels)
    dialog = wizard.signal.dialog
    dialog.channels.item(0).setCheckState(Qt.CheckState.Unchecked)
    dialog.channels.item(1).setText("ch3")
    click(dialog.save)
    assert "a name of its own" in dialog.error.text()
    dialog.channels.item(1).setText("Cz")
    click(dialog.save)
    qtbot.waitUntil(wizard.next.isEnabled, timeout=90_000)
    assert wizard.setup.link.info.ch_names[:2] == ("Cz", "ch3")


def test_a_person_can_be_deleted(open_app, monkeypatch):
    folder = Profile.open("Ann", create=True).folder
    window, _ = open_app()
    click(window.home.tiles["calibrate"])
    pick(window.wizard.person.people, 0)
    for answer in (False, True):
        monkeypatch.setattr("bci_speller.ui.wizard.person.confirm", lambda *_, a=answer: a)
        click(window.wizard.person.delete)
        assert folder.exists() != answer


def test_an_amplifier_that_does_not_fit_the_model_is_named_at_once(qtbot, open_app, calibration):
    other = replace(calibration.epochs, ch_names=tuple("ABCDEFGH"))
    Profile.open("Ann", create=True).save_calibration(replace(calibration, epochs=other))
    window, _ = open_app()
    window.start_wizard(False, "Ann", "synthetic")
    page = window.wizard.signal
    qtbot.waitUntil(
        lambda: "calibration used the channels A, B" in page.advice.text(), timeout=90_000
    )
    qtbot.wait(1500)
    assert not window.wizard.next.isEnabled()


@pytest.mark.parametrize(("rate", "weak"), [(1.2, True), (6.0, False)])
def test_a_weak_calibration_comes_with_advice(open_app, calibration, settings, rate, weak):
    window, summary = open_app()
    window.start_wizard(True)
    outcome = assess(calibration.epochs, settings, 12)
    summary.outcome = replace(outcome, expected=replace(outcome.expected, chars_per_minute=rate))
    window.wizard.result.enter()
    assert ("Thorough" in window.wizard.result.notes.text()) == weak


def test_some_of_too_many_channels_can_be_chosen(qtbot, open_app):
    lsl = liblsl()
    info = lsl.StreamInfo("BioSemi", "EEG", 136, 256, "float32", "big")
    info.set_channel_labels([f"A{n}" for n in range(1, 137)])
    outlet = lsl.StreamOutlet(info)
    window, _ = open_app()
    window.start_wizard(True, "Ann", "lsl:BioSemi")
    page = window.wizard.signal
    qtbot.waitUntil(page.channels.isVisible, timeout=90_000)
    assert "136 channels" in page.error.text()
    click(page.channels)
    for row in (0, 18):
        page.dialog.channels.item(row).setCheckState(Qt.CheckState.Checked)
    click(page.dialog.save)
    known = recognise("BioSemi", "EEG", outlet.get_info().channel_count())
    assert set(known.labels) - set(known.drop) == {"A1", "A19"}


def test_more_letters_are_offered_only_while_they_would_help(open_app, calibration, settings):
    window, summary = open_app()
    window.start_wizard(True)
    outcome, page = assess(calibration.epochs, settings, 12), window.wizard.result
    for may_improve in (True, False):
        summary.outcome = replace(outcome, may_improve=may_improve)
        page.enter()
        assert page.more.isHidden() != may_improve
