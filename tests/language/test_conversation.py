"""What is spoken, and the spaces and capitals of everyday messages."""

import pytest

from bci_speller.keys import Key
from bci_speller.language.editor import Editor
from bci_speller.language.heard import Heard
from bci_speller.language.registry import language_for
from bci_speller.storage.keyboards import load_keyboard
from scripts.benchmarks.bench_messages import MESSAGES, type_message

SYMBOLS = "123 .?'"


@pytest.fixture
def start(settings):
    def make(text="", writing="", layout="english", conversation=True, **earlier):
        own = settings.replace(stimulus={"layout": layout}, language={"conversation": conversation})
        keyboard = load_keyboard(own)
        return Editor(keyboard, language_for(keyboard, own, writing), text, own.language, **earlier)

    return make


def press(editor, *labels):
    """Return what the last key says."""
    for label in labels:
        index = [key.label for key in editor.layout.keys].index(label)
        message = editor.message(editor.layout.keys[index])
        editor.press(index, editor.prior)
    return message


def write(editor, text):
    for key in (Key.parse(each if each != " " else "<space>") for each in text):
        if key not in editor.layout.keys:
            press(editor, SYMBOLS if editor.page == "main" else "back")
        press(editor, key.label)


def speak(editor):
    return press(editor, "menu", "speak")


def words(editor):
    return [key.label for key in editor.layout.keys if key.action == "word"]


@pytest.mark.parametrize("meant", MESSAGES)
@pytest.mark.slow(but=range(0, len(MESSAGES), 4))
def test_a_message_is_shown_and_spoken_as_it_was_meant(settings, meant):
    editor, _ = type_message(meant, settings)
    assert (editor.shown.strip(), editor.message(Key.parse("<speak>"))) == (meant, meant)


def test_speak_says_what_is_new_and_else_the_last_thing_again(start):
    editor = start("I AM COLD. SHUT IT")
    assert [speak(editor), speak(editor)] == ["I am cold. Shut it"] * 2
    write(editor, ", PLEASE.NOW")
    assert [speak(editor), speak(editor)] == ["please. Now"] * 2
    write(editor, "HERE")
    assert speak(editor) == "Nowhere"
    whole = press(editor, "menu", "new message")
    assert speak(editor) == whole == "I am cold. Shut it, please. Nowhere"
    assert speak(start("I AM COLD. SHUT IT", conversation=False)) == "Shut it"


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        (["menu", "fix a word", "tea", *"JAM", "space"], "I want jam."),
        (["menu", "delete word", "X"], "Thank x"),
        (["menu", "delete word", "delete", "X"], "X"),
        (["menu", "delete word"] * 2, "I want tea."),
        (["menu", "clear", "yes, clear all", "delete", "X"], "X"),
        (["X", "delete", "menu", "Yes", "Z"], "Z"),
    ],
)
def test_a_sentence_that_has_changed_is_said_again_and_no_other(start, keys, said):
    speak(editor := start("I WANT TEA. THANK YOU. "))
    press(editor, *keys)
    assert speak(editor) == said


def test_the_same_words_typed_anew_are_said_anew(start):
    speak(editor := start("NO. "))
    press(editor, "menu", "clear", "yes, clear all")
    write(editor, "NO.GO")
    assert speak(editor) == "No. Go"


def test_japanese_is_said_from_where_it_stopped():
    heard = Heard().after("speak", "寒いです。窓を")
    assert heard.unsaid("寒いです。窓を閉めて。お願い。") == "閉めて。お願い。"
    assert heard.unsaid("暑いです。窓を。") == "暑いです。"


@pytest.mark.parametrize(
    ("typed", "shown"),
    [
        ("AT 5.GO", "At 5. Go"),
        ("AT 5.30", "At 5.30"),
        ("AT 5,GO", "At 5, go"),
        ("5?GO", "5? Go"),
        ("5PM", "5pm"),
        ("ANNA 'S CAT", "Anna's cat"),
        ('A (CAT )OR "DOG "X', 'A (cat) or "dog" x'),
    ],
)
def test_spaces_come_by_themselves(start, typed, shown):
    write(editor := start(), typed)
    assert editor.shown == shown


def test_the_space_after_a_number_can_be_refused(start):
    press(editor := start("A5."), "B", "delete", "delete", "B")
    assert editor.text == "A5.B"


@pytest.mark.parametrize(
    ("text", "word", "shown"),
    [("AT 5.", "the", "At 5. The "), ("AT 5", "o'clock", "At 5 o'clock ")],
)
def test_a_word_key_follows_a_number(start, text, word, shown):
    press(editor := start(text), word)
    assert editor.shown == shown


def test_a_comma_starts_a_clause(start):
    assert "war" in words(start("I AM COLD, ", conversation=False))
    assert "war" not in (offered := words(start("I AM COLD, "))) and "please" in offered


@pytest.mark.parametrize(
    ("layout", "text", "mark"),
    [
        ("english", "SHUT THE WINDOW ", "."),
        ("english", "HI. ANNA, CAN YOU COME ", "?"),
        ("english", "WHAT A DAY ", "."),
        ("english", "DO NOT GO ", "."),
        ("english", "HI. ", " "),
        ("spanish", "¿QUÉ HORA ES ", "?"),
        ("german", "MIR IST KALT ", " "),  # which has its own keys for both
    ],
)
def test_after_a_word_the_space_key_ends_the_sentence(start, layout, text, mark):
    editor = start(text, layout=layout)
    assert editor.layout.keys[editor.keyboard.main.find("type", " ")].value == mark


def test_a_capital_stays_with_its_word(start):
    editor = start("I SAW W")
    press(editor, SYMBOLS, "w → W")
    write(editor, "ILL'S WILL")
    press(editor, "menu", "fix a word", "saw", *"HEARD", "space")
    assert editor.shown == "I heard Will's will"
    press(editor, "menu", "fix a word", "heard", SYMBOLS, "heard → Heard", SYMBOLS, "will → Will")
    assert press(editor, SYMBOLS, "Will → WILL", "menu", "speak") == "I Heard Will's WILL"
    press(editor, *["delete"] * 3)
    assert editor.shown.endswith("Will's will")


def test_a_name_is_learnt_from_one_capital_whatever_was_written_before(start):
    editor = start("ASK ZOFIA", "ask zofia\n" * 5)
    press(editor, SYMBOLS, "zofia → Zofia", "menu", "new message")
    write(editor, "TELL ZOFIA")
    assert editor.shown == "Tell Zofia"
