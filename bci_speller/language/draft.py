"""The message that is being written, and what each key does to it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from bci_speller.keys import Key
from bci_speller.language.edits import WORD, apply, capitals

_WITHIN_A_FIX = ("type", "word", "commit", "mark", "backspace", "delete-word", "page", "nothing")


@dataclass(frozen=True)
class Draft:
    """Typing goes on at the end of ``text``.

    Attributes
    ----------
    tail : str
        What follows, while an earlier word is being typed again.
    cleared : str
        What "clear" removed last. Deleting backwards from an empty text brings it back.
    """

    text: str = ""
    tail: str = ""
    cleared: str = ""

    @property
    def whole(self) -> str:
        return (self.text.rstrip(" ") + self.tail).lstrip(" ") if self.tail else self.text

    def words(self, display: Callable[[str], str]) -> list[Key]:
        """A key for each word, which opens it for fixing."""
        found = WORD.finditer(self.whole)
        return [Key(display(f"A {word[0]}")[2:], "fix", str(word.start())) for word in found]

    def after(self, key: Key) -> "Draft":
        if self.tail and key.action not in _WITHIN_A_FIX:
            return self._joined().after(key)
        match key.action:
            case "fix" if word := WORD.match(self.text, int(key.value)):
                return replace(self, text=self.text[: word.start()], tail=self.text[word.end() :])
            case "reuse":
                return replace(self, text=_spaced(self.text) + _spaced(capitals(key.value)))
            case "new":
                return Draft()
            case "clear":
                return Draft(cleared=self.text or self.cleared)
            case "backspace" if not (self.text or self.tail):
                return Draft(self.cleared)
        changed = replace(self, text=apply(self.text, key))
        ends_word = key.action == "commit" or (
            key.action in ("type", "word") and changed.text.endswith(" ")
        )
        return changed._joined() if ends_word else changed

    def _joined(self) -> "Draft":
        return replace(self, text=self.whole, tail="")


def _spaced(text: str) -> str:
    """With one space at its end, unless it is empty or Japanese."""
    text = text.rstrip(" ")
    return text + " " * ("" < text[-1:] < "、")
