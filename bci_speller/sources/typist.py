"""Which key a simulated user wants. Nothing on the decoder's side may import this."""

from bci_speller.errors import InputError
from bci_speller.keys import Layout

SENTENCE = "HELLO WORLD"


def wanted_key(layout: Layout, text: str, goal: str) -> int | None:
    """The next key on the way from ``text`` to ``goal``, repairing every error by backspace."""
    if text == goal:
        return None
    if not goal.startswith(text):
        return layout.find("backspace")
    return layout.find("type", goal[len(text)])


def check_goal(layout: Layout, goal: str) -> str:
    """Return ``goal`` as the keys spell it, or say why it cannot be typed."""
    goal = " ".join(goal.upper().split())
    allowed = "".join(key.value for key in layout.keys if key.action == "type")
    strangers = "".join(sorted(set(goal) - set(allowed)))
    if strangers or not goal:
        problem = f"has no key for {strangers!r}" if strangers else "needs some text to type"
        raise InputError(f"The matrix {problem}. Use these characters: {allowed}")
    return goal
