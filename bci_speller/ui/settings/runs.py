"""Past calibrations and runs, and their reports."""

from datetime import UTC, datetime
from pathlib import Path

from PyQt6.QtCore import QUrl
from PyQt6.QtGui import QDesktopServices
from PyQt6.QtWidgets import QListWidget

from bci_speller.i18n import later, tr
from bci_speller.messages import Failure
from bci_speller.settings import Settings
from bci_speller.storage.journal import started_at
from bci_speller.storage.recordings import read_recording
from bci_speller.ui.background import BackgroundJob
from bci_speller.ui.settings.tab import Tab
from bci_speller.ui.widgets import announce, button, column, label, named, row


class RunsTab(Tab):
    title = later("Past runs")

    def __init__(self) -> None:
        super().__init__()
        self.runs = named(QListWidget(), tr("Past runs"))
        self.runs.itemActivated.connect(self._report)
        self.report, self.status = button(tr("Open the report"), self._report), label(role="muted")
        self.setLayout(column(self.runs, row(self.report, (self.status, 1)), self.error, margin=12))

    def load(self) -> None:
        assert self.profile is not None
        self._paths = self.profile.files("recordings")[::-1]
        self.runs.clear()
        self.runs.addItems(map(_describe, self._paths))
        self.runs.setCurrentRow(0)
        self.report.setEnabled(bool(self._paths))
        self.status.setText(
            str(self.profile.folder / "recordings")
            if self._paths
            else tr("Nothing has been recorded yet.")
        )

    def _report(self) -> None:
        path, settings = self._paths[self.runs.currentRow()], self.settings
        self.report.setEnabled(False)
        self.status.setText(tr("Getting ready…"))
        BackgroundJob(self, lambda: _write(path, settings), self._show)

    def _show(self, page: Path | Failure) -> None:
        self.report.setEnabled(True)
        self.status.setText("" if isinstance(page, Failure) else str(page))
        announce(self.error, page.text if isinstance(page, Failure) else "")
        if isinstance(page, Path):
            QDesktopServices.openUrl(QUrl.fromLocalFile(str(page)))


def _describe(journal: Path) -> str:
    kind = tr("Typed text") if "typing" in journal.name else tr("Calibration")
    ended, size = datetime.fromtimestamp(journal.stat().st_mtime, UTC), journal.stat().st_size / 1e6
    started = started_at(journal) or ended
    length = tr("{minutes:.0f} min", minutes=max(1, (ended - started).total_seconds() / 60))
    return f"{started.astimezone():%Y-%m-%d %H:%M}    {kind}    {length}    {size:.1f} MB"


def _write(journal: Path, settings: Settings) -> Path:
    from bci_speller.analysis.report import write_report  # matplotlib takes a second to import

    page = journal.parents[1] / "reports" / f"{journal.stem}.html"
    write_report(read_recording(journal), settings, page)
    return page
