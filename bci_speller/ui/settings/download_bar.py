"""One button that downloads something, cancels that, or removes it; and a progress bar."""

import threading
from collections.abc import Sequence

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QProgressBar, QWidget

from bci_speller.errors import SpellerError
from bci_speller.i18n import tr
from bci_speller.messages import Failure
from bci_speller.storage.downloads import Download, download
from bci_speller.storage.files import explain_os_error
from bci_speller.ui.background import BackgroundJob
from bci_speller.ui.widgets import button, confirm, named, row


class DownloadBar(QWidget):
    """``heading`` stands before the button. It is disabled while the download lasts."""

    started = pyqtSignal()
    arrived = pyqtSignal()
    removed = pyqtSignal()
    noticed = pyqtSignal(str)  # a problem, or that there no longer is one
    _progressed = pyqtSignal(int)

    def __init__(self, heading: QWidget) -> None:
        super().__init__()
        self._heading = heading
        self._files: Sequence[Download] = ()
        self._cancelled: threading.Event | None = None  # while it downloads
        self.button = button(tr("Cancel"), self._act)
        self.progress = named(QProgressBar(), tr("Download"))
        self.progress.setTextVisible(False)
        self._progressed.connect(self.progress.setValue)
        self.setLayout(row((heading, 2), (self.progress, 1), self.button))
        self.progress.hide()

    @property
    def is_busy(self) -> bool:
        return self._cancelled is not None

    def offer(self, files: Sequence[Download]) -> None:
        if not self.is_busy:
            self._files = files
            self._show()

    @property
    def _is_present(self) -> bool:
        return all(file.path.is_file() for file in self._files)

    def _show(self) -> None:
        self.progress.setVisible(self.is_busy)
        self._heading.setEnabled(not self.is_busy)
        self.button.setEnabled(True)
        if self.is_busy:
            self.button.setText(tr("Cancel"))
        elif self._is_present:
            self.button.setText(tr("Remove"))
        else:
            megabytes = round(sum(file.size for file in self._files) / 1e6)
            self.button.setText(tr("Download ({n} MB)", n=megabytes))

    def _act(self) -> None:
        self.noticed.emit("")
        if self._cancelled:
            self._cancelled.set()
            self.button.setEnabled(False)
        elif self._is_present:
            self._remove()
        else:
            self._start()

    def _start(self) -> None:
        files, cancelled = self._files, threading.Event()

        def note(n_bytes: int) -> None:
            if cancelled.is_set():
                raise SpellerError("cancelled")
            self._progressed.emit(n_bytes)

        self._cancelled = cancelled
        self.destroyed.connect(lambda: cancelled.set())
        self.progress.setRange(0, sum(file.size for file in files))
        self.progress.setValue(0)
        self._show()
        self.started.emit()
        BackgroundJob(self, lambda: download(files, note), self._finish)

    def _finish(self, failure: Failure | None) -> None:
        was_cancelled = self._cancelled and self._cancelled.is_set()
        self._cancelled = None
        self._show()
        if failure is None:
            self.arrived.emit()
        elif not was_cancelled:
            self.noticed.emit(failure.text)

    def _remove(self) -> None:
        if not confirm(self, tr("Remove it from this computer, for everyone who uses it?")):
            return
        try:
            for file in reversed(self._files):
                file.path.unlink(missing_ok=True)
        except OSError as error:
            self.noticed.emit(explain_os_error(error))
        self._show()
        self.removed.emit()
