import json
import os
import queue
import subprocess
import sys
import time
from unittest.mock import Mock

import pytest
from PyQt6.QtCore import QLocale

from bci_speller.language.english import English
from bci_speller.language.japanese import Romaji
from bci_speller.outputs import qt_voices, voice
from bci_speller.outputs.speech import explain

AWKWARD = "-w /tmp/x <b>$(x)</b>"


def test_qt_speaks_where_it_can(speak):
    pytest.importorskip("PyQt6.QtTextToSpeech", exc_type=ImportError)
    speech, report = speak(English, "mock")
    speech.say(AWKWARD)
    assert report() == {"spoken": AWKWARD, "by": "mock"}


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-in is a shell script")
@pytest.mark.parametrize(
    ("language", "text", "heard"),
    [(English, AWKWARD, AWKWARD), (Romaji, "突然です", "とつぜんです")],
)
def test_espeak_gets_text_as_text_and_kanji_as_kana(
    speak, tmp_path, monkeypatch, language, text, heard
):
    (program := tmp_path / "espeak-ng").write_text(
        f'#!/bin/sh\n(echo "$@"; cat) > "{tmp_path}/heard"\n'
    )
    program.chmod(0o700)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    speech, report = speak(language, "none")
    speech.volume = 0.3
    speech.say(text)
    assert report()["by"] == "espeak-ng"
    assert (tmp_path / "heard").read_text() == f"-v {language.locale} -a 30 -b 1 --stdin\n{heard}"


def test_a_call_is_at_full_volume_however_softly_the_person_speaks(speak, monkeypatch):
    sent = queue.Queue()
    monkeypatch.setattr("bci_speller.outputs.speech.Helper", lambda *_: Mock(send=sent.put))
    monkeypatch.setattr("bci_speller.outputs.speech._AFTER_THE_CHIME_S", 0)
    speech, _ = speak(English, "mock")
    speech.volume = 0.3
    speech.call()
    assert json.loads(sent.get(timeout=30))["volume"] == 1


def test_a_missing_voice_is_named_with_its_remedy(speak, monkeypatch):
    monkeypatch.setenv("PATH", "")
    speech, report = speak(Romaji, "none")
    speech.say("はい")
    assert "apt-get install espeak-ng" in explain(report())


def test_a_call_is_called_out_again_and_again(speak, monkeypatch):
    monkeypatch.setattr("bci_speller.outputs.speech._CALL_EVERY_S", 0.1)
    speech, report = speak(English, "mock")
    speech.call()
    assert [report()["spoken"] for _ in range(2)] == [English.call] * 2


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-in is a shell script")
def test_a_hung_utterance_is_reported_and_silences_no_later_one(speak, hanging_voice, monkeypatch):
    speech, report = speak(English, "none")
    speech.say("A")
    speech.say("Later")
    hanging_voice.wait()
    with monkeypatch.context() as hurry:
        hurry.setattr("bci_speller.outputs.speech.PATIENCE_S", 0)
        assert "hung" in explain(report())
    assert report() == {"spoken": "Later", "by": "espeak-ng"}
    assert not hanging_voice.is_alive()


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-in is a shell script")
def test_a_hung_voice_does_not_outlive_a_speller_that_crashed(hanging_voice, spawn):
    code = "from bci_speller.outputs import qt_voices, voice; voice._TO_END_S = 0; voice.main()"
    process = spawn("-c", code, stdin=subprocess.PIPE, start_new_session=True)
    request = {"number": 1, "text": "A", "reading": "A", "locale": "en", "volume": 1}
    process.stdin.write(json.dumps(request).encode() + b"\n")
    process.stdin.flush()
    hanging_voice.wait()
    process.communicate(timeout=60)  # which ends its input
    while hanging_voice.is_alive():
        time.sleep(0.02)


def test_a_voice_that_crashes_once_still_says_it(speak, monkeypatch):
    commands, start = iter([[sys.executable, "-c", "input()"]]), subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda usual, **o: start(next(commands, usual), **o))
    speech, report = speak(English, "mock")
    speech.say("Help")
    assert report()["spoken"] == "Help"


def test_a_voice_that_keeps_crashing_is_reported_and_tried_again(speak, monkeypatch):
    start = subprocess.Popen
    with monkeypatch.context() as broken:
        broken.setattr(subprocess, "Popen", lambda _, **o: start([sys.executable, "-c", ""], **o))
        speech, report = speak(English, "mock")
        assert "keeps crashing" in explain(report())
        speech.say("Help")
        assert "keeps crashing" in explain(report())
    speech.say("Again")
    assert report()["spoken"] == "Again"


@pytest.mark.parametrize(
    ("engine", "has_loudspeaker", "heard"),
    [("winrt", False, False), ("winrt", True, True), ("speechd", False, True)],
)
def test_a_voice_that_is_ready_without_a_loudspeaker_is_not_believed(
    qapp, monkeypatch, engine, has_loudspeaker, heard
):
    ready, reports = Mock(), []
    ready.engine.return_value = engine
    ready.availableLocales.return_value = [QLocale("en")]
    monkeypatch.setattr(qt_voices, "_ready_engines", lambda: [ready])
    monkeypatch.setattr(qt_voices, "_lacks_loudspeaker", lambda: not has_loudspeaker)
    monkeypatch.setattr(voice, "report", lambda **fields: reports.append(fields))
    monkeypatch.setitem(sys.modules, "PyQt6.QtMultimedia", None)
    speaker = voice.Voice()
    speaker.requested.emit({"number": 1, "text": "Help", "reading": "Help", "locale": "en"})
    assert reports == [{"spoken": "Help", "by": engine} if heard else {"problem": "no sound"}]


def test_whatever_an_engine_prints_the_reports_still_come(speak, monkeypatch):
    noisy = r"import sys; sys.stdout.buffer.write(b'\x81\xff\n7\n{\"spoken\": true}\n'); input()"
    start = subprocess.Popen
    monkeypatch.setattr(
        subprocess, "Popen", lambda _, **o: start([sys.executable, "-c", noisy], **o)
    )
    _, report = speak(English, "mock")
    assert report() == {"spoken": True}
