"""Windows and new Pythons, as far as stand-ins can show them."""

import ast
import builtins
import ctypes
import logging
import subprocess
import sys
import tomllib
from pathlib import Path, PureWindowsPath
from types import SimpleNamespace

import pytest
from packaging.requirements import Requirement

from bci_speller import cli
from bci_speller.errors import SpellerError
from bci_speller.language import lexicon
from bci_speller.outputs import keys_windows
from bci_speller.sources import boards, drivers, lsl_network
from bci_speller.storage.files import check_writable, make_private_folder, write_atomically
from bci_speller.storage.profiles import Profile
from bci_speller.ui.app import switch_interval
from scripts import bootstrap

ROOT = Path(__file__).parents[1]


def calls():
    """Every call in the package and its scripts: where it is, its function's name, and itself."""
    for path in sorted([*ROOT.glob("bci_speller/**/*.py"), *ROOT.glob("scripts/**/*.py")]):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call):
                name = getattr(node.func, "attr", None) or getattr(node.func, "id", "")
                yield f"{path.relative_to(ROOT)}:{node.lineno}", name, node


def uses_the_code_page(name, call):
    keywords = {keyword.arg for keyword in call.keywords}
    literals = [each.value for each in call.args if isinstance(each, ast.Constant)]
    modes = [each for each in literals if isinstance(each, str) and set(each) <= set("rwaxbt+")]
    is_method = isinstance(call.func, ast.Attribute)
    positional = {"read_text": 0, "write_text": 1, "TextIOWrapper": 1}  # where an encoding may go
    if "encoding" in keywords or len(call.args) > positional.get(name, len(call.args)):
        return False
    if name in ("open", "fdopen"):  # sources and profiles have an ``open`` too
        return "b" not in modes[0] if modes else not is_method or "newline" in keywords
    return (
        (is_method and name in ("read_text", "write_text"))
        or name.endswith(("FileHandler", "TextIOWrapper"))
        or bool(keywords & {"text", "universal_newlines"} and name in dir(subprocess))
    )


def test_no_text_file_or_pipe_is_left_to_the_code_page():
    assert [place for place, name, call in calls() if uses_the_code_page(name, call)] == []


def test_no_file_is_made_by_tempfile_which_retries_a_refusal_for_ever():
    retrying = ("mkstemp", "TemporaryFile", "NamedTemporaryFile", "SpooledTemporaryFile")
    assert [place for place, name, _ in calls() if name in retrying] == []


def test_a_missing_drive_is_an_error_and_no_endless_climb():
    class Unplugged(PureWindowsPath):
        def is_dir(self):
            return False

        def mkdir(self, **_):
            raise FileNotFoundError(2, "The system cannot find the path specified", str(self))

    with pytest.raises(FileNotFoundError):
        make_private_folder(Unplugged("Z:/speller/profiles"))


@pytest.fixture
def denied(monkeypatch):
    """Creating a file is refused, as Windows does in a folder that looks writable."""
    tries = []

    def refuse(name, *_, **__):
        tries.append(name)
        assert len(tries) < 100
        raise PermissionError(13, "Access is denied", name)

    def deny():
        monkeypatch.setattr("os.open", refuse)
        monkeypatch.setattr(
            "tempfile._os", SimpleNamespace(**vars(sys.modules["os"]) | {"name": "nt"})
        )

    return deny


def test_access_denied_is_believed_at_once(tmp_path, denied):
    check_writable(tmp_path / "new")
    assert not list((tmp_path / "new").iterdir())
    denied()
    with pytest.raises(PermissionError):
        check_writable(tmp_path)
    with (
        pytest.raises(PermissionError, match=r"text\.json"),
        write_atomically(tmp_path / "text.json"),
    ):
        pass


def test_a_refusal_of_the_system_is_told_in_plain_words(tmp_path, monkeypatch, capsys, denied):
    Profile.open("Ann", create=True)
    (letter := tmp_path / "letter.txt").write_text("Hello", "utf-8")
    monkeypatch.setattr(Profile, "lock", lambda _: denied())
    monkeypatch.setattr(cli, "_keep_log", lambda: None)
    assert cli.main(["profiles", "--teach", "Ann", str(letter)]) == 1
    said = capsys.readouterr().err
    assert "writing.json: Access is denied. Check" in said and "Errno" not in said


def test_the_log_takes_any_text(home, monkeypatch):
    logger = logging.getLogger("bci_speller")
    monkeypatch.setattr(logger, "handlers", [])
    monkeypatch.setattr(logger, "propagate", False)  # pytest cannot pass such text between workers
    cli._keep_log()
    logger.error("山田 \udce9")
    logger.handlers[-1].close()
    assert (home / "faults.log").read_text("utf-8") == "山田 \\udce9\n"


def test_windows_gets_a_switch_interval_that_it_does_not_round_to_nothing(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    assert int(1e6 * switch_interval()) // 1000 == 1


@pytest.mark.parametrize(
    ("system", "build", "remedy"),
    [
        ("win32", "win-amd64", "Visual C++ Redistributable"),
        ("win32", "win-arm64", "x64 version of Python"),
        ("linux", "linux-x86_64", "Reinstall"),
    ],
)
def test_a_driver_that_does_not_load_is_named_with_its_remedy(monkeypatch, system, build, remedy):
    def refuse(*_):
        raise FileNotFoundError("Could not find module 'x.dll' (or one of its dependencies).")

    real = builtins.__import__
    monkeypatch.setattr(
        builtins, "__import__", lambda n, *a, **k: refuse() if n == "pylsl" else real(n, *a, **k)
    )
    monkeypatch.setattr(boards.BoardShim, "disable_board_logger", refuse)
    monkeypatch.setattr(drivers, "sys", SimpleNamespace(platform=system))
    monkeypatch.setattr(drivers, "sysconfig", SimpleNamespace(get_platform=lambda: build))
    loaders = {"pylsl": lsl_network.liblsl, "brainflow": boards.BrainFlowSource("synthetic").open}
    for package, load in loaders.items():
        with pytest.raises(SpellerError, match=package) as raised:
            load()
        assert remedy in str(raised.value) and "x.dll" not in str(raised.value)


class User32:
    def __init__(self, held=(), takes=None):
        self.held, self.takes, self.sent = held, takes, []

    def GetForegroundWindow(self):
        return 1

    def GetAsyncKeyState(self, key):
        return -32768 if key in self.held else 0

    def SendInput(self, n, events, size):
        assert size == {4: 28, 8: 40}[ctypes.sizeof(ctypes.c_void_p)]  # or Windows refuses
        self.sent += [(each.type, each.ki.wVk, each.ki.wScan, each.ki.dwFlags) for each in events]
        return n if self.takes is None else self.takes


def test_windows_is_sent_characters_which_neither_caps_lock_nor_an_input_method_alters():
    assert keys_windows.type_text(user32 := User32(), "a 雨😀") == ""
    units = [0x61, 0x20, 0x96E8, 0xD83D, 0xDE00]
    assert user32.sent == [(1, 0, unit, flags) for unit in units for flags in (4, 6)]
    assert keys_windows.type_text(User32(takes=0), "a") == "refused"
    assert keys_windows.type_text(user32 := User32(held=[0x11]), "q") == "key held"
    assert not user32.sent


@pytest.mark.parametrize(
    ("python", "system", "machine", "wanted"),
    [
        ("3.14", "win32", "AMD64", True),
        ("3.11", "darwin", "arm64", True),
        ("3.15", "linux", "x86_64", False),
        ("3.12", "win32", "ARM64", False),
    ],
)
def test_fugashi_is_asked_for_only_where_it_has_a_wheel(python, system, machine, wanted):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    japanese = map(Requirement, project["optional-dependencies"]["japanese"])
    marker = next(each.marker for each in japanese if each.name == "fugashi")
    computer = {"python_version": python, "sys_platform": system, "platform_machine": machine}
    assert marker.evaluate(computer) == wanted


def test_japanese_says_what_it_lacks(monkeypatch):
    monkeypatch.setitem(sys.modules, "fugashi", None)
    assert "the package fugashi" in lexicon.missing_extra()
    monkeypatch.setitem(sys.modules, "ipadic", None)
    assert "the japanese extra" in lexicon.missing_extra()
    monkeypatch.setattr(lexicon, "find_spec", lambda _: True)
    with pytest.raises(SpellerError, match="dictionary did not load"):
        lexicon._libraries.__wrapped__()


@pytest.fixture
def pip(tmp_path, monkeypatch):
    """A pip that lacks a wheel for whatever is in ``lacking``."""
    pip = SimpleNamespace(lacking=set(), installed=set(), runs=0)

    def run(command, **_):
        assert "--only-binary=:all:" in command
        wanted = {Requirement(each).name for each in command[command.index(".") + 1 :]} | {"PyQt6"}
        pip.runs += 1
        if missing := wanted & pip.lacking:
            return SimpleNamespace(returncode=1, stderr=f"No matching distribution for {missing}")
        pip.installed |= wanted
        return SimpleNamespace(returncode=0)

    monkeypatch.setattr(bootstrap, "VENV", tmp_path)
    monkeypatch.setattr(bootstrap, "PYTHON", sys.executable)
    monkeypatch.setattr(bootstrap, "subprocess", SimpleNamespace(run=run))
    monkeypatch.setattr(bootstrap, "_provide_qt_libraries", lambda: None)
    return pip


def test_the_start_script_installs_what_it_can_and_says_what_the_rest_costs(pip, capsys):
    pip.lacking = {"fugashi", "pyxdf"}
    for start in ("first", "second"):
        pip.runs = 0
        bootstrap.set_up("japanese,lab")
        said = capsys.readouterr().err
        assert "fugashi: Japanese keys will not work" in said and "pyxdf: XDF" in said
        assert "mne" not in said and bool(pip.runs) == (start == "first")
    assert {"PyQt6", "mne", "mne-bids", "edfio", "wordfreq"} <= pip.installed


def test_the_start_script_installs_once_where_nothing_lacks(pip, capsys):
    bootstrap.set_up("test")
    assert pip.runs == 1 and {"fugashi", "mne", "pytest"} <= pip.installed
    assert "Left out" not in capsys.readouterr().err


def test_the_start_script_stops_without_what_the_speller_itself_needs(pip, tmp_path):
    pip.lacking = {"PyQt6"}
    with pytest.raises(SystemExit, match=r"(?s)PyQt6.*older Python"):
        bootstrap.set_up("lab")
    assert not list(tmp_path.glob("installed-*"))
