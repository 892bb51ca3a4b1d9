"""The system's voices, as Qt reaches them. Only the process that speaks imports this."""

import math
import os
from collections.abc import Iterator
from typing import Any

from PyQt6.QtCore import QLocale

from bci_speller.outputs.utterance import Utterance

# The engines of Windows and macOS, which may be ready and speak though nothing can be heard.
# Those of Linux can reach a sound card that Qt does not see.
_UNAWARE_OF_SILENCE = ("winrt", "sapi", "darwin", "macos")


class QtVoices:
    """Every engine is kept, since Windows' first does not list the voices that SAPI has."""

    def __init__(self) -> None:
        self.engines = list(_ready_engines())
        self._named: dict[str, dict[str, tuple[Any, Any]]] = {}
        self._usual: dict[str, tuple[Any, Any] | None] = {}

    def named(self, locale: str) -> dict[str, tuple[Any, Any]]:
        """A language's voices by name, each with its engine."""
        if locale not in self._named:
            self.usual(locale)  # before looking changes the engines' own choice
            found = self._named[locale] = {}
            for engine in self.engines:
                for each in _locales(engine, locale):
                    engine.setLocale(each)
                    for voice in engine.availableVoices():
                        found.setdefault(voice.name(), (engine, voice))
        return self._named[locale]

    def usual(self, locale: str) -> tuple[Any, Any] | None:
        """The first engine that speaks a language, and the voice that it takes for that."""
        if locale not in self._usual:
            engine = next((each for each in self.engines if _locales(each, locale)), None)
            if engine and engine.locale().language() != QLocale(locale).language():
                engine.setLocale(_locales(engine, locale)[0])
            self._usual[locale] = engine and (engine, engine.voice())
        return self._usual[locale]


def say(engine: Any, voice: Any, utterance: Utterance) -> None:
    if engine.voice() != voice:
        engine.setVoice(voice)
    engine.setVolume(utterance.volume)
    engine.setRate(math.log2(utterance.speed))  # from −1 to 1, which each engine scales its way
    # Some engines take text that begins with a tag for markup.
    engine.say(utterance.text.replace("<", "＜"))  # noqa: RUF001


def is_unheard(engine: Any) -> bool:
    return engine.engine() in _UNAWARE_OF_SILENCE and _lacks_loudspeaker()


def _locales(engine: Any, locale: str) -> list[QLocale]:
    language = QLocale(locale).language()
    return [each for each in engine.availableLocales() if each.language() == language]


def _ready_engines() -> Iterator[Any]:
    """The one that Qt ranks highest comes first. BCI_SPELLER_VOICE names the only one to use."""
    wanted = os.environ.get("BCI_SPELLER_VOICE", "")
    try:
        from PyQt6.QtTextToSpeech import QTextToSpeech
    except ImportError:  # it needs libpulse0, libva2 and libva-drm2
        return
    # With no name Qt takes the engine that it ranks first; their list is in no order.
    names = sorted(QTextToSpeech.availableEngines())
    seen = set() if wanted else {"mock"}
    for name in [n for n in names if n == wanted] if wanted else ["", *names]:
        if name not in seen:
            engine = QTextToSpeech(name)
            if engine.state() == QTextToSpeech.State.Ready and engine.engine() not in seen:
                yield engine
            seen.add(engine.engine())


def _lacks_loudspeaker() -> bool:
    try:
        from PyQt6.QtMultimedia import QMediaDevices
    except ImportError:
        return False
    return QMediaDevices.defaultAudioOutput().isNull()
