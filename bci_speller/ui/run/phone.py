"""Where calls go besides the loudspeaker, and what they say there."""

import secrets
from dataclasses import dataclass, field

from bci_speller.i18n import tr
from bci_speller.outputs.pager import Page
from bci_speller.safety import wording
from bci_speller.safety.facts import Cause

_LONGEST_TEXT = 300


def _new_token() -> str:
    return secrets.token_hex(8)


@dataclass
class Phone:
    """
    Attributes
    ----------
    webhook : str
        Empty while calls stay in the room.
    text : str
        What has been typed, if that is to go with a call.
    token : str
        Names the call that is ringing, or else the next. It is chosen beforehand, so that a speller
        and whatever stands in for it after a crash make one call, which one answer ends.
    """

    webhook: str = field(default="", repr=False)
    text: str = ""
    token: str = field(default_factory=_new_token)

    def hang_up(self) -> None:
        self.token = _new_token()

    def page(self, cause: Cause | None, number: int = 0) -> Page | None:
        if not (self.webhook and cause):
            return None
        lines = wording.cause_of_call(cause), self.text.strip()[-_LONGEST_TEXT:]
        return self.saying("\n".join(filter(None, lines)), cause, number)

    def saying(self, message: str, cause: str, number: int = 0) -> Page:
        title, button = tr("A call from the speller"), tr("I am coming")
        return Page(self.webhook, self.token, cause, title, message, button, number)
