"""The commands as a user runs them: in another process, with real threads and a real window."""

import os
import sys
from unittest import mock

import pytest

from bci_speller.cli import COMMANDS, desktop, main
from bci_speller.cli.results import progress
from bci_speller.errors import SpellerError
from bci_speller.messages import Progress
from tests.support import cli, cli_json


@pytest.mark.slow
def test_the_demo_types_hello_world():
    result = cli_json("demo", "--text", "HELLO WORLD", "--seed", 1, "--exit")
    assert (result["typed"], result["calibration_accepted"]) == ("HELLO WORLD", True)
    for figure in ("onset_error_ms", "decision_latency_ms"):
        assert 0 <= result[figure]["p50"] <= result[figure]["p99"] <= result[figure]["max"]


@pytest.mark.slow
def test_the_demo_refuses_someone_who_looks_away():
    result = cli_json("demo", "--attention", 0, "--seed", 1, "--offscreen", status=1)
    assert (result["typed"], result["calibration_accepted"]) == ("", False)
    assert "not attending" in result["error"]


@pytest.mark.parametrize("name", ["guger_s08", "guger_s10"])
@pytest.mark.slow(but=[0])
def test_a_real_recording_types_water(shared, name):
    source = f"replay:{shared}/recordings/continuous/{name}.npz"
    result = cli_json("spell", "--source", source, "--train-letters", 5, "--speed", 8, "--exit")
    assert len(result["typed"]) == 5
    assert sum(map(str.__ne__, result["typed"], "WATER")) <= 1
    assert result["onset_error_ms"]["max"] is not None  # the recorded flashes were drawn


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_an_example(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    assert "example:\n  bci-speller" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("demo --preset quick", "Allowed: classic, default"),
        ("demo --text §", "no key for"),
        ("spell --profile Nobody --source synthetic", "Calibrate first"),
        ("evaluate nowhere.npz", "no recording at nowhere.npz"),
        ("evaluate x --threshold 2", "stopping.threshold is 2.0"),
    ],
)
def test_bad_input_exits_with_2(arguments, message, capsys):
    assert main(arguments.split()) == 2
    assert message in capsys.readouterr().err


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
@pytest.mark.slow
def test_with_no_display_an_offscreen_run_is_offered():
    env = {k: v for k, v in os.environ.items() if k not in ("DISPLAY", "QT_QPA_PLATFORM")}
    result = cli("demo", env=env)
    assert result.returncode == 1
    assert "no display" in result.stderr
    assert "bci-speller demo --offscreen" in result.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="Qt's wheels are complete elsewhere")
def test_a_missing_library_is_named_with_its_command(monkeypatch):
    monkeypatch.setattr(desktop, "_loads", lambda library: library != "libEGL.so.1")
    monkeypatch.setattr(desktop.shutil, "which", lambda name: None)
    with pytest.raises(SpellerError, match=r"apt-get install -y libegl1$"):
        desktop.prepare(offscreen=False, offer="")


def test_output_survives_a_code_page_that_lacks_its_letters():
    result = cli("evaluate", "--help", env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert (result.returncode, "\\u03bb" in result.stdout) == (0, True)


def test_progress_survives_a_terminal_that_has_gone(capsys, monkeypatch):
    with progress() as watch:
        for event in (Progress(1, 5), Progress(1.5, 5)):
            watch(event)
    assert capsys.readouterr().err == "Calibrating: 2 of 5\n"
    monkeypatch.setattr(sys, "stderr", gone := mock.Mock(**{"write.side_effect": BrokenPipeError}))
    with progress() as watch:
        watch(Progress(2, 5))
    assert gone.write.called


@pytest.mark.parametrize(("flags", "text"), [("--paradigm rsvp", "I"), ("--layout german", "MÜDE")])
@pytest.mark.slow(but=[1])
def test_the_demo_types_in_the_centre_and_in_german(flags, text):
    quick = ["--seed", 1, "--search", 0, "--attention", 2, "--offscreen"]
    assert cli_json("demo", *flags.split(), "--text", text, *quick)["typed"] == text


@pytest.mark.slow
def test_the_demo_answers_yes_or_no():
    result = cli_json("demo", "--paradigm", "switch", "--yes-no", "--text", "no", "--offscreen")
    assert [each["answer"] for each in result["answers"]] == ["no"]
