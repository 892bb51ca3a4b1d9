"""Fitting the speller to the person, with a preview."""

import sys
from contextlib import suppress
from functools import partial
from operator import attrgetter
from pathlib import Path
from typing import Any

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtGui import QGuiApplication, QImageReader, QWheelEvent
from PyQt6.QtWidgets import QCheckBox, QComboBox, QFileDialog, QFormLayout, QLabel

from bci_speller.errors import InputError
from bci_speller.i18n import later, tr
from bci_speller.keys import MENU, Keyboard
from bci_speller.language.registry import LANGUAGES
from bci_speller.outputs import keystrokes
from bci_speller.paradigms.registry import PARADIGMS, paradigm_named
from bci_speller.runtime.commands import STALE
from bci_speller.sources.button import ButtonSource
from bci_speller.storage.config import available, save_settings
from bci_speller.storage.files import safe_name, write_atomically
from bci_speller.storage.keyboards import load_keyboard
from bci_speller.storage.profiles import folder_of
from bci_speller.ui.locale import missing_font
from bci_speller.ui.settings.choices import (
    EVERYDAY,
    FIELDS,
    FOR_A_SWITCH,
    LAYOUTS,
    MORE,
    ONLY_FOR,
    Choices,
)
from bci_speller.ui.settings.preview import Preview
from bci_speller.ui.settings.tab import Tab
from bci_speller.ui.widgets import (
    announce,
    banner,
    button,
    column,
    disclosure,
    label,
    named,
    row,
    scrolling,
)

_CAPTION_WIDTH = 205  # fixed, so that the fields stay in place when more are shown


class _Choice(QComboBox):
    def wheelEvent(self, event: QWheelEvent | None) -> None:
        """The wheel scrolls the list of settings, and must not change one on its way."""
        if event:
            event.ignore()


class SettingsTab(Tab):
    saved = pyqtSignal()

    title = later("Settings")
    needs_person = False

    def __init__(self) -> None:
        super().__init__()
        self._form = QFormLayout()
        self._form.setContentsMargins(0, 0, 6, 0)
        self._form.setVerticalSpacing(8)
        self.fields: dict[str, QComboBox] = {}
        self._headings: dict[QLabel, tuple[str, ...]] = {}
        self.preview, self.warning = Preview(), banner("warning")
        self.flashing = QCheckBox(tr("Let the preview flash"))
        self.flashing.toggled.connect(self.preview.set_flashing)
        self._add_fields(EVERYDAY)
        self.more = disclosure(tr("More settings"), self.flashing)
        self.more.toggled.connect(self._disclose)
        self._form.addRow(self.more)
        for title, keys in MORE.items():
            self._form.addRow(heading := label(tr(title), "heading"))
            self._headings[heading] = keys
            self._add_fields(keys)
        fields = scrolling(self._form)  # so that a warning never pushes them off
        self.picture = button(tr("Picture…"), self._browse)
        right = column((self.preview, 1), row(self.flashing, None, self.picture))
        self.setLayout(
            column(
                (row((fields, 4), (right, 3), spacing=14), 1),
                self.warning,
                self.error,
                margin=12,
            )
        )

    def _add_fields(self, first_keys: tuple[str, ...]) -> None:
        by_first_key = {keys[0]: (name, keys) for name, (keys, _) in FIELDS.items()}
        for first in first_keys:
            name, keys = by_first_key[first]
            self.fields[first] = box = named(_Choice(), tr(name))
            box.setSizeAdjustPolicy(
                QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
            )
            box.activated.connect(partial(self._choose, keys))
            caption = label(tr(name))
            caption.setFixedWidth(_CAPTION_WIDTH)
            caption.setBuddy(box)
            self._form.addRow(caption, box)

    def _disclose(self) -> None:
        self.flashing.setChecked(False)  # or it would go on, with its switch hidden
        self._show_rows()

    def _show_choices(self) -> None:
        for keys, fixed in FIELDS.values():
            present = tuple(attrgetter(key)(self.settings) for key in keys)
            choices = {tr(text): value for text, value in fixed.items()} or self._found(keys[0])
            if present not in choices.values():  # set by hand, in a file
                choices[", ".join(map(str, present))] = present
            box = self.fields[keys[0]]
            box.clear()
            for text, value in choices.items():
                box.addItem(text, value)
            box.setCurrentIndex(list(choices.values()).index(present))

    def load(self) -> None:
        self._show_choices()
        self._show_rows()
        keyboard = load_keyboard(self.settings, self.profile)
        self.preview.show_settings(self.settings.stimulus, keyboard.captioned(keyboard.main))
        self.picture.setVisible(self.settings.stimulus.look == "picture")
        announce(self.warning, "\n".join(self._warnings(keyboard)))

    def _show_rows(self) -> None:
        """Only what matters to this person's ways to select, and on this computer."""
        settings, profile = self.settings, self.profile
        calibrated = (name for name in PARADIGMS if profile and profile.models(name))
        guides = [paradigm_named(name).guide for name in (settings.paradigm, *calibrated)]
        has_switch = any(guide.takes_a_button for guide in guides)
        hidden = {key for key, needed in ONLY_FOR.items() if not needed & {g.light for g in guides}}
        if not has_switch:
            hidden.update(FOR_A_SWITCH)
        if not has_switch and settings.switch.beside == "off":
            hidden.add("call.hold_s")
        if len(QGuiApplication.screens()) == 1 and not settings.display.message_screen:
            hidden.add("display.message_screen")
        if not self.more.isChecked():
            hidden.update(*MORE.values())
        for key, field in self.fields.items():
            self._form.setRowVisible(field, key not in hidden)
        for heading, keys in self._headings.items():
            self._form.setRowVisible(heading, not hidden.issuperset(keys))

    def _found(self, key: str) -> Choices:
        numbers = range(1, len(QGuiApplication.screens()) + 1)
        if key == "display.message_screen":
            return {tr("Nowhere"): (0,)} | {tr("On display {n}", n=n): (n,) for n in numbers}
        if key == "stimulus.layout":
            return {
                tr(LAYOUTS.get(name, name)): (name,) for name in available("layouts", self.profile)
            }
        kinds = (
            (later("Display {n}, in a window"), False),
            (later("Display {n}, full screen"), True),
        )
        return {tr(text, n=n): (n, full) for n in numbers for text, full in kinds}

    def _warnings(self, keyboard: Keyboard) -> list[str]:
        warnings = []
        paradigm = self.settings.paradigm
        if self.profile and paradigm_named(paradigm).guide.light == "flashes":
            with suppress(InputError):  # not calibrated yet
                made_with = self.profile.load_calibration(paradigm).about.stimulus
                if not made_with.evokes_as(self.settings.stimulus):
                    warnings.append(tr(STALE))
        if self.preview.matrix and self.preview.matrix.lacks_picture:
            warnings.append(
                tr("Choose a picture, such as a familiar face. Until then keys brighten.")
            )
        if keyboard.main.find("page", MENU) is keyboard.main.find("call") is None:
            warnings.append(tr("These keys have no menu, so the person cannot speak or call."))
        language = LANGUAGES[keyboard.language]
        warnings += filter(None, [language.obstacle(), missing_font(language.locale)])
        if self.settings.output.to == "keystrokes" and (problem := keystrokes.obstacle()):
            warnings.append(tr("{problem} The clipboard is used instead.", problem=problem))
        elif self.settings.output.to == "keystrokes" and sys.platform == "darwin":
            by_key = self.profile and self.profile.source_for(paradigm) == ButtonSource.name
            if by_key or self.settings.switch.beside != "off":
                warnings.append(tr(keystrokes.NOT_WITH_A_SWITCH))
        return warnings

    def _choose(self, keys: tuple[str, ...], index: int) -> None:
        changes: dict[str, Any] = {}
        for key, value in zip(keys, self.fields[keys[0]].itemData(index), strict=True):
            table, _, name = key.rpartition(".")
            (changes.setdefault(table, {}) if table else changes)[name] = value
        if self.attempt(lambda: save_settings(changes, self.profile)):
            self.saved.emit()
        else:
            self._show_choices()  # which are still the old ones

    def _browse(self) -> None:
        name, _ = QFileDialog.getOpenFileName(self, tr("Picture"), "", "*.png *.jpg *.jpeg *.bmp")
        if name:
            self.use_picture(Path(name))

    def use_picture(self, path: Path) -> None:
        """Keep an upright, small copy, so that the original can be moved."""

        def keep() -> None:
            reader = QImageReader(str(path))
            reader.setAutoTransform(True)
            if (image := reader.read()).isNull():
                raise InputError(tr("{path} is no picture. Choose a PNG or JPEG file.", path=path))
            copy = folder_of(self.profile) / f"picture-{safe_name(str(path))}.png"
            with write_atomically(copy):
                pass  # so that it is private before anything is in it
            image.scaledToHeight(min(image.height(), 512)).save(str(copy))
            save_settings({"stimulus": {"picture": str(copy)}}, self.profile)

        if self.attempt(keep):
            self.saved.emit()
