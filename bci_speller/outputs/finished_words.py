"""Telling when a word has been finished, so that it can be spoken before its sentence is."""

import re

from bci_speller.keys import CURSOR
from bci_speller.language.edits import shared_length
from bci_speller.messages import Selection

_FINISHED = re.compile(r"(?:\s|(?<!\d)[.,?!:;]|[。、？！])\Z")  # 3.5 and 10:30 go on
_SPELLING = ("type", "word", "commit", "mark", "backspace")
_WHOLE_WORDS = ("word", "commit")


class FinishedWords:
    """Follows the text as it is shown. ``separator`` is empty for a script without spaces."""

    def __init__(self, separator: str) -> None:
        self._has_spaces = bool(separator)
        self._text = ""
        self._n_past = 0  # characters that have been spoken, or were not typed here

    def begin(self, shown: str) -> None:
        """The text is this, however that came about."""
        if (text := shown.partition(CURSOR)[0]).lower() != self._text.lower():
            self._text = text
            self._n_past = self._start_of_word(len(text))

    def after(self, selection: Selection) -> str:
        """What a selection has finished; mostly nothing."""
        action, text = selection.key.action, selection.shown.partition(CURSOR)[0]
        if action not in _SPELLING:
            self.begin(text)
            return ""
        self._n_past = min(self._n_past, shared_length(self._text.lower(), text.lower()))
        self._text = text
        if action == "backspace":
            self._n_past = self._start_of_word(self._n_past)
        elif action in _WHOLE_WORDS or _FINISHED.search(text):
            start, self._n_past = self._n_past, len(text)
            if re.search(r"\w", text[start:]):
                return text[self._start_of_word(start) :].strip()
        return ""

    def _start_of_word(self, position: int) -> int:
        if not self._has_spaces:
            return position
        return position - len(self._text[:position].rpartition(" ")[2])
