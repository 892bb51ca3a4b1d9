"""Wherever flicker is chosen: what it is like, and the gentler setting."""

from collections.abc import Callable

from PyQt6.QtWidgets import QCheckBox, QWidget

from bci_speller.i18n import later, tr
from bci_speller.paradigms.registry import PARADIGMS
from bci_speller.settings import GENTLE_CONTRAST, Settings
from bci_speller.storage.config import try_to_save
from bci_speller.storage.profiles import Profile
from bci_speller.ui.widgets import column, label

GENTLE = later("Use gentler flicker, at half the contrast. Typing is then slower.")


class FlickerChoice(QWidget):
    """It takes no room unless the paradigm flickers."""

    def __init__(self) -> None:
        super().__init__()
        self.about, self.gentle = label(role="warning"), QCheckBox(tr(GENTLE))
        self.setLayout(column(self.about, self.gentle, spacing=6))
        self.hide()

    def show_paradigm(self, name: str) -> None:
        guide = PARADIGMS[name].guide if name in PARADIGMS else None
        if guide and guide.light == "flicker":
            self.about.setText(f"{tr(guide.about_its_light)} {tr('That can cause seizures.')}")
        self.setVisible(guide is not None and guide.light == "flicker")


def with_contrast(gentle: bool, settings: Settings) -> Settings:
    """A contrast that was set by hand stays, if it is on the side that is asked for."""
    if gentle == settings.questions.is_gentle:
        return settings
    return settings.replace(questions={"contrast": GENTLE_CONTRAST if gentle else 1.0})


def save_contrast(
    gentle: bool,
    settings: Settings,
    person: Profile | None,
    remark: Callable[[str], None] | None = None,
) -> Settings:
    """Return the settings with that choice. ``remark`` is told if it could not be kept."""
    changed = with_contrast(gentle, settings)
    if changed is not settings:
        problem = try_to_save({"questions": {"contrast": changed.questions.contrast}}, person)
        if problem and remark:
            remark(problem)
    return changed
