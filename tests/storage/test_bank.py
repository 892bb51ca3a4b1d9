import numpy as np
import pytest

from bci_speller.errors import InputError
from bci_speller.storage.bank import Bank
from bci_speller.storage.profiles import Profile
from bci_speller.storage.sound import Sound
from tests.tones import tone


@pytest.fixture
def ann():
    return Profile.open("Ann", create=True)


@pytest.mark.parametrize(
    ("banked", "said", "is_found"),
    [
        ("Wait, I’m typing.", "wait i'm  typing", True),
        ("Ça va ?", "ÇA VA?", True),
        ("ありがとう。", "ありがとう", True),
        ("../../CON", "../../con", True),
        ("Tea?", "Tea.", False),
        ("1.5 mg", "1 5 mg", False),
        ("I love you", "I love you not", False),
    ],
)
def test_a_recording_is_found_by_its_words(ann, banked, said, is_found):
    Bank(ann).keep(banked, tone())
    found = Bank(ann).recording_of(said)
    assert (found and found.parent) == (ann.folder / "voice" if is_found else None)


def test_a_recording_loses_its_silence_and_is_not_replaced_by_silence(ann):
    bank = Bank(ann)
    bank.keep("Hello", tone(1, silence=2))
    for silent in (np.zeros(0), np.full(8000, 0.2), np.full(8000, np.nan)):
        with pytest.raises(InputError, match="microphone"):
            bank.keep("Hello", Sound(silent, 8000))
    kept = Sound.read(bank.recording_of("Hello"))
    assert (kept.seconds, kept.samples.max()) == pytest.approx((1.45, 0.9), abs=0.03)
    bank.keep("hello!", tone())
    assert bank.phrases() == ["hello!"]
    bank.remove("Hello")
    assert (bank.phrases(), bank.recording_of("Hello")) == ([], None)


def test_an_index_of_a_later_version_is_left_alone_and_its_recordings_play(ann):
    Bank(ann).keep("Hello", tone())
    (index := ann.folder / "voice" / "phrases.json").write_text('{"version": 2}')
    with pytest.raises(InputError, match="newer version"):
        Bank(ann).keep("Bye", tone())
    assert index.read_text() == '{"version": 2}' and Bank(ann).recording_of("Hello")


def test_the_first_versions_names_still_open(ann):
    tone().write(ann.folder / "voice" / "tea-zo-034a0eb9.wav")
    (ann.folder / "voice" / "phrases.json").write_text('{"version": 1, "phrases": ["Tea, Zoë?"]}')
    assert Bank(ann).phrases() == ["Tea, Zoë?"]
