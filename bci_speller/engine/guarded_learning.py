"""Labels that a decoder gave itself are thrown away if they make its model worse."""

from collections.abc import Iterator
from dataclasses import dataclass

from bci_speller.engine.channel_match import LEARNING_UNDONE
from bci_speller.engine.events import Labelled, Learnt
from bci_speller.i18n import tr
from bci_speller.messages import Notice


@dataclass
class LearningGuard:
    """Judges by true labels only: how well the calibration's own examples score, held out.

    Attributes
    ----------
    allowed_loss, calibrated : float
        In the paradigm's own measure; and that measure before anything was learnt.
    fell_back : bool
        Whether the last fit was refused.
    """

    allowed_loss: float
    calibrated: float = 0.0
    fell_back: bool = False

    def accepts(self, score: float | None) -> bool:
        """``score`` is that of a fit with the selections; None if none could be made."""
        self.fell_back = score is None or not score > self.calibrated - self.allowed_loss
        return not self.fell_back

    def news(self, kept: Labelled) -> Iterator[Learnt | Notice]:
        """What to save and to say after a fit."""
        yield Learnt(kept)
        if self.fell_back:
            yield Notice(tr(LEARNING_UNDONE))
