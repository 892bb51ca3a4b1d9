"""Entries on the desktop and in the launcher, and one that starts the speller at login."""

import os
import plistlib
import re
import shlex
import subprocess
import sys
from pathlib import Path

import platformdirs

from bci_speller.errors import SpellerError
from bci_speller.i18n import tr
from bci_speller.storage.files import shipped

# It takes all of its text from the environment, so none of that can become a command.
_MAKE_LINK = (
    "$link = (New-Object -ComObject WScript.Shell).CreateShortcut($env:BCI_LINK); "
    "$link.TargetPath = $env:BCI_PROGRAM; $link.Arguments = $env:BCI_ARGUMENTS; "
    "$link.IconLocation = $env:BCI_ICON; $link.Save()"
)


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
        return [agent if at_login else desktop / "bci-speller.command"]
    folders = [platformdirs.user_data_path() / "applications", *[desktop] * desktop.is_dir()]
    folders = [platformdirs.user_config_path() / "autostart"] if at_login else folders
    return [folder / "bci-speller.desktop" for folder in folders]


def exists(at_login: bool) -> bool:
    return places(at_login)[0].exists()


def add(at_login: bool) -> list[Path]:
    """Return the files that were written."""
    program = [sys.executable, *["-m", "bci_speller"] * (not getattr(sys, "frozen", False))]
    command = [*program, "app", *["--resume"] * at_login]
    if (home := os.environ.get("BCI_SPELLER_HOME")) and sys.platform != "win32":
        command = ["env", f"BCI_SPELLER_HOME={Path(home).expanduser().absolute()}", *command]
    for path in (paths := places(at_login)):
        path.parent.mkdir(parents=True, exist_ok=True)
        match path.suffix:
            case ".lnk":
                _make_link(path, command)
            case ".plist":
                agent = {"Label": "bci-speller", "ProgramArguments": command, "RunAtLoad": True}
                path.write_bytes(plistlib.dumps(agent))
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


def _write_program(path: Path, text: str) -> None:
    path.write_text(text, encoding="utf-8")
    path.chmod(0o755)


def _make_link(path: Path, command: list[str]) -> None:
    quiet = Path(command[0]).with_name("pythonw.exe")  # which opens no console
    values = {
        "BCI_LINK": str(path),
        "BCI_PROGRAM": str(quiet) if quiet.exists() else command[0],
        "BCI_ARGUMENTS": subprocess.list2cmdline(command[1:]),
        "BCI_ICON": str(icon(".ico")),
    }
    result = subprocess.run(
        ["powershell", "-NoProfile", "-NonInteractive", "-Command", _MAKE_LINK],
        env=os.environ | values,
        capture_output=True,
    )
    if result.returncode:
        raise SpellerError(
            tr(
                "Windows did not make the shortcut. Make one by hand, to: {command}",
                command=subprocess.list2cmdline(command),
            )
        )
