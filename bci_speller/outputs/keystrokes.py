"""Typing text into whichever window has the focus. Never a shortcut, and never Enter.

A process of its own presses the keys, so that it delays no flash, and because on macOS pynput may
abort unless it has a main thread. It reads UTF-8, and fails with a key of ``_PROBLEMS``.
"""

import ctypes
import logging
import os
import subprocess
import sys

from bci_speller.errors import SpellerError
from bci_speller.i18n import later, tr

NOT_WITH_A_SWITCH = later(
    "On this desktop a key switch works only while the speller has the keyboard. So finished "
    "messages go to the clipboard, and not into the program in front."
)

_HELPERS = {"linux": "keys_x11", "win32": "keys_windows"}
_FORBIDDEN = later("This desktop does not let one program type into another.")
_PROBLEMS = {
    "no focus": later("No program has the keyboard. Click in the one that is to get the text."),
    "focus moved": later("Another window came to the front, so only part of the text was typed."),
    "no answer": later("The program in front does not respond, so the text may be incomplete."),
    "key held": later("A key such as Ctrl is held or locked, so typing stopped. Release it."),
    "too many": later("The program in front cannot be sent so many different characters."),
}

_log = logging.getLogger(__name__)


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
            return tr(_FORBIDDEN)
    return ""


def type_text(text: str) -> None:
    """This takes a while, so call it off the GUI thread, and for one text at a time."""
    if problem := obstacle():
        raise SpellerError(problem)
    text = "".join(each if each.isprintable() else " " for each in text)
    command = [
        sys.executable,
        "-m",
        f"bci_speller.outputs.{_HELPERS.get(sys.platform, 'keys_macos')}",
    ]
    # The text goes in on stdin, so it cannot become an option.
    result = subprocess.run(command, input=text.encode(), capture_output=True)
    if result.returncode:
        said = result.stderr.decode(errors="replace").strip()
        problem = said.rpartition("\n")[2]
        if problem not in _PROBLEMS:
            _log.error("The keys could not be pressed:\n%s", said)
        raise SpellerError(tr(_PROBLEMS.get(problem, _FORBIDDEN)))
