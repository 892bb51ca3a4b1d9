import tomllib
from pathlib import Path

import numpy as np
import pytest

from bci_speller.language import european
from bci_speller.language.editor import Editor
from bci_speller.language.registry import LANGUAGES, language_for
from bci_speller.messages import Trial
from bci_speller.simulation.typist import check_goal, wanted_key
from bci_speller.storage.config import load_settings
from bci_speller.storage.keyboards import load_keyboard

SENTENCES = tomllib.loads(
    (Path(__file__).parents[2] / "scripts/benchmarks/language_sentences.toml").read_text(
        encoding="utf-8"
    )
)


def editor_for(layout, text="", writing=""):
    settings = load_settings().replace(stimulus={"layout": layout})
    keyboard = load_keyboard(settings)
    return Editor(keyboard, language_for(keyboard, settings, writing), text, settings.language)


def words(editor):
    return [key.label for key in editor.layout.keys if key.action == "word"]


@pytest.mark.parametrize("name", [name for name in SENTENCES if name != "english"])
def test_every_letter_can_be_typed_and_word_keys_save_selections(name):
    n_selections, sentences = 0, [*SENTENCES[name][:5], LANGUAGES[name].letters]
    for sentence in sentences:
        editor = editor_for(name)
        goal = check_goal(editor.keyboard, sentence)
        while (key := wanted_key(Trial(0, editor.layout, editor.text, 0), goal)) is not None:
            editor.press(key, editor.prior)
            n_selections += 1
            assert n_selections < 400
        assert editor.shown.lower().strip() == sentence.lower()
    assert n_selections < 0.8 * sum(map(len, sentences))


def test_an_elided_word_takes_no_space_and_the_next_is_predicted():
    editor = editor_for("french", "J'AI DE L'EA")
    assert "l'eau" in words(editor)
    editor.press(editor.layout.find("word", "L'EAU "), np.ones(42))
    assert editor.shown == "J'ai de l'eau "
    assert "j'ai" in words(editor_for("french", "J'"))
    assert editor_for("french", "J").layout.find("word", "J'") is not None


def test_german_gets_its_sharp_s_and_learns_its_capitals():
    respelled = map(european.German.respelled, ["strasse", "gross", "wasser", "dass", "aussehen"])
    assert list(respelled) == ["straße", "groß", "wasser", "dass", "aussehen"]
    assert "Brötchen" in words(editor_for("german", "EIN BRÖ", "Ich mag frische Brötchen."))


def test_the_keys_that_type_nothing_are_in_the_same_language():
    editor = editor_for("spanish")
    editor.open("menu")
    assert {"Sí", "hablar", "llamar", "volver", "Dolor"} <= {k.caption for k in editor.layout.keys}
    assert editor_for("italian", "VEDO I CANI. È TARDI").shown == "Vedo i cani. È tardi"


def test_a_missing_package_is_named(monkeypatch):
    monkeypatch.setattr(european, "find_spec", lambda name: None)
    assert ".[languages]" in european.German.obstacle()
