"""Which key a simulated user wants. Nothing on the decoder's side may import this."""

from bci_speller.errors import InputError
from bci_speller.keys import MAIN, Keyboard
from bci_speller.language.edits import MARKS, apply
from bci_speller.messages import Trial

SENTENCE = "HELLO WORLD"


def is_finished(text: str, goal: str) -> bool:
    return text in (goal, goal + " ")


def _on_the_way(text: str, goal: str) -> bool:
    """A word key's space may still give way to a mark."""
    bare = text.removesuffix(" ")
    return goal.startswith(text) or (goal.startswith(bare) and goal[len(bare) :][:1] in MARKS)


def wanted_key(screen: Trial, goal: str) -> int | None:
    """The key that gets furthest towards ``goal``. Every error is repaired by backspace."""
    layout, text = screen.layout, screen.text
    home = layout.find("page", MAIN)
    if is_finished(text, goal):
        return None
    if not _on_the_way(text, goal):
        backspace = layout.find("backspace")
        return home if backspace is None else backspace
    results = {index: apply(text, key) for index, key in enumerate(layout.keys)}
    onward = [
        index
        for index, result in results.items()
        if layout.keys[index].action != "backspace"
        and result != text
        and _on_the_way(result, goal)
        and (goal.startswith(result) or layout.keys[index].action == "word")
    ]
    if onward:
        return max(onward, key=lambda index: len(results[index]))
    return layout.find("page", "symbols") if home is None else home


def check_goal(keyboard: Keyboard, goal: str) -> str:
    """Return ``goal`` as the keys spell it, or say why it cannot be typed."""
    goal = " ".join(goal.upper().replace("’", "'").split())
    keys = (*keyboard.main.keys, *keyboard.pages.get("symbols", ()))
    allowed = "".join(dict.fromkeys(key.value for key in keys if key.action == "type"))
    strangers = "".join(sorted(set(goal) - set(allowed)))
    if strangers or not goal:
        problem = f"has no key for {strangers!r}" if strangers else "needs some text to type"
        raise InputError(f"The matrix {problem}. Use these characters: {allowed}")
    for mark in MARKS:  # the keys leave no space before these
        goal = goal.replace(f" {mark}", mark)
    return goal
