"""Where the standalone program starts.

The speller starts its voice, its keystrokes and its neural model as ``python -m MODULE``. There is
no Python here, so this program answers to that too.
"""

import multiprocessing
import os
import runpy
import sys
from pathlib import Path

HELPERS = (
    "bci_speller.outputs.voice",
    "bci_speller.outputs.keys_x11",
    "bci_speller.outputs.keys_windows",
    "bci_speller.outputs.keys_macos",
    "bci_speller.neural.worker",
)


def main() -> int:
    multiprocessing.freeze_support()
    if sys.platform == "linux":  # the system's own programs must not load this folder's libraries
        os.environ["LD_LIBRARY_PATH"] = os.environ.pop("LD_LIBRARY_PATH_ORIG", "")
        os.environ["PYINSTALLER_RESET_ENVIRONMENT"] = "1"
        if not os.environ["LD_LIBRARY_PATH"]:
            del os.environ["LD_LIBRARY_PATH"]
    for name in ("stdout", "stderr"):  # Windows gives none to a program without a console
        if getattr(sys, name) is None:
            setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115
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
