"""The first screen."""

from functools import partial

from PyQt6.QtCore import pyqtSignal

from bci_speller.i18n import interface_language, tr
from bci_speller.ui.parts import Screen, banner, button, column, label, row, tile


class HomePage(Screen):
    chosen = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__()
        choices = {
            "type": (
                tr("Type"),
                tr("For someone who has been calibrated. Fit the cap, and start."),
            ),
            "calibrate": (
                tr("Calibrate"),
                tr("Start here with a new person. It takes about five minutes, step by step."),
            ),
            "demo": (tr("Demo"), tr("See how it works, with a simulated person and no amplifier.")),
        }
        self.tiles = {
            name: tile(*texts, partial(self.chosen.emit, name)) for name, texts in choices.items()
        }
        other, name = (
            ("japanese", "日本語") if interface_language() == "english" else ("english", "English")
        )
        self.care = button(tr("Settings and messages"), partial(self.chosen.emit, "care"))
        self.language = button(name, partial(self.chosen.emit, other))
        self.error = banner("error")
        small_print = tr(
            "Not a medical device. It shows flashing light. EEG and text stay on this computer."
        )
        self.setLayout(
            column(
                None,
                label("bci-speller", "hero", centred=True),
                label(tr("Type by attending to flashing letters."), centred=True),
                row(*self.tiles.values(), margin=24, spacing=18),
                row(None, self.care, self.language, None),
                self.error,
                None,
                label(small_print, "muted", centred=True),
                margin=28,
            )
        )
