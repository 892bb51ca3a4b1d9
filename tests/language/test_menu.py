"""Where the keys of the pages lie, what they show, and the phrases among them."""

from itertools import product

import pytest

from bci_speller import i18n
from bci_speller.keys import ADJUST, ASLEEP, GO_ON, MENU, SAVED, Key, Keyboard, Layout
from bci_speller.language.editor import Editor
from bci_speller.language.registry import LANGUAGES
from bci_speller.paradigms.registry import PARADIGMS
from bci_speller.storage.config import load_settings
from bci_speller.storage.files import shipped
from bci_speller.storage.keyboards import load_keyboard
from bci_speller.storage.phrases import load_phrases, save_phrases
from bci_speller.storage.profiles import Profile

TRANSLATED = ["german", "french", "spanish", "portuguese", "italian", "romaji", "hiragana"]


def keyboard_for(layout="english", paradigm="p300", person=None):
    settings = load_settings(paradigm=paradigm).replace(stimulus={"layout": layout})
    return load_keyboard(settings, person)


@pytest.mark.parametrize("own_call", [False, True])
def test_at_any_size_the_call_keeps_its_place_and_no_key_is_lost(own_call):
    pages = keyboard_for().pages
    for n_rows, width in product(range(2, 9), range(2, 11)):
        keys = [Key.parse("A")] * (n_rows * width)
        call = width + 1 if own_call else len(keys) - 1
        keys[call] = Key.parse("<call>" if own_call else "A")
        keyboard = Keyboard(Layout(tuple(keys), width), pages, grouped=True)
        for name, wanted in pages.items():
            parts = [keyboard.page(name)]
            while parts[-1].find("page", name + "+" * len(parts)) is not None:
                parts.append(keyboard.page(name + "+" * len(parts)))
            assert {part.find("call") for part in parts} == {call}
            assert all(part.find("page", "main") is not None for part in parts)
            assert {key for part in parts for key in part.keys} >= set(wanted)
        under_wake = keyboard.page(MENU).keys[keyboard.page(ASLEEP).find("wake")]
        assert under_wake.action == "nothing" or len(keys) == 4


@pytest.mark.parametrize("name", ["english", *TRANSLATED])
def test_the_menu_has_a_row_a_group_and_no_neighbour_for_an_answer_or_the_call(name):
    keyboard = keyboard_for(name)
    menu = keyboard.page(MENU)
    live = {divmod(n, menu.n_columns): k for n, k in enumerate(menu.keys) if k.action != "nothing"}
    rows = sorted({(row, key.group) for (row, _), key in live.items()})
    assert [group for _, group in rows] == [0, 1, 2, 3]
    for (row, column), key in live.items():
        around = {(row - 1, column), (row + 1, column), (row, column - 1), (row, column + 1)}
        assert key.action not in ("say", "call") or not around & live.keys()
    saved = Key("Saved", "page", SAVED)
    longer = keyboard.with_pages({MENU: (*keyboard.pages[MENU], saved)}).page(MENU)
    assert [new for old, new in zip(menu.keys, longer.keys, strict=True) if old != new] == [saved]


@pytest.mark.parametrize(("paradigm", "pace"), [("p300", []), ("switch", ["pace+", "pace-"])])
def test_the_page_of_adjustments_stays_open(paradigm, pace):
    editor = Editor(keyboard_for(paradigm=paradigm), None)
    for way in (("page", MENU), ("page", "options"), ("page", ADJUST), ("adjust", "text+")):
        editor.press(editor.layout.find(*way), editor.prior)
    steps = [key.value for key in editor.layout.keys if key.action == "adjust"]
    assert steps == ["text+", "text-", "light+", "light-", *pace]


@pytest.mark.parametrize("name", TRANSLATED)
def test_every_key_has_a_caption(name):
    person = Profile.open("Ann", create=True)
    person.next_path("models", "-cvep.npz").touch()
    keyboard = keyboard_for(name, "switch", person)
    keys = [key for page in ("main", ASLEEP, *keyboard.pages) for key in keyboard.page(page).keys]
    labels = {key.label for key in keys if key.action != "say" and key.label[:2].isalpha()}
    labels = {label for label in labels if label.isascii() and len(label) > 2}
    labels -= load_phrases(keyboard.language, None).pages.keys()
    labels |= {GO_ON.label, "more", "done fixing", "Saved"}
    labels |= {paradigm.guide.title for paradigm in PARADIGMS.values()}
    assert "start gentler flicker" in labels
    assert labels <= keyboard.captions.keys()


def test_keys_keep_their_language_under_another_interface(monkeypatch, tmp_path):
    monkeypatch.setattr(i18n, "_catalogue", {"menu": "メニュー"})
    assert "menu" in [key.caption for key in Editor(keyboard_for(), None).layout.keys]
    monkeypatch.setattr(i18n, "_catalogue", {})
    own = 'version = 1\nlanguage = "kana"\nrows = [["あ", "い"], ["う", "<menu>"]]'
    (path := tmp_path / "own.toml").write_text(own, encoding="utf-8")
    assert Editor(keyboard_for(str(path)), None).layout.keys[-1].caption == "メニュー"


@pytest.mark.parametrize("language", LANGUAGES)
def test_every_language_ships_the_new_phrases(language):
    phrases = load_phrases(language, None)
    assert (len(phrases.answers), [*map(len, phrases.pages.values())][-2:]) == (3, [12, 8])


def test_a_person_gets_new_phrases_once_and_after_their_own():
    person = Profile.open("Ann", create=True)
    own = 'answers = ["Aye"]\n[pages]\nTalk = ["Hiya"]\nDrink = ["I am thirsty"]\n'
    (person.folder / "phrases.toml").write_text(own, encoding="utf-8")
    phrases = load_phrases("english", person)
    assert phrases.answers == ["Aye", "Wait, I'm typing"]
    assert list(phrases.pages) == ["Talk", "Drink", "Needs"]
    assert phrases.pages["Talk"][:2] == ["Hiya", "That's not what I meant"]
    assert "I am thirsty" not in phrases.pages["Needs"]
    fewer = phrases.model_copy(update={"answers": ["Aye"], "pages": {"Talk": ["Hiya"]}})
    save_phrases(fewer, person)
    assert load_phrases("english", person) == fewer


def test_someone_who_only_saved_a_phrase_still_follows_the_language():
    person = Profile.open("Ann", create=True)
    released = (shipped("config") / "phrases/english.toml").read_text("utf-8").split("[[add")[0]
    (person.folder / "phrases.toml").write_text(released + 'Saved = ["Tea"]', encoding="utf-8")
    phrases = load_phrases("german", person)
    assert (phrases.answers[-1], phrases.pages["Saved"]) == ("Warte, ich schreibe", ["Tea"])
