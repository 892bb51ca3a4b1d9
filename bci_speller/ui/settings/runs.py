"""Past calibrations and runs, and their reports."""

from datetime import UTC, datetime
from pathlib import Path

from PyQt6.QtCore import QUrl
from PyQt6.QtGui import QDesktopServices
from PyQt6.QtWidgets import QComboBox, QListWidget

from bci_speller.formats.recordings import read_recording
from bci_speller.i18n import later, tr
from bci_speller.messages import Failure
from bci_speller.settings import Settings
from bci_speller.storage.config import save_settings
from bci_speller.storage.journal import started_at
from bci_speller.storage.space import describe_size, recorded_bytes
from bci_speller.ui.background import BackgroundJob
from bci_speller.ui.settings.tab import Tab
from bci_speller.ui.widgets import announce, button, column, confirm, label, named, row

_LIMITS_GB = (0, 1, 5, 20, 100)


class RunsTab(Tab):
    title = later("Past runs")
    purpose = later("Reports, and the room that recordings take.")

    def __init__(self) -> None:
        super().__init__()
        self.runs = named(QListWidget(), tr("Past runs"))
        self.runs.itemActivated.connect(self._report)
        self.report, self.status = button(tr("Open the report"), self._report), label(role="muted")
        self.size_used, self.limit = label(), named(QComboBox(), tr("Limit for recordings"))
        self.limit.activated.connect(self._choose_limit)
        space = row((self.size_used, 1), self.limit)
        self.setLayout(
            column(self.runs, row(self.report, (self.status, 1)), space, self.error, margin=12)
        )

    def load(self) -> None:
        assert self.profile is not None
        self._paths = self.profile.files("recordings")[::-1]
        self.runs.clear()
        self.runs.addItems(map(_describe, self._paths))
        self.runs.setCurrentRow(0)
        self.report.setEnabled(bool(self._paths))
        self._show_space()
        self.status.setText(
            str(self.profile.folder / "recordings")
            if self._paths
            else tr("Nothing has been recorded yet.")
        )

    def _show_space(self) -> None:
        assert self.profile is not None
        recording, size = self.settings.recording, describe_size(recorded_bytes(self.profile))
        text = tr("Recordings take {size}, and grow by about 70 MB an hour.", size=size)
        at_limit = (
            tr("At the limit, the oldest are deleted.")
            if recording.delete_oldest
            else tr("At the limit, recording stops.")
        )
        self.size_used.setText(f"{text} {at_limit}" if recording.limit_gb else text)
        self.limit.clear()
        for limit in dict.fromkeys([*_LIMITS_GB, recording.limit_gb]):
            self.limit.addItem(
                tr("At most {limit:g} GB", limit=limit) if limit else tr("No limit"), limit
            )
            if limit == recording.limit_gb:
                self.limit.setCurrentIndex(self.limit.count() - 1)

    def _choose_limit(self, index: int) -> None:
        question = tr(
            "At the limit, may the oldest recordings be deleted for good? If not, recording stops "
            "there. Models, messages and phrases are always kept."
        )
        limit = self.limit.itemData(index)
        changes = {"limit_gb": limit, "delete_oldest": bool(limit) and confirm(self, question)}
        if self.attempt(lambda: save_settings({"recording": changes}, self.profile)):
            self.settings = self.settings.replace(recording=changes)
        self._show_space()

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
