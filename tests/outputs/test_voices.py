"""Choosing a voice, Piper, and banked phrases. bench_voice.py hears the real Piper."""

import json
import os
import re
import shutil
import sys
import time
from unittest.mock import Mock

import pytest
from PyQt6.QtCore import QLocale

from bci_speller.language.english import English
from bci_speller.outputs import qt_voices, voice
from bci_speller.outputs.natural_voice import pieces
from bci_speller.outputs.speech import explain
from bci_speller.storage.backup import back_up, restore
from bci_speller.storage.bank import Bank
from bci_speller.storage.profiles import Profile
from tests.tones import PITCH, heard_tone, tone

pytest.importorskip("PyQt6.QtTextToSpeech", exc_type=ImportError)

_ONNXRUNTIME = """
import json, os, types
assert os.environ["ORT_DISABLE_TELEMETRY"] == "1"
SessionOptions = types.SimpleNamespace
def disable_telemetry_events(): pass
def InferenceSession(path, options, providers):
    about = {"threads": options.intra_op_num_threads, "nice": os.nice(0)}
    json.dump(about, open(path + ".seen", "w"))
"""
_PIPER = f"""
import os, types, numpy as np
SynthesisConfig = types.SimpleNamespace
PiperConfig = types.SimpleNamespace(from_dict=lambda _: SynthesisConfig(length_scale=1))
class PiperVoice:
    def __init__(self, session, config): self.config = config
    def synthesize(self, text, config):
        if text == "Crash": os._exit(1)
        times = np.arange(0, 0.3 * config.length_scale, 1 / 22050)
        wave = np.sin(2 * np.pi * {PITCH} * times)
        yield types.SimpleNamespace(audio_float_array=wave, sample_rate=22050)
"""


@pytest.fixture
def model(home):
    (home / "voices").mkdir(parents=True)
    (home / "voices" / "en_GB-own.onnx.json").write_text("{}")
    (path := home / "voices" / "en_GB-own.onnx").write_text("no model")
    return path


def wait_for_tone(loudspeaker, seconds):
    for _ in range(600):
        if heard_tone(loudspeaker)[0] >= seconds - 0.05:
            break
        time.sleep(0.05)
    return heard_tone(loudspeaker)


def test_a_banked_phrase_survives_a_backup_and_is_heard(speak, loudspeaker, tmp_path, monkeypatch):
    ann = Profile.open("Ann", create=True)
    Bank(ann).keep("I love you.", tone(0.6))
    back_up(ann, tmp_path / "ann.zip")
    shutil.rmtree(ann.folder)
    monkeypatch.setenv("BCI_SPELLER_HOME", str(tmp_path / "another computer"))
    speech, report = speak(English, "mock")
    speech.bank, speech.volume = Bank(restore(tmp_path / "ann.zip")[0]), 0.5
    assert speech.bank.phrases() == ["I love you."]
    speech.say("I love you")
    speech.prompt("I love you")  # which neither cuts it short nor passes for their voice
    assert [report()["by"], report()["by"]] == ["recording", "mock"]
    assert wait_for_tone(loudspeaker, 0.6) == pytest.approx((0.6, 0.45), abs=0.07)

    path = speech.bank.recording_of("I love you")
    path.write_bytes(path.read_bytes()[:999])
    speech.say("I love you")
    reports = [report(), report()]
    assert {"spoken": "I love you", "by": "mock"} in reports
    assert "damaged" in "".join(map(explain, reports))


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-in reads its niceness")
def test_piper_speaks_modestly_and_its_crash_loses_no_message(
    speak, loudspeaker, model, tmp_path, monkeypatch
):
    (tmp_path / "onnxruntime.py").write_text(_ONNXRUNTIME)
    (tmp_path / "piper.py").write_text(_PIPER)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.delenv("ORT_DISABLE_TELEMETRY", raising=False)
    speech, report = speak(English, "mock")
    speech.choose("piper:en_GB-own")
    speech.speed, speech.volume = 0.5, 0.6
    speech.say("Hello")
    assert report() == {"spoken": "Hello", "by": "piper"}
    assert wait_for_tone(loudspeaker, 0.6) == pytest.approx((0.6, 0.6), abs=0.07)
    seen = json.loads(model.with_suffix(".onnx.seen").read_text())
    assert seen["threads"] == 1 and seen["nice"] >= 3
    speech.say("Crash")
    assert "natural voice does not work" in explain(report())
    assert report() == {"spoken": "Crash", "by": "mock"}


@pytest.mark.parametrize(
    ("name", "told"),
    [
        ("Grandpa", "Grandpa is not on this computer"),
        ("piper:en_US-john-medium", "John, an American man is not on this computer"),
        ("piper:en_GB-own", "natural voice does not work"),
    ],
)
def test_a_voice_that_has_gone_is_reported_once_and_the_usual_one_speaks(speak, model, name, told):
    speech, report = speak(English, "mock")
    speech.choose(name)
    speech.say("One")
    speech.say("Two")
    reports = [report() for _ in range(3)]
    assert [each["spoken"] for each in reports if "spoken" in each] == ["One", "Two"]
    assert told in "".join(map(explain, reports))


@pytest.mark.skipif(not shutil.which("espeak-ng"), reason="this needs espeak-ng")
def test_every_voice_of_espeaks_that_is_listed_is_another(speak, tmp_path, monkeypatch):
    real, program = shutil.which("espeak-ng"), tmp_path / "espeak-ng"
    program.write_text(f'#!/bin/sh\nexec {real} -w "{tmp_path}/$$.wav" "$@"\n')
    program.chmod(0o700)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    speech, report = speak(English, "none")
    speech.list_voices()
    names = report()["voices"]
    for name in names:
        speech.choose(name)
        speech.say("Water and a bath, father")
        assert report()["by"] == "espeak-ng"
    assert len({path.read_bytes() for path in tmp_path.glob("*.wav")}) == len(names) > 2


def test_a_voice_is_found_in_whichever_engine_has_it(qapp, monkeypatch):
    first, second, own = Mock(), Mock(), Mock()
    own.name.return_value = "Ann's own"
    for engine, voices in ((first, []), (second, [own])):
        engine.availableLocales.return_value = [QLocale("en_GB")]
        engine.availableVoices.return_value = voices
    monkeypatch.setattr(qt_voices, "_ready_engines", lambda: [first, second])
    monkeypatch.setattr(voice, "report", lambda **_: None)
    request = {"number": 1, "text": "Hi", "reading": "Hi", "locale": "en"}
    speaker = voice.Voice()
    speaker.requested.emit(request | {"voice": "Ann's own", "speed": 0.5, "is_prompt": True})
    second.setVoice.assert_called_once_with(own)
    second.setRate.assert_called_once_with(-1)
    speaker.requested.emit(request)
    speaker.requested.emit(request | {"text": "This waits"})
    second.stop.assert_called_once()
    first.say.assert_called_once_with("Hi")


def test_a_long_text_begins_with_a_short_piece_and_loses_nothing():
    text = "I am cold, please shut the window. Call Anna at 5.30 about the antihistamines."
    assert list(pieces(text, 14))[:2] == ["I am cold,", "please shut the window."]
    assert all(
        re.fullmatch(text.replace(" ", ",? "), " ".join(pieces(text, n))) for n in range(1, 90)
    )
