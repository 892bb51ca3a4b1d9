"""How the person sounds: the voice, and those that can be downloaded."""

from functools import partial
from pathlib import Path
from typing import Any

from PyQt6.QtWidgets import QCheckBox, QComboBox

from bci_speller.i18n import later, tr
from bci_speller.language.base import Language
from bci_speller.storage import piper_voices
from bci_speller.storage.config import save_settings
from bci_speller.storage.profiles import folder_of
from bci_speller.ui.run.messenger import Messenger
from bci_speller.ui.settings.download_bar import DownloadBar
from bci_speller.ui.settings.speaking_tab import SpeakingTab
from bci_speller.ui.widgets import announce, button, card, column, label, named, row

_SPEEDS = {
    0.6: later("Very slow"),
    0.8: later("Slow"),
    1.0: later("Usual speed"),
    1.25: later("Fast"),
    1.5: later("Very fast"),
}


class VoiceTab(SpeakingTab):
    title = later("Voices")
    purpose = later("Choose the voice that speaks for them, and its speed.")
    needs_person = False

    def __init__(self) -> None:
        super().__init__()
        self._system_voices: list[str] | None = None  # until they have been listed
        self._sample = ""
        self._downloading_for: Path | None = None
        self.voice, self.speed = _choice(tr("The computer's voice")), _choice(tr("Speed"))
        self.listen = button(tr("Listen"), self._preview)
        self.speak_words = QCheckBox(tr("Say each word as soon as it is finished"))
        self.natural, self.licence = _choice(tr("Natural voices")), label(role="muted")
        self.voice_download = DownloadBar(self.natural)
        choosing = card(
            label(tr("The computer's voice"), "heading"),
            row((self.voice, 2), (self.speed, 1), self.listen),
            self.speak_words,
        )
        downloads = card(
            label(tr("Natural voices"), "heading"),
            label(tr("They come from huggingface.co, and then work with no internet."), "muted"),
            self.voice_download,
            self.licence,
        )
        self.setLayout(column(choosing, downloads, self.error, None, margin=12))
        self._connect()

    def _connect(self) -> None:
        self.voice.activated.connect(lambda: self._try_out(voice=self.voice.currentData()))
        self.speed.activated.connect(lambda: self._try_out(speed=self.speed.currentData()))
        self.speak_words.clicked.connect(lambda is_on: self._save(speak_words=is_on))
        self.natural.currentIndexChanged.connect(self._offer_voice)
        self.voice_download.started.connect(self._note_download)
        self.voice_download.arrived.connect(self._take_up_download)
        self.voice_download.removed.connect(self._give_up_download)
        self.voice_download.noticed.connect(partial(announce, self.error))

    def load(self) -> None:
        previous = self._language
        super().load()
        assert self._language is not None
        if self._language is not previous:
            self._system_voices = None
        self._sample = max(self._phrases, key=len, default=self._language.call)
        self._show_choices()
        self._offer_downloads(self._language.locale)

    def _new_messenger(self, language: type[Language]) -> Messenger:
        messenger = super()._new_messenger(language)
        messenger.reported.connect(self._note_voices)
        messenger.speech.list_voices()
        return messenger

    def _note_voices(self, report: dict[str, Any]) -> None:
        if "voices" in report:
            self._system_voices = report["voices"]
            self._show_choices()

    def _show_choices(self) -> None:
        assert self._language is not None
        output = self.settings.output
        natural = piper_voices.installed(self._language.locale)
        voices = {"": tr("The usual voice")}
        voices |= {name: piper_voices.title_of(name) for name in natural}
        voices |= {name: name for name in self._system_voices or ()}
        absent = piper_voices.title_of(output.voice)
        if self._system_voices is not None:
            absent = tr("{voice} (missing)", voice=absent)
        _fill(self.voice, voices, output.voice, absent)
        speeds = {speed: tr(text) for speed, text in _SPEEDS.items()}
        _fill(self.speed, speeds, output.speed, f"{output.speed:g}×")
        self.speak_words.setChecked(output.speak_words)

    def _offer_downloads(self, locale: str) -> None:
        if not self.voice_download.is_busy:
            self.natural.clear()
            for voice in [] if piper_voices.obstacle() else piper_voices.offered(locale):
                self.natural.addItem(tr(voice.title), voice)
            self._offer_voice()

    def _offer_voice(self) -> None:
        voice = self.natural.currentData()
        self.voice_download.setVisible(voice is not None)
        if voice:
            self.voice_download.offer(voice.files)
            self.licence.setText(tr("A natural voice. {licence}", licence=tr(voice.licence)))
        else:
            self.licence.setText(
                piper_voices.obstacle() or tr("No natural voice is offered for this language.")
            )

    def _take_up_download(self) -> None:
        """Unless the carer has meanwhile turned to someone else."""
        self._show_choices()
        if self._downloading_for == folder_of(self.profile):
            self._try_out(voice=self._offered_voice)

    def _note_download(self) -> None:
        self._downloading_for = folder_of(self.profile)

    @property
    def _offered_voice(self) -> str:
        return f"{piper_voices.PREFIX}{self.natural.currentData().name}"

    def _give_up_download(self) -> None:
        if self.settings.output.voice == self._offered_voice:
            self._save(voice="")
        self._show_choices()

    def _save(self, **output: object) -> bool:
        is_saved = self.attempt(lambda: save_settings({"output": output}, self.profile))
        if is_saved:
            self.settings = self.settings.replace(output=output)
        self._show_choices()
        return is_saved

    def _try_out(self, **output: object) -> None:
        if self._save(**output):
            self._preview()

    def _preview(self) -> None:
        if self.messenger:
            announce(self.error, "")
            self.messenger.speak_as(self.settings.output, self.profile)
            self.messenger.speech.prompt(self._sample)


def _choice(name: str) -> QComboBox:
    """A long name is cut, and does not widen the window."""
    box = named(QComboBox(), name)
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(8)
    return box


def _fill(box: QComboBox, texts: dict[Any, str], present: object, if_absent: str) -> None:
    box.clear()
    for value, text in (texts | {present: texts.get(present, if_absent)}).items():
        box.addItem(text, value)
    box.setCurrentIndex(box.findData(present))
