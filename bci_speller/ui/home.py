"""The first screen."""

from functools import partial

from PyQt6.QtCore import pyqtSignal

from bci_speller.i18n import tr
from bci_speller.ui.widgets import Screen, banner, button, column, label, row, tile


class HomePage(Screen):
    """``languages`` has the title of each that the interface can switch to."""

    chosen = pyqtSignal(str)

    def __init__(self, languages: dict[str, str]) -> None:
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
        self.care = button(tr("Settings and messages"), partial(self.chosen.emit, "care"))
        self.space_bar = button(tr("Try it with the space bar"), partial(self.chosen.emit, "space"))
        self.languages = {
            name: button(title, partial(self.chosen.emit, name))
            for name, title in languages.items()
        }
        self.error = banner("error")
        small_print = tr(
            "Not a medical device. It shows flashing light. EEG and text stay on this computer."
        )
        self.setLayout(
            column(
                None,
                label("bci-speller", "hero", centred=True),
                label(
                    tr("Type by attending to flashing letters, or with whatever movement is left."),
                    centred=True,
                ),
                row(*self.tiles.values(), margin=24, spacing=18),
                row(None, self.space_bar, self.care, *self.languages.values(), None),
                self.error,
                None,
                label(small_print, "muted", centred=True),
                margin=28,
            )
        )
