"""Shortcuts and the standalone build for Windows and macOS, as far as stand-ins can show them."""

import ctypes
import plistlib
import runpy
import sys
import uuid
from ctypes import CFUNCTYPE, POINTER, c_int, c_int32, c_void_p, c_wchar_p
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import MagicMock

import pytest

from bci_speller.errors import SpellerError
from bci_speller.outputs import shortcuts
from scripts.packaging import standalone_main

ROOT = Path(__file__).parents[1]

# In the order of Windows' headers.
UNKNOWN = "QueryInterface AddRef Release "
LINK = UNKNOWN + (
    "GetPath GetIDList SetIDList GetDescription SetDescription GetWorkingDirectory "
    "SetWorkingDirectory GetArguments SetArguments GetHotkey SetHotkey GetShowCmd SetShowCmd "
    "GetIconLocation SetIconLocation SetRelativePath Resolve SetPath"
)
FILE = UNKNOWN + "GetClassID IsDirty Load Save SaveCompleted GetCurFile"
TAKES = {
    "QueryInterface": (c_void_p, POINTER(c_void_p)),
    "SetPath": (c_wchar_p,),
    "SetArguments": (c_wchar_p,),
    "SetIconLocation": (c_wchar_p, c_int),
    "Save": (c_wchar_p, c_int),
}


class Ole32:
    """Makes shell links out of real tables of C functions."""

    def __init__(self, refusing=""):
        self.calls, self.held, self._refusing, self._kept = {}, 0, refusing, []

    def CoInitialize(self, _):
        self.held += 1
        return 0

    def CoUninitialize(self):
        self.held -= 1

    def CoCreateInstance(self, kind, _, __, interface, made):
        assert str(uuid.UUID(bytes_le=kind)) == "00021401-0000-0000-c000-000000000046"
        assert str(uuid.UUID(bytes_le=interface)) == "000214f9-0000-0000-c000-000000000046"
        made[0] = self._object(LINK)
        return 0

    def _object(self, names):
        methods = [self._method(name) for name in names.split()]
        table = (c_void_p * len(methods))(*(ctypes.cast(each, c_void_p) for each in methods))
        self._kept += [methods, table, this := ctypes.pointer(table)]
        self.held += 1
        return ctypes.addressof(this)

    def _method(self, name):
        def call(_, *arguments):
            self.calls[name] = arguments
            self.held -= name == "Release"
            if name == "QueryInterface" and ctypes.string_at(arguments[0], 4) == b"\x0b\x01\0\0":
                arguments[1][0] = self._object(FILE)
            return -2147024891 if name == self._refusing else 0

        return CFUNCTYPE(c_int32, c_void_p, *TAKES.get(name, ()))(call)


@pytest.fixture
def pretend(tmp_path, monkeypatch):
    """Make ``shortcuts`` run on another system, in a home whose name no one code page has."""
    home = tmp_path / "山田 Łukasz"

    def become(platform, program, frozen):
        (program := home / program).parent.mkdir(parents=True)
        system = SimpleNamespace(platform=platform, executable=str(program), frozen=frozen)
        monkeypatch.setattr(shortcuts, "sys", system)
        monkeypatch.setattr(Path, "home", lambda: home)
        monkeypatch.setattr(shortcuts.platformdirs, "user_desktop_path", lambda: home / "Desktop")
        monkeypatch.setenv("APPDATA", str(home))
        return program

    return become


def with_windll(monkeypatch, **libraries):
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(**libraries), raising=False)


@pytest.mark.parametrize(
    ("console", "windowed", "arguments"),
    [
        ("python.exe", "pythonw.exe", "-m bci_speller app --resume"),
        ("bci-speller.exe", standalone_main.WINDOWED, "app --resume"),
    ],
)
def test_a_link_keeps_any_name_and_opens_no_console(
    pretend, monkeypatch, console, windowed, arguments
):
    program = pretend("win32", console, frozen=console != "python.exe").with_name(windowed)
    program.touch()
    with_windll(monkeypatch, ole32=(ole32 := Ole32()))
    [link] = shortcuts.add(at_login=True)
    assert (ole32.calls["SetPath"], ole32.calls["SetArguments"]) == ((str(program),), (arguments,))
    assert Path(ole32.calls["SetIconLocation"][0]).is_file()
    assert (ole32.calls["Save"], ole32.held) == ((str(link), 1), 0)


def test_a_link_that_windows_refuses_is_explained(pretend, monkeypatch):
    pretend("win32", "python.exe", frozen=False)
    with_windll(monkeypatch, ole32=(ole32 := Ole32(refusing="Save")))
    with pytest.raises(SpellerError, match=r"by hand, to: .*python\.exe"):
        shortcuts.add(at_login=False)
    assert ole32.held == 0


@pytest.mark.parametrize("frozen", [False, True], ids=["Python.app", "bci-speller.app"])
def test_launchd_neither_throttles_the_speller_nor_starts_a_bare_python(pretend, frozen):
    program = pretend("darwin", "Some.app/Contents/MacOS/program", frozen)
    path, *scripts = shortcuts.add(at_login=True)
    agent = plistlib.loads(path.read_bytes())
    assert (agent["ProcessType"], agent["LegacyTimers"]) == ("Interactive", True)
    if frozen:
        assert (agent["ProgramArguments"][-3:], scripts) == ([str(program), "app", "--resume"], [])
    else:
        assert agent["ProgramArguments"] == ["/usr/bin/open", "-a", "Terminal", str(*scripts)]
        assert f"'{program}' -m bci_speller app --resume" in scripts[0].read_text("utf-8")
    shortcuts.remove(at_login=True)
    assert not any(each.exists() for each in (path, *scripts))


def run_spec(platform, tmp_path, monkeypatch):
    """Run the spec against a PyInstaller that only notes what it is asked for."""
    for name in ("PyInstaller", "PyInstaller.utils", "PyInstaller.utils.hooks"):
        monkeypatch.setitem(sys.modules, name, MagicMock())
    libraries = [(f"PyQt6/Qt6/lib/libQt6{name}.so.6",) for name in ("Quick", "Qml", "Pdf")]
    given = {name: MagicMock() for name in ("Analysis", "PYZ", "EXE", "COLLECT", "BUNDLE")}
    given["Analysis"].return_value = SimpleNamespace(
        binaries=libraries, datas=[], pure=[], scripts=[]
    )
    (tmp_path / "bci-speller").mkdir()
    given |= {"SPECPATH": ROOT / "scripts" / "packaging", "DISTPATH": tmp_path}
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", platform)
        return runpy.run_path(str(ROOT / "scripts" / "packaging" / "standalone.spec"), given)


def test_windows_gets_a_program_without_a_console(tmp_path, monkeypatch):
    spec = run_spec("win32", tmp_path, monkeypatch)
    built = {f"{c.kwargs['name']}.exe": c.kwargs["console"] for c in spec["EXE"].call_args_list}
    assert built == {"bci-speller.exe": True, standalone_main.WINDOWED: False}
    assert spec["COLLECT"].call_args.args.count(spec["EXE"].return_value) == 2


def test_the_bundle_says_who_it_is_and_what_it_asks_for(tmp_path, monkeypatch):
    bundle = run_spec("darwin", tmp_path, monkeypatch)["BUNDLE"].call_args.kwargs
    assert "." in bundle["bundle_identifier"]
    needed = (
        "NSLocalNetworkUsageDescription NSBluetoothAlwaysUsageDescription NSHighResolutionCapable"
    )
    assert all(bundle["info_plist"][key] for key in needed.split())


def test_the_libraries_that_qts_sound_links_to_are_kept(tmp_path, monkeypatch):
    kept = run_spec("linux", tmp_path, monkeypatch)["analysis"].binaries
    assert [Path(name).name for (name,) in kept] == ["libQt6Quick.so.6", "libQt6Qml.so.6"]


def test_the_standalone_program_can_be_every_helper():
    helpers = [
        ".".join(path.relative_to(ROOT).with_suffix("").parts)
        for path in ROOT.glob("bci_speller/*/**/*.py")
        if 'if __name__ == "__main__"' in path.read_text("utf-8")
    ]
    assert helpers and set(helpers) <= set(standalone_main.HELPERS)


@pytest.mark.parametrize(
    ("arguments", "on_the_console", "hands_over"),
    [
        ([], 1, True),
        ([], 2, False),
        ([], 0, False),
        (["-m", "bci_speller.outputs.voice"], 1, False),
    ],
    ids=["double click", "shell", "windowed", "helper"],
)
def test_only_a_double_click_is_handed_to_the_windowed_program(
    tmp_path, monkeypatch, arguments, on_the_console, hands_over
):
    (windowed := tmp_path / standalone_main.WINDOWED).touch()
    program, started = str(tmp_path / "bci-speller.exe"), []
    system = SimpleNamespace(platform="win32", executable=program, argv=[program, *arguments])
    monkeypatch.setattr(standalone_main, "sys", system)
    monkeypatch.setattr("subprocess.Popen", lambda command, **_: started.append(command))
    with_windll(
        monkeypatch, kernel32=SimpleNamespace(GetConsoleProcessList=lambda *_: on_the_console)
    )
    assert standalone_main.hand_over_to_windowed() == hands_over
    assert started == [[windowed]] * hands_over
