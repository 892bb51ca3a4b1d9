"""Downloading the model that offers better English words."""

from importlib.util import find_spec

from PyQt6.QtWidgets import QWidget

from bci_speller.i18n import tr
from bci_speller.neural.files import usual_model
from bci_speller.ui.settings.download_bar import DownloadBar
from bci_speller.ui.widgets import column, label


class WordModelPanel(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.download = DownloadBar(label(tr("Better English word keys")))
        self._about = label(role="muted")
        self.setLayout(column(self.download, self._about, spacing=2))

    def offer(self) -> None:
        self.download.offer([usual_model()])
        can_run = find_spec("gguf") is not None
        self.download.setEnabled(can_run)
        self._about.setText(
            tr(
                "The language model SmolLM2, from huggingface.co. It takes 600 MB of memory. "
                "Licence: Apache-2.0."
            )
            if can_run
            else tr('It needs the extra "neural". To install it: pip install ".[neural]"')
        )
