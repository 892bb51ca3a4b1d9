"""Sets up .venv in a checkout. It runs on a bare Python, so it uses the standard library only."""

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
PYTHON = str(VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))

_NAME_MISSING_LIBRARIES = """
from bci_speller.cli.desktop import install_command, missing_libraries
print(install_command(missing) if (missing := missing_libraries()) else "")
"""


def set_up(extras: str) -> None:
    """Create the environment if need be, and install into it whenever pyproject.toml changed."""
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("bci-speller needs Python 3.11 or newer. Get it from python.org.")
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes()).hexdigest()[:16]
    stamp = VENV / f"installed-{extras}-{digest}"
    if not stamp.exists():
        print("Setting up .venv. The first time takes a few minutes.", file=sys.stderr)
        if not Path(PYTHON).exists() and not _succeeds(sys.executable, "-m", "venv", str(VENV)):
            shutil.rmtree(VENV, ignore_errors=True)
            sys.exit(
                "Python cannot make environments. On Debian: sudo apt-get install python3-venv"
            )
        target = f".[{extras}]"
        if not _succeeds(PYTHON, "-m", "pip", "install", "--quiet", "--editable", target):
            sys.exit("The installation failed. Check the internet connection, and run this again.")
        stamp.touch()
    _provide_qt_libraries()


def _provide_qt_libraries() -> None:
    """Install them where that needs no password, and else name the command."""
    command = subprocess.check_output([PYTHON, "-c", _NAME_MISSING_LIBRARIES], text=True).strip()
    if command and not (os.geteuid() == 0 and _succeeds("sh", "-c", command.replace("sudo ", ""))):
        sys.exit(f"Qt needs some system libraries. Install them, and run this again:\n  {command}")


def _succeeds(*command: str) -> bool:
    return subprocess.run(command, cwd=ROOT, stdout=sys.stderr).returncode == 0
