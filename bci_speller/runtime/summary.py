"""What has come of the runs so far."""

from collections.abc import Callable
from dataclasses import dataclass, field

from bci_speller.engine.events import Event, Outcome
from bci_speller.i18n import tr
from bci_speller.keys import Key
from bci_speller.language.edits import shared_length
from bci_speller.messages import Failure, Notice, Paused, Selection, Trial, Unanswered
from bci_speller.runtime.delays import Delays, FrameCounts

_ACTIONS = ("wake", "speak", "say", "new", "sleep")  # calls are added as they ring
_MOST_WARNINGS = 500


@dataclass
class Summary:
    """What a command reports once its windows have closed."""

    text: str = ""
    shown: str = ""
    actions: list[str] = field(default_factory=list)
    answers: list[tuple[str | None, float | None]] = field(default_factory=list)  # and how sure
    earlier_text: str | None = None  # None until typing has begun
    outcome: Outcome | None = None
    failure: Failure | None = None
    on_fault: Callable[[Failure], None] | None = None  # set while a run is on the screen
    has_crashed: bool = False  # a fault that nothing handles is ending the program
    onset_errors: Delays = field(default_factory=Delays)
    latency: Delays = field(default_factory=Delays)
    frames: FrameCounts = field(default_factory=FrameCounts)
    warnings: list[str] = field(default_factory=list)  # each that the operator was shown, once

    @property
    def typed(self) -> str:
        """What this session added to the text."""
        return self.text[shared_length(self.earlier_text or "", self.text) :].rstrip(" ")

    def see(self, event: Event) -> None:
        match event:
            case Selection(key=Key(action="answer", value=answer), probability=probability):
                self.answers.append((answer, probability))
            case Unanswered():
                self.answers.append((None, None))
            case Selection(text=text) | Trial(text=text, is_typing=True):
                self.text, self.shown = text, event.shown
                if isinstance(event, Selection) and event.key.action in _ACTIONS:
                    self.actions.append(event.key.action)
                if self.earlier_text is None:
                    self.earlier_text = text
            case Outcome():
                self.outcome = event
            case Failure():
                self.failure = event
            case Notice(text) | Paused(text):
                self.warn(text)

    def warn(self, text: str) -> None:
        for line in text.splitlines():
            if line not in self.warnings and len(self.warnings) < _MOST_WARNINGS:
                self.warnings.append(line)

    def trouble(self) -> str:
        """Why the run failed or its calibration was refused; empty if neither."""
        if self.failure:
            return self.failure.text
        if self.outcome and not self.outcome.accepted:
            heading = tr(
                "The calibration was refused: it is no better than guessing. Likely causes:"
            )
            return "\n".join([heading, *(f"• {cause}" for cause in self.outcome.causes)])
        return ""
