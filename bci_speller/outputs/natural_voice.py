"""Speech by a Piper model. Only the process that speaks imports this, and only to use one."""

import json
import os
import re
import sys
import time
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from statistics import median

from bci_speller.storage.sound import Sound

_FIRST_PIECE_S = 0.5  # that it may take to make
_FEWEST_CHARACTERS = 24  # of room, since scraps of a clause are hard to understand
_REMEMBERED = 4  # pieces
_NICENESS = 3
_WARM_UP = "One, two, three, four."


class NaturalVoice:
    """It works on one core, and gives way to the flashes on that."""

    def __init__(self, model: Path) -> None:
        _give_way()
        os.environ["ORT_DISABLE_TELEMETRY"] = "1"  # it is read as onnxruntime loads
        import onnxruntime

        onnxruntime.disable_telemetry_events()  # for Windows' own, which ignores the variable
        from piper import PiperConfig, PiperVoice

        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        self._piper = PiperVoice(
            onnxruntime.InferenceSession(str(model), options, providers=["CPUExecutionProvider"]),
            PiperConfig.from_dict(json.loads(Path(f"{model}.json").read_bytes())),
        )
        self._costs: deque[float] = deque(maxlen=_REMEMBERED)  # seconds a character, at speed 1
        self._synthesize(_WARM_UP, 1.0)  # since the first use is slow

    def sounds(self, text: str, speed: float) -> Iterator[Sound]:
        """Piece by piece; the slower or busier the computer has been, the shorter the first."""
        room = max(_FEWEST_CHARACTERS, round(_FIRST_PIECE_S * speed / median(self._costs)))
        for piece in pieces(text.replace("[", "[ "), room):  # "[[" would begin phonemes
            yield from self._synthesize(piece, speed)

    def _synthesize(self, text: str, speed: float) -> list[Sound]:
        from piper import SynthesisConfig

        config = SynthesisConfig(length_scale=self._piper.config.length_scale / speed)
        start = time.perf_counter()
        sentences = list(self._piper.synthesize(text, config))
        self._costs.append(
            (time.perf_counter() - start) * speed / max(len(text), _FEWEST_CHARACTERS)
        )
        return [Sound(each.audio_float_array, each.sample_rate) for each in sentences]


@lru_cache(maxsize=1)
def load(model: str) -> NaturalVoice:
    return NaturalVoice(Path(model))


def pieces(text: str, room: int) -> Iterator[str]:
    """Cut a text at punctuation, or else between words, where a comma is added.

    The first piece has about ``room`` characters. Each later one may have twice the room, since it
    is made while the one before is heard.
    """
    text = " ".join(text.split())
    while len(text) > room:
        head = text[: room + 1]
        cut = re.match(r".*[.,?!;:] ", head) or re.match(r".* ", head) or re.match(r"\S+ ?", text)
        assert cut is not None
        yield re.sub(r"(?<=\w)\Z", ",", cut[0].strip())  # so that the voice goes on
        text, room = text[cut.end() :], 2 * room
    if text:
        yield text


def _give_way() -> None:
    if sys.platform == "win32":
        import psutil

        psutil.Process().nice(psutil.BELOW_NORMAL_PRIORITY_CLASS)
        return
    with suppress(OSError):  # it is lower already
        os.setpriority(os.PRIO_PROCESS, 0, max(_NICENESS, os.getpriority(os.PRIO_PROCESS, 0)))
    if os.getsid(0) == os.getpid():  # Linux shares time among sessions first, whatever is in them
        with suppress(OSError):
            Path("/proc/self/autogroup").write_text(str(_NICENESS), encoding="ascii")
