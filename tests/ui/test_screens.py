"""What the person and the listener can read, and what the person can change."""

import numpy as np
import pytest
from PyQt6.QtCore import QPointF
from PyQt6.QtGui import QFont, QFontMetricsF

from bci_speller import i18n
from bci_speller.engine.grouping import ByBelief
from bci_speller.keys import ASLEEP, MENU, Key
from bci_speller.messages import Selection, Trial
from bci_speller.runtime.summary import Summary
from bci_speller.storage.config import Layers
from bci_speller.storage.keyboards import load_keyboard
from bci_speller.storage.translations import sentences_for, use_language
from bci_speller.ui.message_view import ListenersDisplay, wrapped
from bci_speller.ui.stimulus.flash_window import FlashWindow
from bci_speller.ui.stimulus.matrix import Scene, cell
from tests.ui.clicking import click
from tests.ui.running import enrol, is_typing

MESSAGE = "I am cold, please shut the window. Call Anna at 5."


@pytest.fixture
def stage(qtbot, open_app, no_warning):
    enrol("p300")
    window, _ = open_app(attention=0)
    click(window.home.resume)
    qtbot.waitUntil(lambda: is_typing(window), timeout=90_000)
    return window.stage


def lightest(widget):
    image = widget.grab().toImage()
    pixels = np.frombuffer(image.constBits().asstring(image.sizeInBytes()), np.uint8)
    return pixels.reshape(-1, 4)[:, :3].max()


def test_the_console_leads_with_the_whole_message_and_keeps_details_behind_a_switch(stage):
    console = stage.console
    stage.link.happened.emit(Selection(0, Key.parse("."), "", 1, 1, 0, MESSAGE))
    font = console.message.fitted_font()
    lines = wrapped(console.message.text, font, console.message.width())
    assert "".join(lines) == MESSAGE and font.pixelSize() >= 40
    assert len(lines) * QFontMetricsF(font).height() <= console.message.height()
    assert not console._traces.isVisible()
    click(console.details)
    assert console._traces.isVisible() and Layers().load(stage.link.profile).display.details


def test_the_listeners_display_shows_a_long_message_whole(qtbot, qapp):
    qtbot.addWidget(display := ListenersDisplay(qapp.primaryScreen()))
    display.show()
    display.message.show_message(text := 8 * f"{MESSAGE} <b>😀</b> ")
    font = display.message.fitted_font()
    lines = wrapped(text, font, display.message.width())
    assert "".join(lines) == text and lightest(display) == 255
    assert len(lines) * QFontMetricsF(font).height() <= display.message.height()
    assert "".join(wrapped("突然の雨" * 50, QFont(), 100)) == "突然の雨" * 50


def test_asleep_both_windows_go_dark_until_there_is_a_call(stage):
    asleep = Trial(1, stage._keyboard.page(ASLEEP), "HI", 60.0, shown="Hi")
    stage.link.happened.emit(asleep)
    stage.window.canvas.draw(Scene(asleep.layout, (asleep.layout.find("wake"),)))
    assert lightest(stage.window) < 160 and lightest(stage.console) < 160
    stage.link.happened.emit(Selection(0, Key.parse("<call>"), "", 1, 1, 0))
    assert lightest(stage.console) == 255


def test_the_person_changes_text_and_brightness_and_that_is_kept(stage):
    for step in ("text+", "light-", "light-"):
        stage.link.happened.emit(Selection(0, Key("", "adjust", step), "", 1, 1, 0, "Hi"))
    saved = Layers().load(stage.link.profile)
    assert (saved.stimulus.text_size, saved.display.brightness) == pytest.approx((1.15, 0.64))
    assert lightest(stage.window) == pytest.approx(0.64 * 255, abs=3)


@pytest.mark.parametrize(("turn", "corner"), [(0, (0, 0)), (90, (1, 0)), (270, (0, 1))])
def test_a_turned_window_flashes_the_key_where_it_is_drawn(qtbot, layout, turn, corner):
    settings = Layers(flags={"display": {"turn": turn}}).load()
    qtbot.addWidget(window := FlashWindow(settings, Summary().onset_errors))
    window.resize(700, 600)
    window.show()
    canvas, view = window.canvas, window.view
    canvas.draw(Scene(layout, (0,)))
    middle = view.onto(canvas).map(QPointF(cell(layout, 0, view.size_of(canvas)).center()))
    assert (middle.x() > canvas.width() / 2, middle.y() > canvas.height() / 2) == corner
    around = view.onto(canvas).mapRect(cell(layout, 0, view.size_of(canvas)))
    image = canvas.grab(around).toImage()
    assert 255 in image.constBits().asstring(image.sizeInBytes())[::4]


@pytest.mark.parametrize(
    ("interface", "layout", "caption"),
    [
        ("english", "de", "Gewählt: M"),
        ("japanese", "en", "Chosen: M"),
        ("english", "ja", "選択"),
    ],
)
def test_the_person_reads_the_language_that_they_type_in(
    qtbot, settings, interface, layout, caption
):
    use_language(interface)
    try:
        qtbot.addWidget(window := FlashWindow(settings, Summary().onset_errors))
        window.sentences = sentences_for(layout)
        window.handle(Selection(0, Key.parse("M"), "", 1, 1, 0, "Paused"))
    finally:
        i18n.install("english", "en", {})
    assert caption in window.bar.caption and window.bar.text == "Paused"


def test_on_tiles_delete_and_menu_stay_in_place_and_can_be_selected(settings):
    layout, rng = load_keyboard(settings).main, np.random.default_rng(0)
    homes = {layout.find("backspace"): 5, layout.find("page", MENU): 4}
    confusion = 0.94 * np.eye(6) + 0.01
    for wanted in range(36):
        belief = prior = rng.dirichlet(np.full(36, 0.3)) * 0.98 + 0.02 / 36
        grouping, chosen = ByBelief(layout, prior, confusion, has_homes=True), None
        for n in range(8):
            groups = grouping.groups(belief)
            assert n > 1 or {key: groups[key] for key in homes} == homes
            belief = belief * confusion[groups, groups[wanted]]
            belief /= belief.sum()
            if (chosen := grouping.chosen(belief, groups[wanted], belief.max() > 0.9)) is not None:
                break
        assert chosen == wanted


def test_a_voice_that_fails_after_the_run_leaves_its_windows_alone(stage):
    said = stage.console.said
    stage.stop(for_good=True)
    stage.messenger.unheard.emit("Hello")
    assert "Hello" not in said.text()
