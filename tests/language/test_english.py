import numpy as np
import pytest

from bci_speller.keys import ASLEEP, MENU, Key, Keyboard
from bci_speller.language.base import likeliest
from bci_speller.language.editor import Editor
from bci_speller.language.edits import apply, last_sentence, sentence_case, unfinished
from bci_speller.language.english import English
from bci_speller.messages import Trial
from bci_speller.simulation.typist import is_finished, wanted_key
from bci_speller.storage.keyboards import load_keyboard


@pytest.fixture(scope="module")
def keyboard(settings):
    return load_keyboard(settings)


@pytest.fixture
def editor(keyboard):
    return lambda text="", writing="": Editor(keyboard, English(writing), text)


def press(editor, *way, confidence=0.95, runner_up=None):
    index = editor.layout.find(*way)
    belief = np.zeros(len(editor.prior))
    belief[index], belief[editor.layout.find("type", runner_up or "Q") or 0] = (
        confidence,
        1 - confidence,
    )
    editor.press(index, belief)
    return index


def words(editor):
    return [key.value.strip() for key in editor.layout.keys if key.action == "word"]


def chance(editor, *way):
    return editor.prior[editor.layout.find(*way)]


def test_it_predicts_next_words_and_completions(editor):
    assert "YOU" in words(editor("THANK "))
    assert "WINDOW" in words(editor("OPEN THE W")) + words(editor("OPEN THE "))
    assert {word[:2] for word in words(editor("OPEN THE WI"))} == {"WI"}
    assert chance(editor("Q"), "type", "U") > 5 * chance(editor("Q"), "type", "W")


def test_a_word_that_was_passed_over_is_not_offered_again(editor):
    assert "THE" in words(editor("IN "))
    assert "THE" not in words(editor("IN T"))


@pytest.mark.parametrize("text", ["", "THANK ", "TOMORRO", "XQZJ", "HELLO.", "3"])
def test_the_prior_rules_nothing_out_and_decides_nothing(editor, text):
    made = editor(text)
    live = np.array([key.action != "nothing" for key in made.layout.keys])
    assert made.prior.sum() == pytest.approx(1)
    assert made.prior[live].min() > 3e-4
    assert made.prior.max() < 0.9


@pytest.mark.parametrize("goal", ["ZBIGNIEW O'HARA IS 42, OK?", "I DON'T KNOW. XKCD!"])
def test_anything_can_be_typed(editor, goal):
    made = editor()
    for _ in range(60):
        if (index := wanted_key(Trial(0, made.layout, made.text, 0), goal)) is not None:
            made.press(index, np.eye(36)[index])
    assert is_finished(made.text, goal)


def test_backspace_undoes_a_whole_word_and_its_prior_is_the_doubt(editor):
    sure, unsure = editor("THANK "), editor("THANK ")
    press(sure, "word", "YOU ", confidence=0.99)
    press(unsure, "word", "YOU ", confidence=0.7)
    assert chance(sure, "backspace") < 0.03
    assert chance(unsure, "backspace") == pytest.approx(0.3, abs=0.01)
    press(unsure, "backspace")
    assert unsure.text == "THANK "


def test_what_was_undone_gives_way_to_the_runner_up(editor):
    made = editor("THANK ")
    assert made.prior.argmax() == (wrong := press(made, "word", "YOU ", runner_up="Z"))
    press(made, "backspace")
    assert made.layout.keys[made.prior.argmax()].value == "Z"
    assert 0 < made.prior[wrong] < 0.1


def test_it_learns_words_and_phrases(editor):
    assert "ZBIGNIEW" not in words(editor("CALL Z"))
    writing = "Please call Zbigniew. Feed the axolotl now."
    assert "ZBIGNIEW" in words(editor("PLEASE CALL ", writing))
    assert "ZOLTANNE" in words(editor("ASK ", "Ask Zoltánne."))
    assert "AXOLOTL" in words(editor("FEED THE ", writing))
    assert "ZBIGNIEW" in words(editor("ZBIGNIEW CAME. ASK Z"))  # from this very text


def test_profanity_is_offered_only_to_someone_who_has_typed_it(editor):
    def offered(writing):
        return {
            word
            for start in ("", "S", "SH", "SHI")
            for word in words(editor(f"OH {start}", writing))
        }

    assert not {word for word in offered("") if "SHIT" in word}
    assert "SHIT" in offered("oh shit")
    assert "URINE" in {
        word for start in ("U", "UR", "URI") for word in words(editor(f"MY {start}"))
    }


def test_sentence_case_and_editing():
    assert sentence_case("HI. I'M OK, I THINK? YES") == "Hi. I'm ok, I think? Yes"
    assert last_sentence("Hi. Pay 3.50 now! ") == "Pay 3.50 now!"
    assert apply("HELLO ", Key.parse(".")) == "HELLO."
    assert apply("I AM COLD ", Key.parse("<delete-word>")) == "I AM "


def test_clearing_needs_confirmation_and_can_be_undone(editor):
    made = editor("HELLO")
    press(made, "page", MENU)
    press(made, "page", "confirm")
    assert made.text == "HELLO"
    press(made, "clear")
    assert made.text == ""
    assert chance(made, "backspace") > 0.02
    press(made, "backspace")
    assert made.text == "HELLO"


@pytest.mark.parametrize("small", [False, True])
def test_every_key_is_reachable_and_the_carer_is_two_selections_away(settings, tmp_path, small):
    if small:
        rows = 'rows = [["A", "B", "C"], ["D", "<menu>", "<backspace>"]]'
        (path := tmp_path / "small.toml").write_text(f'version = 1\nsymbols = ".,123"\n{rows}')
        settings = settings.replace(stimulus={"layout": str(path)})
    keyboard = load_keyboard(settings)
    pages, reached = ["main", ASLEEP], set()
    for name in pages:
        layout = keyboard.page(name)
        assert len(layout.keys) == len(keyboard.main.keys)  # so targets are as rare as ever
        reached |= set(layout.keys)
        pages += sorted({key.value for key in layout.keys if key.action == "page"} - set(pages))
        made = Editor(keyboard, None)
        made.open(name)
        if layout.find("call") is None:
            index = layout.find("wake") if name == ASLEEP else layout.find("page", MENU)
            made.press(index, made.prior)
        assert made.layout.find("call") is not None
    assert reached >= {key for keys in keyboard.pages.values() for key in keys}


@pytest.mark.parametrize("n_keys", [3, 16, 17, 33])
@pytest.mark.parametrize("grouped", [False, True])
def test_a_gaze_that_lingers_after_waking_meets_no_key(layout, n_keys, grouped):
    menu = tuple(Key(str(n), "say", str(n)) for n in range(n_keys))
    keyboard = Keyboard(layout, {MENU: menu}, grouped=grouped)
    keys = keyboard.page(MENU).keys
    assert keys[keyboard.page(ASLEEP).find("wake")].action == "nothing"
    assert set(keys) >= set(menu)


@pytest.mark.parametrize("n", [0, 1, 7, 300, 400])
def test_equally_likely_words_come_in_the_same_order_on_any_processor(n):
    chances = np.random.default_rng(0).integers(0, 4, 300) / 8
    assert sorted(likeliest(chances, n)) == sorted(np.argsort(-chances, kind="stable")[:n])


def test_a_word_with_accents_is_one_word():
    assert unfinished("TRÈS ÉLÉ") == "ÉLÉ"
    assert apply("TRÈS ÉLÉGANT ", Key.parse("<delete-word>")) == "TRÈS "
