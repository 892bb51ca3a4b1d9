"""What must be said before anything flashes, and where flicker is not allowed at all."""

from bci_speller.i18n import later, tr
from bci_speller.messages import StreamInfo
from bci_speller.paradigms.base import Guide
from bci_speller.sources import synthetic

_DANGERS = {
    "flashes": later(
        "Flashing light can cause seizures in people with photosensitive epilepsy. "
        "If in doubt, ask a doctor first. Press Esc to stop the flashing at once."
    ),
    "flicker": later(
        "Fast flicker is far more likely than flashes to cause a seizure or a migraine, even in "
        "someone who has never had one, and in those who only watch. Ask a doctor first. Stay "
        "with the person, and press Esc to stop the flicker at once."
    ),
}
_NOT_MEDICAL = later("This is not a medical device. Never rely on it alone to call for help.")


def warning(guide: Guide) -> str:
    return "\n\n".join(map(tr, filter(None, [_DANGERS.get(guide.light), _NOT_MEDICAL])))


def refusal(guide: Guide, info: StreamInfo | None, has_vsync: bool) -> str:
    """Why a run may not start on this display; empty if it may."""
    is_worn = info is not None and info.script is None and info.name != synthetic.NAME
    if guide.light != "flicker" or has_vsync or not is_worn:
        return ""
    return tr(
        "Flicker needs a display with vsync, and none was measured here, so its timing would be "
        "wrong. Use the computer's own screen and not a remote one, leave display.vsync at "
        "“auto”, and close other programs. `bci-speller doctor` measures the display."
    )
