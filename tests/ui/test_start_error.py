"""An error at the start: in a process of its own, as from a shortcut."""

import json
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from PyQt6.QtWidgets import QLabel, QPushButton

from bci_speller import i18n
from bci_speller.cli import desktop, main
from bci_speller.errors import InputError
from bci_speller.storage.profiles import Profile
from bci_speller.ui import start_error
from tests.ui.clicking import click

TYPO = "version = 1\n[stimulus]\npause_s = 1,5\n"


def write(path, text=TYPO):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, "utf-8")
    return path


@pytest.fixture
def start(x11):
    def run(buttons, *arguments, **variables):
        result = subprocess.run(
            [sys.executable, "-m", "tests.ui.carer_at_start", buttons, *arguments],
            cwd=Path(__file__).parents[2],
            env=os.environ | variables,
            capture_output=True,
            encoding="utf-8",
            timeout=120,
        )
        print(result.stderr)
        return result.returncode, [json.loads(line) for line in result.stdout.splitlines()]

    return run


@pytest.fixture
def ann(calibration):
    person = Profile.open("Ann", create=True)
    person.save_calibration(calibration)
    return person


def test_mistakes_are_shown_logged_and_mended_and_then_typing_resumes(start, home, ann):
    everyones, hers = write(home / "settings.toml"), write(ann.folder / "settings.toml")
    write(Profile.open("Bob", create=True).folder / "settings.toml")  # which does not hold her up
    mending = "Open the file,mend,Try again"
    status, [first, second, *then] = start(f"{mending},{mending}", "--resume")
    assert f"{everyones} is not valid TOML" in first and "key = value" in first
    assert f"{hers} is not valid TOML" in second and "settings of Ann" in second
    assert (status, then) == (0, ["resumed", "home"])
    assert str(everyones) in (log := (home / "faults.log").read_text("utf-8")) and str(hers) in log


def test_a_file_is_set_aside_and_a_fault_is_tried_again_but_nothing_resumes(start, home, ann):
    earlier = write(ann.folder / "settings.toml.broken-1.txt", "earlier")
    hers = write(ann.folder / "settings.toml")
    status, [_, fault, *then] = start("Go on without the file,Try again", "--resume", FAULT="1")
    assert "ZeroDivisionError: once" in fault and (status, then) == (0, ["home"])
    assert not hers.exists() and earlier.read_text("utf-8") == "earlier"
    assert (ann.folder / "settings.toml.broken-2.txt").read_text("utf-8") == TYPO
    assert "Traceback" in (home / "faults.log").read_text("utf-8")


def test_a_broken_installation_is_shown_too(start, home):
    status, [shown] = start("Quit", MISSING="numpy")
    assert status == 1 and "numpy" in shown and "install the speller again" in shown
    assert "numpy" in (home / "faults.log").read_text("utf-8")


@pytest.fixture
def asked(monkeypatch):
    """The files that the window would blame. Each time, the carer quits."""
    files = []
    monkeypatch.setattr(desktop, "has_display", lambda: True)
    monkeypatch.setattr(desktop, "missing_libraries", lambda _: {})
    monkeypatch.setenv("QT_QPA_PLATFORM", "xcb")
    monkeypatch.setattr(start_error, "ask", lambda _, file, __: files.append(file) or "quit")
    yield files
    i18n.install("english", "en", {})


@pytest.mark.parametrize(
    ("files", "flags", "blamed"),
    [
        ({"settings.toml": 'paradigm = "p30"'}, [], "settings.toml"),
        ({"settings.toml": 'preset = "my"', "presets/my.toml": TYPO}, [], "presets/my.toml"),
        ({"settings.toml": "version = 1"}, ["--preset", "none"], None),
    ],
)
def test_the_file_at_fault_is_the_one_offered(asked, home, files, flags, blamed):
    for name, text in files.items():
        write(home / name, text)
    assert main(["app", *flags]) == 2
    assert asked == [blamed and home / blamed]


def test_anyones_mistake_is_offered_when_nobody_is_resumed(asked):
    his = write(Profile.open("Bob", create=True).folder / "settings.toml")
    assert (main(["app"]), asked) == (2, [his])


def test_nobodys_mistake_holds_up_the_return_from_a_crash(asked, monkeypatch):
    write(Profile.open("Bob", create=True).folder / "settings.toml")
    monkeypatch.setenv("BCI_SPELLER_RECOVERY", '{"person": "Ann"}')
    monkeypatch.setattr("bci_speller.ui.launch.home", lambda *_: SimpleNamespace(failure=None))
    assert (main(["app"]), asked) == (0, [])


def test_the_window_speaks_the_language_that_the_broken_file_names(asked, home):
    write(home / "settings.toml", f'{TYPO}[language]\ninterface = "japanese"\n')
    assert (main(["app"]), i18n.interface_language()) == (2, "japanese")


@pytest.mark.parametrize("case", ["offscreen", "no display", "another command"])
def test_a_script_gets_its_status_and_no_window(asked, home, monkeypatch, capsys, case):
    write(home / "settings.toml")
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen" if case == "offscreen" else "xcb")
    monkeypatch.setattr(desktop, "has_display", lambda: case != "no display")
    assert main(["spell" if case == "another command" else "app"]) == 2
    assert "not valid TOML" in capsys.readouterr().err and not asked


def test_what_cannot_be_done_is_said_and_the_window_stays(qtbot, home, monkeypatch):
    def refuse(path, _):
        raise PermissionError(13, "Access is denied", str(path))

    window = start_error.StartError(InputError("A typo."), write(home / "settings.toml"), "Ann")
    qtbot.addWidget(window)
    window.show()
    monkeypatch.setattr(Path, "rename", refuse)
    monkeypatch.setattr(start_error, "_open_in_editor", lambda _: False)
    buttons = {each.text(): each for each in window.findChildren(QPushButton)}
    for name, said in (("Open the file", "in a text editor"), ("Go on without the file", "denied")):
        click(buttons[name])
        assert any(said in each.text() for each in window.findChildren(QLabel))
    click(buttons["Not now"])
    assert window.way == "later" and (home / "settings.toml").exists()
