import pytest

from bci_speller.keys import Key
from bci_speller.language.english import English
from bci_speller.messages import Selection, Trial
from bci_speller.storage import piper_voices
from bci_speller.storage.bank import Bank
from bci_speller.storage.config import Layers, save_settings
from bci_speller.storage.profiles import Profile
from bci_speller.storage.sound import Sound
from bci_speller.ui.run.messenger import Messenger
from bci_speller.ui.settings.own_voice import OwnVoiceTab
from bci_speller.ui.settings.voice import VoiceTab
from tests.hub import pinned, serve_hub
from tests.tones import heard_tone, tone

pytest.importorskip("PyQt6.QtTextToSpeech", exc_type=ImportError)

LONG = {"timeout": 60_000}


@pytest.fixture
def ann():
    return Profile.open("Ann", create=True)


@pytest.fixture
def tab(qtbot, ann):
    qtbot.addWidget(tab := VoiceTab())
    tab.open(ann, Layers().load(ann))
    return tab


@pytest.fixture
def own(qtbot, ann):
    qtbot.addWidget(tab := OwnVoiceTab())
    tab.open(ann, Layers().load(ann))
    return tab


def choose(box, text):
    box.setCurrentIndex(box.findText(text))
    box.activated.emit(box.currentIndex())


def test_a_voice_is_chosen_and_heard_and_one_that_has_gone_is_marked(qtbot, tab, ann):
    save_settings({"output": {"voice": "Grandpa"}}, ann)
    tab.open(ann, Layers().load(ann))
    tab.show()
    qtbot.waitUntil(lambda: tab.voice.currentText() == "Grandpa (missing)", **LONG)
    with qtbot.waitSignal(tab.messenger.reported, **LONG) as report:
        choose(tab.voice, "Anne")
    choose(tab.speed, "Slow")
    tab.speak_words.click()
    output = Layers().load(ann).output
    assert (output.voice, output.speed, output.speak_words) == ("Anne", 0.8, True)
    assert report.args[0]["by"] == "mock" and tab.error.isHidden()


def test_a_download_shows_its_progress_and_can_be_cancelled(qtbot, tab, ann, monkeypatch):
    model, config = bytes(1_000_000), b"{}"
    voice = piper_voices.PiperVoice("en_GB-a-low", "A", "CC0", pinned(model), pinned(config))
    monkeypatch.setattr(piper_voices, "CATALOGUE", (voice,))
    monkeypatch.setattr(piper_voices, "obstacle", lambda: "")
    monkeypatch.setattr("bci_speller.ui.settings.download_bar.confirm", lambda *_: True)
    tab.open(ann, Layers().load(ann))
    bar, source = tab.voice_download, "rhasspy/piper-voices/resolve/main/en/en_GB/a/low/en_GB-a-low"
    assert "CC0" in tab.licence.text() and bar.button.text() == "Download (1 MB)"
    with serve_hub(monkeypatch) as hub:
        hub.files[f"{source}.onnx.json"] = config
        bar.button.click()
        qtbot.waitUntil(lambda: "was refused" in tab.error.text(), **LONG)
        hub.files[f"{source}.onnx"] = model
        hub.goes_on.clear()
        bar.button.click()
        qtbot.waitUntil(lambda: bar.progress.value() == 500_002, **LONG)
        bar.button.click()
        hub.goes_on.set()
        qtbot.waitUntil(lambda: not bar.is_busy, **LONG)
        assert not piper_voices.installed("en") and not tab.error.text()
        with qtbot.waitSignal(bar.arrived, **LONG):
            bar.button.click()
    assert Layers().load(ann).output.voice == "piper:en_GB-a-low" == tab.voice.currentData()
    bar.button.click()
    assert not piper_voices.installed("en") and Layers().load(ann).output.voice == ""


def test_a_sound_file_is_imported_and_any_other_is_refused(qtbot, own, ann, tmp_path):
    own.bank.words.setText("Good night, Zoë")
    (tmp_path / "letter.mp3").write_text("Dear Ann")
    tone(70, rate=8000).write(tmp_path / "long.wav")
    for name, told in (("letter.mp3", "no sound"), ("long.wav", "over 60"), ("gone", "no sound")):
        with qtbot.waitSignal(own.bank.noticed, **LONG):
            own.bank.import_file(tmp_path / name)
        assert told in own.error.text() and not Bank(ann).phrases()
    tone(1).write(tmp_path / "night.wav")
    with qtbot.waitSignal(own.bank.played, **LONG):
        own.bank.import_file(tmp_path / "night.wav")
    assert own.bank.phrases.currentItem().text() == "✓ Good night, Zoë"
    kept = Sound.read(Bank(ann).recording_of("good night zoë"))
    assert kept.seconds == pytest.approx(1, abs=0.03)


def test_a_phrase_is_recorded_by_the_microphone_and_played_back(loudspeaker, spawn, ann, tmp_path):
    """In a process of its own, since Qt keeps to the first sound server that it has met."""
    loudspeaker.add_microphone()
    tone(0.6).write(tmp_path / "voice.wav")
    carer = spawn("-m", "tests.ui.carer_recording", tmp_path / "voice.wav")
    assert carer.wait(120) == 0
    assert Bank(ann).phrases() == ["Hello"]
    seconds, amplitude = heard_tone(loudspeaker)
    assert seconds == pytest.approx(2 * 0.6, abs=0.15) and amplitude > 0.25


def test_nobody_is_asked_to_speak_for_a_full_disk(own, monkeypatch):
    monkeypatch.setattr("bci_speller.storage.reserve.is_nearly_full", lambda: True)
    own.bank.phrases.setCurrentRow(0)
    own.bank.record.click()
    assert "Free some disk space" in own.error.text() and own.bank.record.text() == "Record"


def test_recording_with_no_microphone_says_so(own):
    own.bank.phrases.setCurrentRow(0)
    own.bank.record.click()
    assert "No microphone" in own.error.text() and own.bank.record.text() == "Record"


@pytest.mark.parametrize(("speak_words", "words"), [(True, ["cold,"]), (False, [])])
def test_words_are_spoken_as_they_are_finished_if_that_is_wanted(
    qtbot, settings, layout, speak_words, words
):
    messenger, spoken = Messenger(English), []
    messenger.speak_as(settings.replace(output={"speak_words": speak_words}).output, None)
    messenger.reported.connect(lambda report: spoken.append(report["spoken"]))
    messenger.handle(Trial(1, layout, "I AM COLD", 0, shown="I am cold"))
    messenger.handle(Selection(0, Key.parse(","), "", 1, 1, 0, "I am cold, "))
    messenger.handle(Selection(0, Key.parse("<speak>"), "", 1, 1, 0, "I am cold, ", "I am cold,"))
    qtbot.waitUntil(lambda: "I am cold," in spoken, **LONG)
    messenger.close()
    assert spoken == [*words, "I am cold,"]
