import pytest

from bci_speller.keys import Key
from bci_speller.language.editor import Editor
from bci_speller.language.japanese import Hiragana, Romaji
from bci_speller.language.kana import commit, to_kana, to_romaji
from bci_speller.messages import Selection, Trial
from bci_speller.simulation.typist import wanted_key
from bci_speller.storage.keyboards import load_keyboard
from tests.support import of, run_until, start_typing, typed

KANEDA = [
    "暑中お見舞い申し上げます。",
    "猛暑が続いておりますが、",
    "皆様のご健康を",
    "お祈りいたしております。",
]


@pytest.fixture(scope="module")
def romaji(settings):
    return settings.replace(stimulus={"layout": "romaji"})


def selections_needed(keyboard, language, goal):
    editor, count = Editor(keyboard, language), 0
    while editor.text != goal:
        editor.press(wanted_key(Trial(0, editor.layout, editor.text, 0), goal), editor.prior)
        count += 1
        assert count < 100
    return count


@pytest.mark.parametrize(
    ("kana", "spellings"),
    [
        ("しつちふじ", ["SHITSUCHIFUJI", "SITUTIHUZI"]),
        ("しゃちょう", ["SHACHOU", "SYATYOU"]),
        ("まっちゃ", ["MATCHA", "MATTYA"]),
        ("しんぶん", ["SHIMBUN", "SINBUNN"]),
        ("こんにちは", ["KONNICHIHA", "KONNNITIHA"]),
        ("げんいん", ["GEXNIN"]),
    ],
)
def test_hepburn_and_kunrei_spell_the_same(kana, spellings):
    assert {commit(each) for each in [*spellings, to_romaji(kana)]} == {kana}


def test_unfinished_romaji_waits_and_commits_as_either_script():
    assert to_kana("TOTUZ") == ("とつ", "Z")
    assert commit("KOLHIL", katakana=True) == "コーヒー"


@pytest.mark.parametrize("typed_so_far", ["TOTUZ", "TOTSUZ"])
def test_totuz_offers_totsuzen(typed_so_far):
    assert "突然" in [key.value for key in Romaji().forecast(typed_so_far, 5).words]


def test_both_boards_have_a_prior():
    after_k = Romaji().forecast("WATASIK", 5).chances
    assert after_k[Key.parse("A")] > 5 * after_k[Key.parse("B")]
    chances = Hiragana().forecast("ありか", 0).chances
    assert max(chances, key=chances.get) == Key.parse("<voiced>")


@pytest.mark.slow
def test_prediction_saves_selections(romaji):
    keyboard = load_keyboard(romaji)
    counts = [
        sum(selections_needed(keyboard, language, goal) for goal in KANEDA)
        for language in (Romaji(), Romaji(predict=False))
    ]
    print(f"selections with and without prediction: {counts}")
    assert counts[0] < 0.9 * counts[1]


@pytest.mark.parametrize("goal", KANEDA)
@pytest.mark.slow(but=[0])
def test_the_papers_sentences_go_through_the_engine(romaji, calibration, goal):
    rig, _ = start_typing(
        romaji.replace(decoder={"learn": False}), calibration, goal, attention=1.5
    )
    assert of(Selection, run_until(rig, lambda events: typed(events) == goal))


def test_the_hiragana_board_voices_and_shrinks(settings, calibration):
    board = settings.replace(stimulus={"layout": "hiragana"})
    rig, events = start_typing(board, calibration, "ぎゅっぱ！", attention=1.5)
    assert (events[0].layout.n_rows, events[0].layout.n_columns) == (7, 10)
    assert run_until(rig, lambda events: typed(events) == "ぎゅっぱ！")
