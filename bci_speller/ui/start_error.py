"""The window for an error at the start, which someone who used a shortcut would else never see.

It rests on as little of the program as it can, since any other part may be what has failed.
"""

import signal
import sys
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Literal

from PyQt6 import sip
from PyQt6.QtCore import QProcess, Qt, QUrl
from PyQt6.QtGui import QDesktopServices
from PyQt6.QtWidgets import QApplication, QDialog, QPlainTextEdit, QPushButton

from bci_speller.errors import SpellerError
from bci_speller.i18n import tr
from bci_speller.storage.files import data_folder, explain_os_error
from bci_speller.ui.widgets import announce, banner, button, column, label, named, row

Way = Literal["again", "without", "later", "quit"]

_EDITORS = {"win32": ["notepad"], "darwin": ["open", "-t"]}  # where nothing opens .toml by itself


class StartError(QDialog):
    """``file`` is the one at fault, if that is known, and ``person`` the one whose it is.

    Attributes
    ----------
    way : Way
        What was chosen. With "without", the file has been set aside.
    """

    def __init__(self, error: Exception, file: Path | None, person: str = "") -> None:
        super().__init__()
        self.setWindowTitle("bci-speller")
        self.way: Way = "quit"
        self._problem = banner("error")
        cause = named(QPlainTextEdit(_explain(error)), tr("What went wrong"))
        cause.setReadOnly(True)
        cause.setTabChangesFocus(True)
        title = tr("The speller could not start")
        if person:
            title = tr("The settings of {name} have a mistake", name=person)
        again = self._way_button(tr("Try again"), "again", "primary")
        leaving = [self._way_button(tr("Not now"), "later")] if person else []
        self._layout = column(label(title, "title"), (cause, 1), margin=24)
        self._offer_file(file) if file else self._offer_log()
        self._layout.addWidget(self._problem)
        self._layout.addLayout(row(self._way_button(tr("Quit"), "quit"), None, *leaving, again))
        self.setLayout(self._layout)
        self.resize(820, 480)
        again.setFocus(Qt.FocusReason.OtherFocusReason)

    def _offer_file(self, file: Path) -> None:
        self._offer(
            tr("Correct the mistake, save the file, and choose Try again."),
            button(tr("Open the file"), lambda: self._open(file)),
        )
        if data_folder() in file.parents:
            advice = tr(
                "Or go on without it. It is kept, renamed to {name}. Its choices no longer "
                "count, so check the settings before anyone types.",
                name=_place_aside(file).name,
            )
            self._offer(advice, button(tr("Go on without the file"), lambda: self._set_aside(file)))

    def _offer_log(self) -> None:
        if (log := data_folder() / "faults.log").is_file():
            self._offer(
                tr("The details are in {path}.", path=log),
                button(tr("Open the file"), lambda: self._open(log)),
            )

    def _offer(self, advice: str, action: QPushButton) -> None:
        action.setMinimumWidth(240)
        self._layout.addLayout(row((label(advice), 1), action))

    def _way_button(self, text: str, way: Way, role: str = "") -> QPushButton:
        return button(text, lambda: self._choose(way), role)

    def _choose(self, way: Way) -> None:
        self.way = way
        self.accept()

    def _open(self, file: Path) -> None:
        if not _open_in_editor(file):
            announce(self._problem, tr("Open {path} in a text editor.", path=file))

    def _set_aside(self, file: Path) -> None:
        try:
            with suppress(FileNotFoundError):  # they have moved it themselves meanwhile
                file.rename(_place_aside(file))
        except OSError as error:
            announce(self._problem, explain_os_error(error))
        else:
            self._choose("without")


def ask(error: Exception, file: Path | None, person: str = "") -> Way:
    """Show the window. No application is left afterwards, since the next start makes its own."""
    sys.excepthook = sys.__excepthook__  # the start that failed may have left its own handlers
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_DFL)
    app = QApplication.instance() or QApplication(["bci-speller"])
    with suppress(Exception):
        from bci_speller.ui.app import apply_theme

        apply_theme(app)
    window = StartError(error, file, person)
    window.exec()
    way = window.way
    sip.delete(window)
    sip.delete(app)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    return way


def _explain(error: Exception) -> str:
    if isinstance(error, SpellerError):
        return str(error)
    if isinstance(error, OSError):
        return explain_os_error(error)
    return tr(
        "The speller met a fault of its own ({fault}). Try again. If it comes back, restart the "
        "computer, or install the speller again, which keeps everyone's data.",
        fault=f"{type(error).__name__}: {error}",
    )


def _place_aside(file: Path) -> Path:
    """A free name that the speller does not read, and that any desktop can open."""
    names = (file.with_name(f"{file.name}.broken-{n}.txt") for n in count(1))
    return next(path for path in names if not path.exists())


def _open_in_editor(file: Path) -> bool:
    if editor := _EDITORS.get(sys.platform):
        return bool(QProcess.startDetached(editor[0], [*editor[1:], str(file.absolute())])[0])
    return QDesktopServices.openUrl(QUrl.fromLocalFile(str(file.absolute())))
