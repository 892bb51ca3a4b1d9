"""A piece of sound, and its WAV file."""

import wave
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from bci_speller.storage.files import write_atomically

_FULL_SCALE = 2**15 - 1


@dataclass(frozen=True, eq=False)
class Sound:
    """One channel of ``samples`` from −1 to 1, at ``rate`` Hz."""

    samples: np.ndarray
    rate: int

    @classmethod
    def read(cls, path: Path) -> Self:
        """Read a file as ``write`` makes them, or raise ``OSError`` or ``ValueError``."""
        try:
            with path.open("rb") as file, wave.open(file) as wav:
                content, about = wav.readframes(wav.getnframes()), wav.getparams()
        except (wave.Error, EOFError, RuntimeError) as error:
            raise ValueError("it is no WAV file") from error
        is_whole = len(content) == 2 * about.nchannels * about.nframes
        if not (about.sampwidth == 2 and about.framerate and content and is_whole):
            raise ValueError("it is cut short, or not of 16 bits")
        frames = np.frombuffer(content, "<i2").reshape(-1, about.nchannels)
        return cls(frames.mean(axis=1) / _FULL_SCALE, about.framerate)

    def write(self, path: Path) -> None:
        with write_atomically(path) as file, wave.open(file, "wb") as wav:
            wav.setnchannels(1)
            wav.setsampwidth(2)
            wav.setframerate(self.rate)
            wav.writeframes(self.pcm())

    def pcm(self, volume: float = 1.0) -> bytes:
        """As 16-bit integers."""
        return (_FULL_SCALE * np.clip(volume * self.samples, -1, 1)).astype("<i2").tobytes()

    @property
    def seconds(self) -> float:
        return len(self.samples) / self.rate
