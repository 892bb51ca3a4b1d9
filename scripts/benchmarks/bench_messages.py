"""Whether everyday messages are shown and spoken just as they were meant.

    python -m scripts.benchmarks.bench_messages

A user who makes no errors types each line of everyday_messages.txt from an empty text, and uses
the capital key where a word needs it. A language model wrote those lines, and the speller's rules
for spaces and capitals were checked against them: they show faults, and are no held-out test.
"""

import re
from pathlib import Path

import numpy as np

from bci_speller.keys import SYMBOLS, Key
from bci_speller.language.editor import Editor
from bci_speller.language.registry import language_for
from bci_speller.messages import Trial
from bci_speller.settings import Settings
from bci_speller.simulation.typist import PATIENCE, check_goal, first_of, wanted_key
from bci_speller.storage.config import load_settings
from bci_speller.storage.keyboards import load_keyboard

MESSAGES = Path(__file__).with_name("everyday_messages.txt").read_text("utf-8").splitlines()


def type_message(meant: str, settings: Settings) -> tuple[Editor, list[Key]]:
    """Return the editor afterwards, and the keys that were pressed."""
    keyboard = load_keyboard(settings)
    editor = Editor(keyboard, language_for(keyboard, settings), settings=settings.language)
    goal, pressed = check_goal(keyboard, meant), list[Key]()
    while len(pressed) < PATIENCE * len(goal):
        index = _towards_capital(editor, meant)
        if index is None:
            index = wanted_key(Trial(0, editor.layout, editor.text, 0), goal)
        if index is None:
            break
        pressed.append(editor.layout.keys[index])
        editor.press(index, np.eye(len(editor.prior))[index])
    return editor, pressed


def _towards_capital(editor: Editor, meant: str) -> int | None:
    """The key to press if the last word is complete, and in the wrong case."""
    word = re.search(r"([^\W\d_]+) ?\Z", editor.shown)
    if word is None or editor.keyboard.page(SYMBOLS).find("case") is None:
        return None
    wanted = re.match(r"[^\W\d_]*", meant[word.start() :])
    if not wanted or wanted[0] == word[1] or wanted[0].lower() != word[1].lower():
        return None
    found = (n for n, key in enumerate(editor.layout.keys) if key.action == "case")
    return next(found, first_of(editor.layout, ("page", SYMBOLS)))


def main() -> None:
    for conversation in (False, True):
        settings = load_settings().replace(language={"conversation": conversation})
        n_shown = n_spoken = n_selections = n_capitals = 0
        for meant in MESSAGES:
            editor, pressed = type_message(meant, settings)
            n_shown += editor.shown.strip() == meant
            n_spoken += editor.message(Key.parse("<speak>")) == meant
            n_selections += len(pressed)
            n_capitals += sum(key.action == "case" for key in pressed)
            if conversation and editor.shown.strip() != meant:
                print(f"Meant {meant!r}, and got {editor.shown!r}.")
        per_character = n_selections / sum(len(each) + 1 for each in MESSAGES)
        print(
            f"conversation = {str(conversation).lower()}: of {len(MESSAGES)} messages {n_shown} "
            f"are shown and {n_spoken} spoken as meant, with {n_capitals} uses of the capital key, "
            f"at {per_character:.3f} selections a character"
        )


if __name__ == "__main__":
    main()
