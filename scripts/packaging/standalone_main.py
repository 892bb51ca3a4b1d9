"""Where the standalone program starts.

The speller starts its helpers, such as its voice, as ``python -m MODULE``. There is no Python
here, so this program answers to that too. On Windows it is built twice, with a console and without.
Both can be a helper, since a program without a console still gets the pipes that it is given.
"""

import ctypes
import multiprocessing
import os
import runpy
import subprocess
import sys
from pathlib import Path

HELPERS = (
    "bci_speller.outputs.voice",
    "bci_speller.outputs.chime",
    "bci_speller.outputs.watchdog",
    "bci_speller.outputs.keys_x11",
    "bci_speller.outputs.keys_windows",
    "bci_speller.outputs.keys_macos",
    "bci_speller.neural.worker",
)
WINDOWED = "bci-speller-app.exe"


def hand_over_to_windowed() -> bool:
    """After a double click on the console's program, since closing its console would end typing."""
    windowed = Path(sys.executable).with_name(WINDOWED)
    if sys.platform == "win32" and not sys.argv[1:] and windowed.exists():
        sharing_the_console = ctypes.windll.kernel32.GetConsoleProcessList(
            (ctypes.c_uint32 * 2)(), 2
        )
        if sharing_the_console == 1:  # a shell would be a second, and the windowed one has none
            subprocess.Popen([windowed], env=os.environ | {"PYINSTALLER_RESET_ENVIRONMENT": "1"})
            return True
    return False


def main() -> int:
    multiprocessing.freeze_support()
    if sys.platform == "linux":  # the system's own programs must not load this folder's libraries
        os.environ["LD_LIBRARY_PATH"] = os.environ.pop("LD_LIBRARY_PATH_ORIG", "")
        os.environ["PYINSTALLER_RESET_ENVIRONMENT"] = "1"
        if not os.environ["LD_LIBRARY_PATH"]:
            del os.environ["LD_LIBRARY_PATH"]
    if hand_over_to_windowed():
        return 0
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:  # Windows gives none to a program without a console
            setattr(sys, name, Path(os.devnull).open(mode, encoding="utf-8"))  # noqa: SIM115
    if sys.argv[1:2] == ["-m"]:
        del sys.argv[:2]
        if not sys.argv or sys.argv[0] not in HELPERS:
            return 2
        runpy.run_module(sys.argv[0], run_name="__main__")
        return 0
    from bci_speller.cli import main as run_command

    return run_command()


if __name__ == "__main__":
    sys.exit(main())
