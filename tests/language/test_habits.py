import numpy as np
import pytest

from bci_speller.keys import SYMBOLS
from bci_speller.language.editor import Editor
from bci_speller.language.registry import language_for
from bci_speller.messages import Trial
from bci_speller.simulation.typist import wanted_key
from bci_speller.storage.keyboards import load_keyboard


@pytest.fixture
def editor_with(settings):
    def make(writing="", text=""):
        keyboard = load_keyboard(settings)
        return Editor(keyboard, language_for(keyboard, settings, writing), text, settings.language)

    return make


def press(editor, *way):
    index = editor.layout.find(*way)
    editor.press(index, np.eye(len(editor.prior))[index])


def selections_for(editor, goal):
    count = 0
    while (index := wanted_key(Trial(0, editor.layout, editor.text, 0), goal)) is not None:
        editor.press(index, np.eye(len(editor.prior))[index])
        count += 1
        assert count < 99
    return count


def words(editor):
    return {key.value: n for n, key in enumerate(editor.layout.keys) if key.action == "word"}


def test_a_likely_run_of_words_gets_one_key(editor_with):
    assert "DO YOU " in words(editor_with(text="HOW "))


def test_an_earlier_sentence_comes_back_whole(editor_with):
    goal = "PLEASE TURN MY PILLOW OVER"
    assert selections_for(editor_with("Please turn my pillow over.\n" * 3), goal) <= 2
    assert selections_for(editor_with(), goal) > 8


def test_a_word_that_is_offered_again_stays_on_its_key(editor_with):
    editor, n_stayed = editor_with(), 0
    for word in ("I ", "THINK ", "THAT ", "YOU ", "AND ", "THE "):
        while not editor.text.endswith(word):
            before, goal = words(editor), editor.text[: editor.text.rfind(" ") + 1] + word
            editor.press(wanted_key(Trial(0, editor.layout, editor.text, 0), goal), editor.prior)
            stayed = before.keys() & words(editor).keys()
            assert all(words(editor)[each] == before[each] for each in stayed)
            n_stayed += len(stayed)
    assert n_stayed >= 3


def test_an_undo_brings_the_same_keys_back(editor_with):
    editor = editor_with(text="I THINK ")
    press(editor, "word", next(iter(words(editor))))
    before = editor.layout
    press(editor, "word", next(iter(words(editor))))
    press(editor, "backspace")
    assert editor.layout == before


@pytest.mark.parametrize(("text", "then"), [("HI ", "HI. "), ("3", "3.")])
def test_a_space_follows_a_full_stop_but_not_a_decimal_point(editor_with, text, then):
    editor = editor_with(text=text)
    press(editor, "page", SYMBOLS)
    press(editor, "type", ".")
    assert editor.text == then


def test_that_space_can_be_taken_back(editor_with):
    selections_for(editor := editor_with(), "A.B")
    assert editor.text == "A.B"


def test_taught_names_get_their_capitals(editor_with):
    writing = "I saw Zofia and Will in Leeds. They will come. Later we met McKay. MY DOG BARKED."
    editor = editor_with(writing, "TELL ZOFIA MY DOG WILL GO LATER TO LEEDS WITH MCKAY")
    assert editor.shown == "Tell Zofia my dog will go later to Leeds with McKay"
    assert "Zofia" in [key.label for key in editor_with(writing, "ASK ZO").layout.keys]
