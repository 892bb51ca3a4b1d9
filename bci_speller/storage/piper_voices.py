"""Piper's voices: those that can be downloaded, and those that are on this computer."""

from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from bci_speller.i18n import later, tr
from bci_speller.storage.downloads import Download
from bci_speller.storage.files import data_folder

PREFIX = "piper:"  # of the setting ``output.voice``


@dataclass(frozen=True)
class PiperVoice:
    """``name`` is Piper's: locale, speaker and quality. Its files have a size and a SHA-256."""

    name: str
    title: str
    licence: str
    model: tuple[int, str]
    config: tuple[int, str]

    @property
    def files(self) -> list[Download]:
        """The model comes last, since the voice counts as present once that is."""
        folder = f"{_language_of(self.name)}/{self.name.replace('-', '/')}"
        source = f"rhasspy/piper-voices/resolve/main/{folder}/{self.name}.onnx"
        path = _folder() / f"{self.name}.onnx"
        return [
            Download(f"{source}.json", *self.config, config_of(path)),
            Download(source, *self.model, path),
        ]


# Those of the quality "high" take too long to begin on two cores.
CATALOGUE = (
    PiperVoice(
        "en_US-ljspeech-medium",
        later("LJ, an American woman"),
        later("By Bryce Beattie, from the LJ Speech recordings. Licence: public domain."),
        (63_531_379, "6f52a751e2349abe7a76735eb09dc1875298c77ea2342ffd2fef79ff81b87f22"),
        (4972, "141d612cc0a95ed7efc1ca936b845c2364967f2e9217c5dbfcf69fc4d6c65860"),
    ),
    PiperVoice(
        "en_US-john-medium",
        later("John, an American man"),
        later("By Bryce Beattie, from LibriVox's recordings. Licence: public domain."),
        (63_531_379, "789c6c875726e627ddee93d51d8727859abe9c091c3d141591f4b83c2072e988"),
        (4965, "af60f177b6b550f3d7a302720c0fb89e7f94a82b5dca464775ef63b1c69ba09a"),
    ),
)


def obstacle() -> str:
    """Why Piper cannot speak here; empty if it can. Nothing of it is loaded to find out."""
    if find_spec("piper"):
        return ""
    return tr('Natural voices need the extra "voices". To install it: pip install ".[voices]"')


def offered(locale: str) -> list[PiperVoice]:
    return [voice for voice in CATALOGUE if _language_of(voice.name) == locale]


def installed(locale: str) -> dict[str, Path]:
    """The models of a language, by their setting. Any that a user has put here count too."""
    return {
        PREFIX + path.stem: path
        for path in sorted(_folder().glob("*.onnx"))
        if _language_of(path.stem) == locale and config_of(path).is_file()
    }


def title_of(setting: str) -> str:
    titles = {PREFIX + voice.name: tr(voice.title) for voice in CATALOGUE}
    return titles.get(setting, setting.removeprefix(PREFIX))


def config_of(model: Path) -> Path:
    return model.with_name(f"{model.name}.json")


def _folder() -> Path:
    return data_folder() / "voices"


def _language_of(name: str) -> str:
    return name.partition("_")[0]
