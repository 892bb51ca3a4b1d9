"""Message banking: phrases that a person has recorded, to be played in their own voice."""

import re
import unicodedata
from contextlib import suppress
from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import BaseModel

from bci_speller.errors import InputError
from bci_speller.i18n import tr
from bci_speller.storage.files import safe_name
from bci_speller.storage.profiles import Profile, read_json, write_json
from bci_speller.storage.sound import Sound

LONGEST_S = 60

_SILENCE = 0.005  # of full scale: a microphone that is muted, or not allowed
_FRAME_S = 0.02
_PAUSE = 0.02  # of the loudest frame; low enough to keep a breathy consonant
_BEFORE_S, _AFTER_S = 0.15, 0.3
_PEAK = 0.9
_PUNCTUATION = re.compile(r"[.,!;:…](?!\d)|[。、]")  # not "?", which is said differently


class _Index(BaseModel):
    version: Literal[1] = 1
    phrases: list[str] = []


class Bank:
    """The folder ``voice`` of a person. Whoever changes it must lock the profile first.

    A recording's file is named after its words, so it plays even if the index is damaged.
    """

    def __init__(self, person: Profile) -> None:
        self._folder = person.folder / "voice"
        self._index = self._folder / "phrases.json"

    def recording_of(self, text: str) -> Path | None:
        """Capitals and punctuation do not matter, so a phrase that is typed out is found too."""
        with suppress(OSError):
            if (path := self._path(text)).is_file():
                return path
        return None

    def phrases(self) -> list[str]:
        listed = read_json(_Index, self._index).phrases if self._index.exists() else []
        return [text for text in listed if self.recording_of(text)]

    def keep(self, text: str, sound: Sound) -> None:
        """Store it without the silence around it, and as loud as the other voices."""
        others = self._others(text)
        _tidied(sound).write(self._path(text))
        write_json(self._index, _Index(phrases=[*others, text]))

    def remove(self, text: str) -> None:
        write_json(self._index, _Index(phrases=self._others(text)))
        self._path(text).unlink(missing_ok=True)

    def _others(self, text: str) -> list[str]:
        return [each for each in self.phrases() if self._path(each) != self._path(text)]

    def _path(self, text: str) -> Path:
        text = unicodedata.normalize("NFKC", text).replace("’", "'").replace("?", " ?")
        return self._folder / f"{safe_name(' '.join(_PUNCTUATION.sub(' ', text).split()))}.wav"


def _tidied(sound: Sound) -> Sound:
    size = max(1, round(_FRAME_S * sound.rate))
    frames = np.nan_to_num(sound.samples[: len(sound.samples) // size * size]).reshape(-1, size)
    levels = frames.std(axis=1)
    if levels.max(initial=0) < _SILENCE:
        raise InputError(
            tr(
                "Nothing can be heard in it, so it was not kept. Check that the microphone is on, "
                "and that the speller is allowed to use it."
            )
        )
    first, last = np.flatnonzero(levels > _PAUSE * levels.max())[[0, -1]]
    start = max(0, first - round(_BEFORE_S / _FRAME_S))
    samples = frames[start : last + 1 + round(_AFTER_S / _FRAME_S)].ravel()
    samples = samples - samples.mean()
    return Sound(_PEAK / abs(samples).max() * samples, sound.rate)
