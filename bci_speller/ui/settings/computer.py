"""Backups, and how the speller is started."""

from collections.abc import Callable
from datetime import date
from pathlib import Path

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QCheckBox, QFileDialog, QLineEdit

from bci_speller.i18n import later, tr
from bci_speller.messages import Failure
from bci_speller.outputs import shortcuts
from bci_speller.storage.backup import back_up, restore
from bci_speller.ui.background import BackgroundJob
from bci_speller.ui.settings.tab import Tab
from bci_speller.ui.widgets import announce, banner, button, card, column, label, named, row


class ComputerTab(Tab):
    restored = pyqtSignal(str)  # the person's name
    title = later("Backup and starting")
    purpose = later("Keep a copy of everything. Start with the computer.")
    needs_person = False

    def __init__(self) -> None:
        super().__init__()
        self.back_up = button(tr("Back this person up…"), self._back_up)
        self.restore = button(tr("Restore a person…"), self._restore)
        self.new_name = named(QLineEdit(), tr("Under another name, if they are already here"))
        self.new_name.setPlaceholderText(self.new_name.accessibleName())
        self.status = banner("muted")
        self.shortcut = QCheckBox(tr("Show the speller on the desktop and in the launcher"))
        self.at_login = QCheckBox(tr("Start with the computer, and go on as last time"))
        self.shortcut.clicked.connect(lambda on: self._set_shortcut(False, on))
        self.at_login.clicked.connect(lambda on: self._set_shortcut(True, on))
        about = tr(
            "A backup is one file with a person's models, text, phrases, settings and recordings. "
            "It is not encrypted, so keep it as you would their letters."
        )
        backups = card(
            label(tr("Backup"), "heading"),
            label(about),
            row(self.back_up, None),
            row(self.restore, (self.new_name, 1)),
            self.status,
        )
        starting = card(label(tr("Starting"), "heading"), self.shortcut, self.at_login)
        self.setLayout(column(backups, starting, self.error, None, margin=12))

    def load(self) -> None:
        self.back_up.setEnabled(self.profile is not None)
        self.shortcut.setChecked(shortcuts.exists(at_login=False))
        self.at_login.setChecked(shortcuts.exists(at_login=True))

    def _set_shortcut(self, at_login: bool, wanted: bool) -> None:
        self.attempt(
            lambda: (shortcuts.add if wanted else shortcuts.remove)(at_login), locked=False
        )
        self.load()

    def _back_up(self) -> None:
        if (profile := self.profile) is None:
            return
        usual = Path.home() / f"bci-speller-{profile.folder.name}-{date.today()}.zip"
        if name := QFileDialog.getSaveFileName(self, tr("Backup"), str(usual), "*.zip")[0]:
            path = Path(name)
            # Restoring lists only .zip files. But nobody has agreed to overwrite one of that name.
            if path.suffix.lower() != ".zip" and not Path(f"{name}.zip").exists():
                path = Path(f"{name}.zip")

            def work() -> str:
                back_up(profile, path)
                return tr("The backup is {path}.", path=path)

            self._start(work)

    def _restore(self) -> None:
        name = QFileDialog.getOpenFileName(self, tr("Backup"), str(Path.home()), "*.zip")[0]
        new_name = self.new_name.text().strip()

        def work() -> str:
            profile, notes = restore(Path(name), new_name)
            self.restored.emit(profile.name)
            return " ".join([tr("{name} has been restored.", name=profile.name), *notes])

        if name:
            self._start(work)

    def _start(self, work: Callable[[], str]) -> None:
        self.back_up.setEnabled(False)
        self.restore.setEnabled(False)
        announce(self.status, tr("Copying…"))
        BackgroundJob(self, work, self._finish)

    def _finish(self, result: str | Failure) -> None:
        self.restore.setEnabled(True)
        self.load()
        announce(self.status, "" if isinstance(result, Failure) else result)
        announce(self.error, result.text if isinstance(result, Failure) else "")
