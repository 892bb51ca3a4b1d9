import errno
from pathlib import Path

import pytest
from PyQt6.QtCore import QCoreApplication, QSize, Qt
from PyQt6.QtGui import QImage, QScreen
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QComboBox,
    QLineEdit,
    QListWidget,
    QPlainTextEdit,
)

from bci_speller.storage.config import Layers, save_settings
from bci_speller.storage.history import add_message
from bci_speller.storage.keyboards import load_keyboard
from bci_speller.storage.profiles import Profile
from bci_speller.storage.translations import use_language
from bci_speller.ui.settings.choices import FIELDS
from bci_speller.ui.stimulus.matrix import cell
from tests.support import start_typing
from tests.ui.clicking import click, open_topic


@pytest.fixture
def profile(calibration):
    (profile := Profile.open("Ann", create=True)).save_calibration(calibration)
    return profile


@pytest.fixture
def care(open_app, profile):
    window, _ = open_app()
    window.home.care.click()
    return window.care


def test_a_setting_is_saved_previewed_and_warns_of_a_stale_calibration(care, profile):
    tab = care.settings
    QTest.keyClick(tab.fields["stimulus.text_size"], Qt.Key.Key_Down)
    assert not tab.warning.isVisible()
    before = tab.preview.grab().toImage()
    QTest.keyClick(tab.fields["stimulus.colours"], Qt.Key.Key_Down)
    assert tab.preview.grab().toImage() != before
    assert "Calibrate again" in tab.warning.text()
    own = Layers().load(profile).stimulus
    assert (own.text_size, own.colours, Layers().load().stimulus.colours) == (
        1.25,
        "contrast",
        "dark",
    )


def test_a_choice_that_cannot_be_saved_goes_back(care, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("bci_speller.ui.settings.settings.save_settings", full)
    box = care.settings.fields["stimulus.text_size"]
    before = box.currentText()
    QTest.keyClick(box, Qt.Key.Key_Down)
    assert box.currentText() == before
    assert "Free some disk space" in care.settings.error.text()


def shown_controls(widget):
    kinds = (QAbstractButton, QComboBox, QLineEdit, QListWidget, QPlainTextEdit)
    return [each for each in widget.findChildren(kinds) if each.isVisible()]


def test_few_choices_are_in_sight(care):
    assert care.tabs.count() == 4
    for index in range(care.tabs.count()):
        care.tabs.setCurrentIndex(index)
        assert 0 < len(shown_controls(care.tabs.currentWidget())) <= 6


def test_more_settings_shows_all_the_rest(care, profile):
    save_settings({"display": {"message_screen": 1}}, profile)
    care.settings.saved.emit()
    click(care.settings.more)
    reached = set()
    for paradigm in ("p300", "cvep", "switch"):
        care.settings.open(None, Layers(paradigm=paradigm).load(profile))
        reached |= {key for key, field in care.settings.fields.items() if field.isVisible()}
    assert reached == {keys[0] for keys, _ in FIELDS.values()}


def test_the_preview_stops_flashing_when_its_switch_is_hidden(care):
    click(care.settings.more)
    click(care.settings.flashing)
    assert care.settings.preview._timer.isActive()
    care.settings.more.click()
    assert not care.settings.preview._timer.isActive()


def test_each_topic_is_opened_worked_and_left_by_keyboard(care, until):
    care.window().activateWindow()
    until(care.isActiveWindow)
    care.tabs.setCurrentWidget(care.topics)
    care.tabs.setFocus()
    for page, tile in care.topics.tiles.items():
        QTest.keyClick(QApplication.focusWidget(), Qt.Key.Key_Tab)
        assert tile.hasFocus()
        QTest.keyClick(tile, Qt.Key.Key_Return)
        assert page.isVisible() and care.topics.back.hasFocus()
        wanted = {each for each in shown_controls(page) if each.isEnabled()}
        reached = set()
        for _ in range(20):
            QTest.keyClick(QApplication.focusWidget(), Qt.Key.Key_Tab)
            reached.add(QApplication.focusWidget())
        assert wanted and wanted <= reached
        care.topics.back.setFocus()
        QTest.keyClick(care.topics.back, Qt.Key.Key_Space)
        assert not page.isVisible() and tile.hasFocus()


def test_a_topic_that_needs_a_person_closes_for_anyone_new(care):
    open_topic(care, care.own_voice)
    care.person.setCurrentText("Anyone new")
    assert not care.own_voice.isVisible() and not care.topics.tiles[care.own_voice].isEnabled()
    open_topic(care, care.phone)
    assert care.phone.profile is None


@pytest.mark.parametrize("choice", ["calibrate", "type", "demo", "care"])
def test_every_screen_fits_a_display_of_1024_by_600(open_app, profile, monkeypatch, choice):
    monkeypatch.setattr(QScreen, "availableSize", lambda _: QSize(1024, 600))
    window, _ = open_app()
    window.home.chosen.emit(choice)
    QTest.qWait(50)
    assert window.width() <= 1024 and window.height() <= 570  # the rest is the title bar


def test_a_picture_becomes_the_flash(care, settings, tmp_path):
    face = QImage(40, 40, QImage.Format.Format_RGB32)
    face.fill(0xFF00FF)
    face.save(str(tmp_path / "face.png"))
    QTest.keyClick(care.settings.fields["stimulus.look"], Qt.Key.Key_End)
    care.settings.use_picture(tmp_path / "absent.png")
    assert "is no picture" in care.settings.error.text()
    care.settings.use_picture(tmp_path / "face.png")
    (tmp_path / "face.png").unlink()
    image, keys = care.settings.preview.grab().toImage(), load_keyboard(settings).main
    centres = [cell(keys, index, image.size()).center() for index in range(len(keys.keys))]
    covered = [
        i for i, centre in enumerate(centres) if image.pixelColor(centre).name() == "#ff00ff"
    ]
    assert covered == list(range(6, 12))


def test_edited_phrases_reach_the_menu_as_text(care, profile, settings):
    care.tabs.setCurrentWidget(care.phrases)
    care.phrases.add_page("<i>TV</i>")
    care.phrases.phrases.setPlainText('Louder\n\n"Off" <b>')
    keyboard = load_keyboard(settings, profile)
    [page] = (key.value for key in keyboard.pages["menu"] if key.label == "<i>TV</i>")
    assert [key.value for key in keyboard.pages[page]] == ["Louder", '"Off" <b>']


def test_a_phrase_of_the_menu_itself_can_be_deleted(care, profile, settings):
    care.tabs.setCurrentWidget(care.phrases)
    care.phrases.pages.setCurrentRow(care.phrases.pages.count() - 1)
    assert care.phrases.phrases.toPlainText() == "Yes\nNo\nWait, I'm typing"
    care.phrases.phrases.setPlainText("Yes\nNo")
    menu = load_keyboard(settings, profile).pages["menu"]
    assert [key.label for key in menu[:3]] == ["Yes", "No", "Pain"]


def test_a_message_is_spoken_again(qtbot, care, profile, monkeypatch):
    pytest.importorskip("PyQt6.QtTextToSpeech", exc_type=ImportError)
    for text in ("Old", "I am cold."):
        add_message(profile, text)
    care.tabs.setCurrentWidget(care.messages)
    care.messages.speak.click()
    with qtbot.waitSignal(care.messages.messenger.reported, timeout=90_000) as report:
        pass
    assert report.args[0]["spoken"] == "I am cold."


@pytest.mark.parametrize("choice", ["calibrate", "type", "demo", "care", ""])
def test_every_control_has_a_name_and_takes_the_keyboard(open_app, profile, choice):
    window, _ = open_app()
    if choice:
        window.home.chosen.emit(choice)
    kinds = (QAbstractButton, QComboBox, QLineEdit, QListWidget, QPlainTextEdit)
    controls = [w for w in window.currentWidget().findChildren(kinds) if not w.objectName()]
    assert controls
    for control in controls:
        assert control.accessibleName() or control.text()
        assert control.focusPolicy() & Qt.FocusPolicy.TabFocus


def test_the_interface_switches_to_japanese_and_names_a_missing_font(open_app, monkeypatch):
    monkeypatch.setattr("bci_speller.ui.locale.QFontDatabase.families", lambda system: [])
    window, _ = open_app()
    try:
        window.home.languages["japanese"].click()
        assert window.home.tiles["calibrate"].accessibleName() == "調整"
        assert "fonts-ipaexfont-gothic" in window.home.error.text()
        assert Layers().load().stimulus.layout == "romaji"
        assert QCoreApplication.translate("QPlatformTheme", "Cancel") == "キャンセル"
        window.home.languages["english"].click()
        assert QCoreApplication.translate("QPlatformTheme", "Cancel") == "Cancel"
    finally:
        use_language("english")


def test_a_past_run_opens_its_report(qtbot, care, profile, settings, monkeypatch):
    rig, _ = start_typing(settings, None, "HI", profile=profile)
    list(rig.run(30))
    rig._session.close()
    opened = []
    monkeypatch.setattr("bci_speller.ui.settings.runs.QDesktopServices.openUrl", opened.append)
    open_topic(care, care.runs)
    care.runs.report.click()
    qtbot.waitUntil(lambda: bool(opened), timeout=60_000)
    assert "Waveforms" in Path(opened[0].toLocalFile()).read_text(encoding="utf-8")


def test_the_screen_opens_on_the_real_person_and_not_the_practice_one(open_app, profile):
    Profile.open("Zoe", create=True).remember_source("lsl")
    profile.remember_source("synthetic")
    window, _ = open_app()
    window.home.care.click()
    assert window.care.person.currentText() == "Zoe"


def test_a_broken_translation_is_named_and_not_offered(open_app, home):
    (home / "translations").mkdir(parents=True)
    (home / "translations" / "german.toml").write_text(
        'version = 1\ntitle = "Deutsch"\nlocale = "de"\nlayout = "qwertz"\n'
    )
    window, _ = open_app()
    assert list(window.home.languages) == ["japanese"]
    assert "german.toml: layout is 'qwertz'" in window.home.error.text()
