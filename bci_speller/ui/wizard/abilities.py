"""What the person can still do, and the way to select that this suggests."""

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QCheckBox, QWidget

from bci_speller.i18n import later, tr
from bci_speller.paradigms.base import Ability
from bci_speller.paradigms.registry import PARADIGMS, suiting
from bci_speller.ui.widgets import card, column, label, row

_QUESTIONS: dict[Ability, str] = {
    "see": later("See and read"),
    "aim": later("Aim their eyes"),
    "twitch": later("Make one twitch"),
    "hand": later("Move a hand"),
}
_NOTHING = later(
    "Every way here needs either sight or one small movement. Look for any twitch or a long "
    "blink, with their therapist."
)


class Abilities(QWidget):
    suggested = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__()
        self.boxes = {ability: QCheckBox(tr(text)) for ability, text in _QUESTIONS.items()}
        for box in self.boxes.values():
            box.toggled.connect(self._suggest)
        self.advice = label(tr("Tick what applies, and a way to select is suggested."), "muted")
        question = label(tr("What can the person still do?"))
        boxes = row(*self.boxes.values(), None, spacing=24)
        self.setLayout(column(card(question, boxes, self.advice, margin=10)))

    @property
    def must_hear(self) -> bool:
        """Whether they can move, but were not said to see."""
        return bool(self._ticked()) and not {"see", "aim"} & {*self._ticked()}

    def _ticked(self) -> list[Ability]:
        return [ability for ability, box in self.boxes.items() if box.isChecked()]

    def _suggest(self) -> None:
        if not (names := suiting(self._ticked())):
            self.advice.setText(tr(_NOTHING))
            return
        first, *others = (tr(PARADIGMS[name].guide.title) for name in names[:3])
        sentences = [tr("Try first: {way}.", way=first)]
        if others:
            sentences.append(tr("Also possible: {ways}.", ways="; ".join(others)))
        if self.must_hear:
            sentences.append(tr("Since they cannot see, each choice will be read aloud."))
        self.advice.setText(" ".join(sentences))
        self.suggested.emit(names[0])
