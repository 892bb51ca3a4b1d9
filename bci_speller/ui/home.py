"""The first screen."""

from functools import partial

from PyQt6.QtCore import pyqtSignal

from bci_speller.i18n import tr
from bci_speller.ui.widgets import Screen, announce, banner, button, column, label, row, tile


class HomePage(Screen):
    """``languages`` has the title of each that the interface can switch to.

    ``regular`` is the person who typed last, if anyone has, and ``worry`` what is known of them.
    """

    chosen = pyqtSignal(str)

    def __init__(self, languages: dict[str, str], regular: str = "", worry: str = "") -> None:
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
        # Qt would take an ampersand in the name for a shortcut.
        text = tr("Go on as last time, with {name}", name=regular.replace("&", "&&"))
        self.resume = button(text, partial(self.chosen.emit, "resume"), "primary")
        self.resume.setMinimumHeight(56)
        self.yes_no = button(tr("Yes or no"), partial(self.chosen.emit, "yes or no"))
        self.worry = banner("warning")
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
                column(self.resume, self.worry, row(*self.tiles.values(), spacing=18), margin=24),
                row(None, self.yes_no, self.space_bar, self.care, *self.languages.values(), None),
                self.error,
                None,
                label(small_print, "muted", centred=True),
                margin=28,
            )
        )
        for widget in (self.resume, self.yes_no):
            widget.setVisible(bool(regular))
        announce(self.worry, worry)
