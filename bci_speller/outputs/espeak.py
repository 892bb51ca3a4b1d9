"""The program espeak-ng, which speaks where Qt reaches no voice."""

import re
import shutil
import subprocess
from contextlib import suppress
from functools import cache

from bci_speller.outputs.helpers import NO_WINDOW
from bci_speller.outputs.utterance import Utterance

_WORDS_A_MINUTE = 175  # its usual speed
_NAME_AND_FILE = re.compile(r"(?m)^ *\d+ +\S+ +\S+ +(\S+) +(\S+)")  # in its table of voices


@cache
def voices(locale: str) -> dict[str, str]:
    """A language's voices by name, as the option ``-v`` takes them."""
    found: dict[str, str] = {}
    with suppress(OSError):
        table = _run([f"--voices={locale}"]).stdout.decode(errors="replace")
        for name, file in _NAME_AND_FILE.findall(table):
            if not file.startswith(("mb/", "!v/")):  # which need MBROLA, or are no voice alone
                title = f"eSpeak {name.replace('_', ' ')}"
                found |= {f"{title} ♂": file, f"{title} ♀": f"{file}+f3"}
    return found


def say(utterance: Utterance) -> str:
    """Wait until it is said, and return the problem, if any.

    The text goes in on stdin, so none of it can become an option.
    """
    voice = utterance.locale
    if utterance.voice:
        voice = voices(utterance.locale).get(utterance.voice, voice)
    options = ["-v", voice, "-a", f"{100 * utterance.volume:.0f}"]
    if utterance.speed != 1:
        options += ["-s", f"{_WORDS_A_MINUTE * utterance.speed:.0f}"]
    text = utterance.reading.replace("[[", "[ [")  # which would begin phonemes
    try:
        result = _run([*options, "-b", "1", "--stdin"], text)
    except OSError:
        return "no voice"
    return "no sound" if result.returncode or b"error" in result.stderr.lower() else ""


def _run(options: list[str], text: str = "") -> subprocess.CompletedProcess[bytes]:
    if not (program := shutil.which("espeak-ng")):
        raise FileNotFoundError("espeak-ng")
    return subprocess.run(
        [program, *options], input=text.encode(), capture_output=True, creationflags=NO_WINDOW
    )
