"""Fixing a word, and using a message again."""

import pytest

from bci_speller.keys import CURSOR, Key
from bci_speller.language.draft import Draft
from bci_speller.language.editor import Editor
from bci_speller.language.english import English
from bci_speller.storage.keyboards import load_keyboard


@pytest.fixture
def start(settings):
    return lambda text="", **more: Editor(
        load_keyboard(settings), English(), text, settings.language, **more
    )


def press(editor, *labels):
    for label in labels:
        editor.press([key.label for key in editor.layout.keys].index(label), editor.prior)
    return editor.text


def test_an_earlier_word_is_typed_again_and_the_rest_stays(start):
    editor = start("I WANT TEA, PLEASE ")
    press(editor, "menu", "fix a word", "tea", "J", "A")
    assert editor.shown == f"I want ja{CURSOR}, please "
    assert press(editor, "M", "space") == "I WANT JAM, PLEASE "
    assert press(editor, *["delete"] * 5) == "I WANT TEA, PLEASE "


@pytest.mark.parametrize(
    ("keys", "text"),
    [
        (["a", "space"], "B C"),
        (["b", "space"], "A C"),
        (["b", "X", "menu", "done fixing"], "A X C"),
        (["b", "X", "menu", "speak"], "A X C"),
        (["c", "X", "space"], "A B X "),
        (["b", "menu", "done fixing"], "A B C"),
        (["b", "X", "menu", "call carer", "menu", "sleep", "wake", "back", "Y", "space"], "A XY C"),
    ],
)
def test_a_fix_ends_in_every_way_without_loss(start, keys, text):
    editor = start("A B C")
    assert (press(editor, "menu", "fix a word", *keys), editor.draft.fix) == (text, None)


def test_a_message_is_said_again_used_again_and_saved(start):
    editor = start("GOOD NIGHT", messages=["I am cold."])
    press(editor, "menu", "new message", "menu", "options", "say again")
    said = [editor.message(key) for key in editor.layout.keys if key.action == "say"]
    assert said == ["Good night", "I am cold."]
    assert (
        press(editor, "back", "O", "menu", "options", "use again", "I am cold.") == "O I AM COLD. "
    )
    press(editor, "menu", "options", "save as phrase", "menu", "Saved")
    assert editor.layout.keys[0].value == "O I am cold."


def test_a_word_stays_until_something_is_typed_in_its_place(start):
    editor = start("I DO NOT WANT IT")
    assert (press(editor, "menu", "fix a word", "not"), editor.draft.whole) == (
        "I DO ",
        "I DO NOT WANT IT",
    )


def test_a_fix_leaves_no_romaji_behind_and_takes_only_a_few_kana():
    draft = Draft("水をください。")
    keys = draft.words(str)
    assert [key.label for key in keys] == ["水を", "ください"]
    for key in (keys[0], *map(Key.parse, "OTYAWO"), Key("", "done")):
        draft = draft.after(key)
    assert draft == Draft("おちゃをください。")
    assert len(Draft("あしたびょういんにいきたい").words(str)) == 4
