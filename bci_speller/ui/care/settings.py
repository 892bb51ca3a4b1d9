"""Fitting the speller to the person, with a preview."""

from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtGui import QGuiApplication, QImageReader
from PyQt6.QtWidgets import QCheckBox, QComboBox, QFileDialog, QFormLayout

from bci_speller.decoders.registry import DECODERS
from bci_speller.errors import InputError
from bci_speller.i18n import later, tr
from bci_speller.keys import MENU, Keyboard
from bci_speller.language.registry import LANGUAGES
from bci_speller.outputs import keystrokes
from bci_speller.session.commands import STALE
from bci_speller.storage.config import available, save_settings
from bci_speller.storage.files import data_folder, safe_name, write_atomically
from bci_speller.storage.keyboards import load_keyboard
from bci_speller.ui.care.preview import Preview
from bci_speller.ui.care.tab import Tab
from bci_speller.ui.fonts import NO_JAPANESE_FONT, has_japanese
from bci_speller.ui.parts import announce, banner, button, column, named, row

Choices = dict[str, tuple[Any, ...]]  # what the carer reads, and the value of each key

_LAYOUTS = {
    "english": later("English, with word keys"),
    "letters": later("English, letters only"),
    "romaji": later("Japanese, romaji with word keys"),
    "hiragana": later("Japanese, hiragana board"),
}
_FIELDS: dict[str, tuple[tuple[str, ...], Choices]] = {
    later("Keys"): (("stimulus.layout",), {}),
    later("Method"): (
        ("preset",),
        {
            later("Standard"): ("default",),
            later("Fast (shown in simulation only)"): ("fast",),
            later("Classic, as in the papers"): ("classic",),
        },
    ),
    later("Decoder"): (("decoder.name",), {name: (name,) for name in DECODERS}),
    later("Speed of flashing"): (
        ("stimulus.flash_ms", "stimulus.dark_ms"),
        {
            later("Very slow"): (200, 200),
            later("Slow"): (125, 125),
            later("Usual"): (100, 75),
            later("Quick"): (75, 50),
        },
    ),
    later("Pause after a selection"): (
        ("stimulus.pause_s",),
        {f"{seconds} s": (seconds,) for seconds in (1, 1.5, 2, 3, 4, 6, 10)},
    ),
    later("Caution (λ)"): (
        ("stopping.threshold",),
        {f"{threshold:.0%}": (threshold,) for threshold in (0.8, 0.9, 0.92, 0.95, 0.98, 0.99)},
    ),
    later("Text size"): (
        ("stimulus.text_size",),
        {f"{size:.0%}": (size,) for size in (0.8, 1.0, 1.25, 1.5)},
    ),
    later("Colours"): (
        ("stimulus.colours",),
        {
            later("Grey on black"): ("dark",),
            later("High contrast"): ("contrast",),
            later("Grey on white"): ("light",),
        },
    ),
    later("A flash"): (
        ("stimulus.look",),
        {
            later("Brightens the key"): ("white",),
            later("Colours the key"): ("colour",),
            later("Enlarges the key"): ("enlarged",),
            later("Shows a picture"): ("picture",),
        },
    ),
    later("Display"): (("display.screen", "display.fullscreen"), {}),
    later("Finished messages go"): (
        ("output.to",),
        {
            later("To the history only"): ("nowhere",),
            later("To the clipboard too"): ("clipboard",),
            later("Into the program in front"): ("keystrokes",),
        },
    ),
}


class SettingsTab(Tab):
    saved = pyqtSignal()

    title = later("Settings")
    needs_person = False

    def __init__(self) -> None:
        super().__init__()
        form = QFormLayout()
        form.setVerticalSpacing(4)
        self.fields: dict[str, QComboBox] = {}
        for name, (keys, _) in _FIELDS.items():
            self.fields[keys[0]] = box = named(QComboBox(), tr(name))
            box.activated.connect(partial(self._choose, keys))
            form.addRow(tr(name), box)
        self.preview, self.warning = Preview(), banner("warning")
        self.flashing = QCheckBox(tr("Let the preview flash"))
        self.flashing.toggled.connect(self.preview.set_flashing)
        self.picture = button(tr("Picture…"), self._browse)
        right = column((self.preview, 1), row(self.flashing, None, self.picture))
        self.setLayout(
            column((row(form, (right, 1), spacing=20), 1), self.warning, self.error, margin=12)
        )

    @property
    def _folder(self) -> Path | None:
        return self.profile.folder if self.profile else None

    def load(self) -> None:
        values = self.settings.model_dump()
        for keys, fixed in _FIELDS.values():
            present = tuple(
                values[k] if "." not in k else values[k.split(".")[0]][k.split(".")[1]]
                for k in keys
            )
            choices = {tr(text): value for text, value in fixed.items()} or self._found(keys[0])
            if present not in choices.values():  # set by hand, in a file
                choices[", ".join(map(str, present))] = present
            box = self.fields[keys[0]]
            box.clear()
            for text, value in choices.items():
                box.addItem(text, value)
            box.setCurrentIndex(list(choices.values()).index(present))
        keyboard = load_keyboard(self.settings, self._folder)
        self.preview.show_settings(self.settings.stimulus, keyboard.main)
        self.picture.setVisible(self.settings.stimulus.look == "picture")
        announce(self.warning, "\n".join(self._warnings(keyboard)))

    def _found(self, key: str) -> Choices:
        if key == "stimulus.layout":
            return {
                tr(_LAYOUTS.get(name, name)): (name,) for name in available("layouts", self._folder)
            }
        kinds = (
            (later("Display {n}, in a window"), False),
            (later("Display {n}, full screen"), True),
        )
        numbers = range(1, len(QGuiApplication.screens()) + 1)
        return {tr(text, n=n): (n, full) for n in numbers for text, full in kinds}

    def _warnings(self, keyboard: Keyboard) -> list[str]:
        warnings = []
        with suppress(InputError):  # not calibrated yet
            made_with = self.profile.load_calibration().about.stimulus if self.profile else None
            if made_with and not made_with.evokes_as(self.settings.stimulus):
                warnings.append(tr(STALE))
        if self.preview.matrix and self.preview.matrix.lacks_picture:
            warnings.append(
                tr("Choose a picture, such as a familiar face. Until then keys brighten.")
            )
        if keyboard.main.find("page", MENU) is keyboard.main.find("call") is None:
            warnings.append(tr("These keys have no menu, so the person cannot speak or call."))
        if problem := LANGUAGES[keyboard.language].obstacle():
            warnings.append(problem)
        if keyboard.language != "english" and not has_japanese():
            warnings.append(NO_JAPANESE_FONT)
        if self.settings.output.to == "keystrokes" and (problem := keystrokes.obstacle()):
            warnings.append(tr("{problem} The clipboard is used instead.", problem=problem))
        return warnings

    def _choose(self, keys: tuple[str, ...], index: int) -> None:
        changes: dict[str, Any] = {}
        for key, value in zip(keys, self.fields[keys[0]].itemData(index), strict=True):
            table, _, name = key.rpartition(".")
            (changes.setdefault(table, {}) if table else changes)[name] = value
        if self.attempt(lambda: save_settings(changes, self._folder)):
            self.saved.emit()

    def _browse(self) -> None:
        if name := QFileDialog.getOpenFileName(self, tr("Picture"), "", "*.png *.jpg *.jpeg *.bmp")[
            0
        ]:
            self.use_picture(Path(name))

    def use_picture(self, path: Path) -> None:
        """Keep an upright, small copy, so that the original can be moved."""

        def keep() -> None:
            reader = QImageReader(str(path))
            reader.setAutoTransform(True)
            if (image := reader.read()).isNull():
                raise InputError(tr("{path} is no picture. Choose a PNG or JPEG file.", path=path))
            copy = (self._folder or data_folder()) / f"picture-{safe_name(str(path))}.png"
            with write_atomically(copy):
                pass  # so that it is private before anything is in it
            image.scaledToHeight(min(image.height(), 512)).save(str(copy))
            save_settings({"stimulus": {"picture": str(copy)}}, self._folder)

        if self.attempt(keep):
            self.saved.emit()
