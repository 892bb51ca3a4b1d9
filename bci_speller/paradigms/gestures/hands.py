"""The gestures that a calibration tries, each with a small drawing of a hand."""

from bci_speller.i18n import later
from bci_speller.paradigms.base import Drawing

# Widths
_ARM = 0.2
_PALM = 0.34
_FINGER = 0.085
_ARROW = 0.05
_UPRIGHT: Drawing = ((_ARM, ((0.5, 0.9), (0.5, 0.6))), (_PALM, ((0.5, 0.56), (0.5, 0.5))))

_KNUCKLES = tuple((0.11, ((x, 0.45), (x, 0.33))) for x in (0.35, 0.45, 0.55, 0.65))
_FIST: Drawing = (*_UPRIGHT, *_KNUCKLES, (0.11, ((0.4, 0.62), (0.26, 0.48))))

_TIPS = ((0.13, 0.47), (0.26, 0.14), (0.47, 0.05), (0.68, 0.1), (0.85, 0.26))
_OPEN: Drawing = (*_UPRIGHT, *((_FINGER, ((0.5, 0.55), tip)) for tip in _TIPS))


def _bent(side: int) -> Drawing:
    """An upright forearm, with the hand to one side."""
    wrist, knuckles = (0.5 - side * 0.22, 0.5), (0.5 - side * 0.02, 0.36)
    tips = ((0.5 + side * 0.42, y) for y in (0.14, 0.25, 0.36, 0.47))
    fingers = ((_FINGER, (knuckles, tip)) for tip in tips)
    return (_ARM, ((wrist[0], 0.9), wrist)), (0.27, (wrist, knuckles)), *fingers


def _turned(side: int) -> Drawing:
    """A flat hand from the side, and an arrow for where its palm is to face."""
    level, tip = 0.5 - side * 0.22, 0.5 + side * 0.42
    hand = (_ARM, ((0.1, level), (0.62, level))), (0.11, ((0.6, level), (0.94, level)))
    head = ((0.5, tip - side * 0.15), (0.65, tip), (0.8, tip - side * 0.15))
    return *hand, (_ARROW, ((0.65, 0.5), (0.65, tip))), (_ARROW, head)


GESTURES: dict[str, Drawing] = {
    later("Make a fist"): _FIST,
    later("Spread the fingers"): _OPEN,
    later("Bend the wrist in"): _bent(-1),
    later("Bend the wrist out"): _bent(1),
    later("Turn the palm down"): _turned(1),
    later("Turn the palm up"): _turned(-1),
}
