"""Sets up .venv in a checkout. It runs on a bare Python, so it uses the standard library only."""

import hashlib
import os
import platform
import re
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
# Nothing is compiled. ipadic has no wheel, but it is only data.
_PIP = [PYTHON, "-m", "pip", "install", "--quiet", "--only-binary=:all:", "--no-binary=ipadic"]
_JAPANESE = "Japanese keys will not work"
_COSTS = {
    "fugashi": _JAPANESE,
    "ipadic": _JAPANESE,
    "wordfreq": "only English keys will work",
    "mne": "most other programs' recordings (EDF, BrainVision, FIF...) cannot be read",
    "mne-bids": "BIDS cannot be exported",
    "pybv": "BIDS cannot be exported",
    "edfio": "EDF+ cannot be exported",
    "pyxdf": "XDF recordings cannot be read",
    "gguf": "the neural word model cannot be used",
    "piper-tts": "only the system's own voices can speak",
    "distributed": "work cannot be sent to a cluster",
}


def set_up(extras: str) -> None:
    """Create the environment if need be, and install into it whenever pyproject.toml changed.

    A package of an extra that cannot be installed is left out, and named at each start.
    """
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
        stamp.write_text(" ".join(_install(_requirements(extras))), encoding="utf-8")
    if left_out := stamp.read_text(encoding="utf-8").split():
        print(
            f"Left out, since no ready-made package was found for {_this_python()}:",
            file=sys.stderr,
        )
        for name in left_out:
            print(f"  {name}: {_COSTS.get(name, 'some checks will fail')}.", file=sys.stderr)
        print(f"Everything else is installed. To try again, delete {stamp}", file=sys.stderr)
    _provide_qt_libraries()


def _requirements(extras: str) -> list[str]:
    """What these extras need. Markers are dropped: pip knows best where there is a wheel today."""
    import tomllib  # which an old Python lacks, and that must get its message first

    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    found: list[str] = []
    for extra in extras.split(","):
        for requirement in project["optional-dependencies"][extra]:
            nested = re.fullmatch(rf"{project['name']}\[(.*)\]", requirement)
            found += _requirements(nested[1]) if nested else [requirement.partition(";")[0]]
    return found


def _install(optional: list[str]) -> list[str]:
    """Install the speller with as many of these as can be had, and return the others' names."""
    if _pip(*optional).returncode == 0:
        return []
    if (result := _pip()).returncode:
        sys.exit(
            f"{result.stderr}\nThe installation failed. Check the internet connection, and run "
            f"this again. If a package above has no version for {_this_python()}, delete .venv "
            "and use an older Python, such as 3.13."
        )
    return [re.split(r"[^\w-]", each)[0] for each in optional if _pip(each).returncode]


def _pip(*requirements: str) -> "subprocess.CompletedProcess[str]":
    command = [*_PIP, "--editable", ".", *requirements]
    return subprocess.run(
        command, cwd=ROOT, capture_output=True, encoding="utf-8", errors="replace"
    )


def _this_python() -> str:
    return f"Python {platform.python_version()} on {platform.system()} {platform.machine()}"


def _provide_qt_libraries() -> None:
    """Install them where that needs no password, and else name the command."""
    asking = [PYTHON, "-c", _NAME_MISSING_LIBRARIES]
    command = subprocess.check_output(asking, encoding="utf-8").strip()
    if command and not (os.geteuid() == 0 and _succeeds("sh", "-c", command.replace("sudo ", ""))):
        sys.exit(f"Qt needs some system libraries. Install them, and run this again:\n  {command}")


def _succeeds(*command: str) -> bool:
    return subprocess.run(command, cwd=ROOT, stdout=sys.stderr).returncode == 0
