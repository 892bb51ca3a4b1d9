"""When typing is over. It is watched from the side: the decoder is not told."""

from dataclasses import dataclass

from bci_speller.engine.events import Event
from bci_speller.keys import Key
from bci_speller.messages import End, Selection, Trial, Unanswered
from bci_speller.simulation.story import Copyist


@dataclass
class Ending:
    """Once an intent is done, after some selections, or when the source ends.

    With ``linger`` a carer is there, and the windows pause instead of closing.
    """

    intent: Copyist | None = None
    selections: int = 0
    linger: bool = False
    reached: bool = False
    _seen: int = 0

    def is_reached_by(self, event: Event) -> bool:
        over = isinstance(event, End)
        match event:
            case Trial(is_typing=True) if self.intent:
                self.intent.wanted(event)
            case Unanswered() | Selection(key=Key(action="answer")):
                self._seen += 1
                over = not self.linger and self._seen == self.selections
            case Selection():
                self._seen += 1
                if self.intent:
                    self.intent.saw(event)
                over = self._seen == self.selections or bool(self.intent and self.intent.done)
        self.reached |= over
        return over
