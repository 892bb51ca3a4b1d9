"""Entries on the desktop and in the launcher, and one that starts the speller at login."""

import ctypes
import os
import plistlib
import re
import shlex
import subprocess
import sys
import uuid
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import platformdirs

from bci_speller.errors import SpellerError
from bci_speller.i18n import tr
from bci_speller.storage.files import shipped

_WINDOWED = ("bci-speller-app.exe", "pythonw.exe")  # which have no console that could be closed

# Windows' classes and interfaces, and the places of their methods, as in ShObjIdl.h and ObjIdl.h.
_SHELL_LINK, _I_SHELL_LINK_W, _I_PERSIST_FILE = (
    uuid.UUID(f"{n:08x}-0000-0000-c000-000000000046").bytes_le for n in (0x21401, 0x214F9, 0x10B)
)
_QUERY_INTERFACE = 0
_RELEASE = 2
_SAVE = 6
_SET_ARGUMENTS = 11
_SET_ICON_LOCATION = 17
_SET_PATH = 20
_IN_PROCESS = 1


def icon(suffix: str = ".png") -> Path:
    return shipped("config") / f"icon{suffix}"


def places(at_login: bool) -> list[Path]:
    desktop, home = platformdirs.user_desktop_path(), Path.home()
    if sys.platform == "win32":
        menu = Path(os.environ["APPDATA"], "Microsoft", "Windows", "Start Menu", "Programs")
        return [
            f / "bci-speller.lnk" for f in ([menu / "Startup"] if at_login else [menu, desktop])
        ]
    if sys.platform == "darwin":
        agent = home / "Library" / "LaunchAgents" / "bci-speller.plist"
        return [agent, _login_script()] if at_login else [desktop / "bci-speller.command"]
    if at_login:
        return [platformdirs.user_config_path() / "autostart" / "bci-speller.desktop"]
    folders = [platformdirs.user_data_path() / "applications"]
    if desktop.is_dir():
        folders.append(desktop)
    return [folder / "bci-speller.desktop" for folder in folders]


def exists(at_login: bool) -> bool:
    return places(at_login)[0].exists()


def add(at_login: bool) -> list[Path]:
    """Return the files that were written."""
    is_standalone = getattr(sys, "frozen", False)
    program = [sys.executable] if is_standalone else [sys.executable, "-m", "bci_speller"]
    command = [*program, "app", "--resume"] if at_login else [*program, "app"]
    if (home := os.environ.get("BCI_SPELLER_HOME")) and sys.platform != "win32":
        command = ["env", f"BCI_SPELLER_HOME={Path(home).expanduser().absolute()}", *command]
    paths = places(at_login)
    if sys.platform == "darwin" and _is_bundled():
        paths = paths[:1]
    for path in paths:
        path.parent.mkdir(parents=True, exist_ok=True)
        match path.suffix:
            case ".lnk":
                _make_link(path, command)
            case ".plist":
                path.write_bytes(plistlib.dumps(_launch_agent(command)))
            case ".command":
                _write_program(path, f"#!/bin/sh\nexec {shlex.join(command)}\n")
            case _:
                _write_program(path, desktop_entry(command, str(icon())))
    return paths


def remove(at_login: bool) -> None:
    for path in places(at_login):
        path.unlink(missing_ok=True)


def desktop_entry(command: list[str], icon_path: str) -> str:
    """As freedesktop.org specifies it: an argument is quoted, and then the whole value escaped."""
    quoted = (
        '"' + re.sub(r'(["`$\\])', r"\\\1", word).replace("%", "%%") + '"' for word in command
    )
    values = {
        "Type": "Application",
        "Name": "bci-speller",
        "Comment": "Type with EEG, or with whatever movement is left",
        "Exec": " ".join(quoted),
        "Icon": icon_path,
        "Categories": "Utility;Accessibility;",
    }
    escaped = {key: v.replace("\\", "\\\\").replace("\n", "\\n") for key, v in values.items()}
    return "[Desktop Entry]\n" + "".join(f"{key}={value}\n" for key, value in escaped.items())


def _is_bundled() -> bool:
    """Whether this is bci-speller.app. Python has a bundle of its own, which does not count."""
    return getattr(sys, "frozen", False) and Path(sys.executable).parent.name == "MacOS"


def _login_script() -> Path:
    return Path.home() / "Library" / "Application Support" / "bci-speller" / "at-login.command"


def _launch_agent(command: list[str]) -> dict[str, object]:
    """macOS denies Bluetooth, without asking, to a bare program. So Terminal starts such a one."""
    through_terminal = ["/usr/bin/open", "-a", "Terminal", str(_login_script())]
    return {
        "Label": "bci-speller",
        "ProgramArguments": command if _is_bundled() else through_terminal,
        "RunAtLoad": True,
        "ProcessType": "Interactive",  # or launchd throttles it
        "LegacyTimers": True,  # or it coalesces the timers of the flashes
        "AbandonProcessGroup": True,  # or it ends the helpers that must outlive a crash
    }


def _write_program(path: Path, text: str) -> None:
    path.write_text(text, encoding="utf-8")
    path.chmod(0o755)


def _make_link(path: Path, command: list[str]) -> None:
    beside = (Path(command[0]).with_name(name) for name in _WINDOWED)
    program = next((str(each) for each in beside if each.exists()), command[0])
    try:
        _save_link(path, program, subprocess.list2cmdline(command[1:]))
    except OSError as error:
        raise SpellerError(
            tr(
                "Windows did not make the shortcut. Make one by hand, to: {command}",
                command=subprocess.list2cmdline([program, *command[1:]]),
            )
        ) from error


def _save_link(path: Path, program: str, arguments: str) -> None:
    """Through IShellLinkW, since WScript.Shell loses whatever the ANSI code page lacks."""
    ole32 = vars(ctypes)["windll"].ole32
    link = ctypes.c_void_p()
    file = ctypes.c_void_p()
    text = ctypes.c_wchar_p
    with ExitStack() as afterwards:
        if ole32.CoInitialize(None) >= 0:  # else this thread has COM already, in another mode
            afterwards.callback(ole32.CoUninitialize)
        made = ctypes.pointer(link)
        _check(ole32.CoCreateInstance(_SHELL_LINK, None, _IN_PROCESS, _I_SHELL_LINK_W, made))
        afterwards.callback(_call, link, _RELEASE)
        _call(link, _SET_PATH, text(program))
        _call(link, _SET_ARGUMENTS, text(arguments))
        _call(link, _SET_ICON_LOCATION, text(str(icon(".ico"))), ctypes.c_int(0))
        _call(link, _QUERY_INTERFACE, ctypes.c_char_p(_I_PERSIST_FILE), ctypes.pointer(file))
        afterwards.callback(_call, file, _RELEASE)
        _call(file, _SAVE, text(str(path)), ctypes.c_int(True))


def _call(interface: ctypes.c_void_p, place: int, *arguments: Any) -> None:
    """Call a method of a COM object, which begins with a pointer to the table of them."""
    table = ctypes.cast(interface, ctypes.POINTER(ctypes.POINTER(ctypes.c_void_p)))[0]
    prototype = getattr(ctypes, "WINFUNCTYPE", ctypes.CFUNCTYPE)
    method = prototype(ctypes.c_int32, ctypes.c_void_p, *map(type, arguments))(table[place])
    _check(method(interface, *arguments))


def _check(result: int) -> None:
    if result < 0:
        raise OSError(f"COM error {result & 0xFFFFFFFF:#x}")
