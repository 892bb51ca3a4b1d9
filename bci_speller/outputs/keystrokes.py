"""Typing text into whichever window has the focus. Never a shortcut, and never Enter."""

import ctypes
import os
import shutil
import subprocess
import sys

from bci_speller.errors import SpellerError
from bci_speller.i18n import tr

# pynput garbles kanji under X11, and on macOS it may abort unless it has a main thread of its own.
_XDOTOOL = ["xdotool", "type", "--clearmodifiers", "--delay", "60", "--file", "-"]
_PYNPUT = "import sys, pynput; pynput.keyboard.Controller().type(sys.stdin.buffer.read().decode())"


def obstacle() -> str:
    """Why this desktop will not take keystrokes; empty if it will."""
    if sys.platform == "darwin":
        services = "/System/Library/Frameworks/ApplicationServices.framework/ApplicationServices"
        if not ctypes.CDLL(services).AXIsProcessTrusted() & 0xFF:
            return tr(
                "macOS allows keystrokes only with the Accessibility permission, in Settings."
            )
    elif sys.platform == "linux":
        if os.environ.get("WAYLAND_DISPLAY") or not os.environ.get("DISPLAY"):
            return tr("This desktop does not let one program type into another.")
        if not shutil.which("xdotool"):
            return tr(
                "Keystrokes need xdotool (on Debian and Ubuntu: sudo apt-get install xdotool)."
            )
    return ""


def type_text(text: str) -> None:
    """This takes a while, so call it off the GUI thread."""
    if problem := obstacle():
        raise SpellerError(problem)
    text = "".join(each if each.isprintable() else " " for each in text)
    # The text goes in on stdin, so it cannot become an option.
    command = _XDOTOOL if sys.platform == "linux" else [sys.executable, "-c", _PYNPUT]
    environment = os.environ | {"LC_ALL": "C.UTF-8"}
    result = subprocess.run(command, input=text.encode(), capture_output=True, env=environment)
    if result.returncode:
        raise SpellerError(tr("This desktop does not let one program type into another."))
