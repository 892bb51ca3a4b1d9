"""The message that is being written, and what each key does to it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from bci_speller.keys import Key
from bci_speller.language.casing import Cases, moved, with_case
from bci_speller.language.edits import WORD, apply, capitals

_ENDS_A_FIX = ("done", "fix", "reuse", "speak", "new", "clear", "save-phrase", "case")


@dataclass(frozen=True)
class Fix:
    """An earlier ``word`` that is being typed again, with what stood before and after it."""

    head: str
    word: str
    tail: str


@dataclass(frozen=True)
class Draft:
    """Typing goes on at the end of ``text``, which during a ``fix`` is not the message's end.

    ``cleared`` is what "clear" removed last. Deleting backwards from an empty text brings it back.
    ``cases`` are the capitals that the person has given to words of ``whole``.
    """

    text: str = ""
    fix: Fix | None = None
    cleared: str = ""
    cases: Cases = ()

    @property
    def whole(self) -> str:
        """A word stays until something is typed in its place: without it, "not" might be lost."""
        if (fix := self.fix) is None:
            return self.text
        if self.text == fix.head:
            return fix.head + fix.word + fix.tail
        text = _committed(self.text) if _is_japanese(fix.word) else self.text
        space = " " if text.endswith(" ") else ""
        return (text.rstrip(" ") + (fix.tail or space)).lstrip(" ")

    @property
    def typed_to(self) -> int:
        """Where in ``whole`` the word that is being typed or fixed ends."""
        is_untouched = self.fix and self.text == self.fix.head
        return len(self.text) + (len(self.fix.word) if self.fix and is_untouched else 0)

    def words(self, display: Callable[[str], str]) -> list[Key]:
        """A key for each word, which opens it for fixing."""
        found = WORD.finditer(self.whole)
        return [Key(display(f"A {word[0]}")[2:], "fix", str(word.start())) for word in found]

    def with_text(self, text: str) -> "Draft":
        return self._followed_by(replace(self, text=text))

    def after(self, key: Key) -> "Draft":
        if self.fix and key.action in _ENDS_A_FIX:
            return self._joined().after(key)
        if key.action == "case":
            return replace(self, cases=with_case(self.cases, key))
        return self._followed_by(self._edited(key))

    def _followed_by(self, changed: "Draft") -> "Draft":
        return replace(changed, cases=moved(self.cases, self.whole, changed.whole))

    def _edited(self, key: Key) -> "Draft":
        match key.action:
            case "fix" if word := WORD.match(self.text, int(key.value)):
                fix = Fix(self.text[: word.start()], word[0], self.text[word.end() :])
                return replace(self, text=fix.head, fix=fix)
            case "reuse":
                text = _committed(self.text) if _is_japanese(key.value) else self.text
                return replace(self, text=_spaced(text) + _spaced(capitals(key.value)))
            case "new":
                return Draft()
            case "clear":
                return Draft(cleared=self.text or self.cleared)
            case "backspace" if not (self.text or self.fix):
                return Draft(self.cleared)
        changed = replace(self, text=apply(self.text, key))
        ends_word = (
            key.action == "commit"
            or (key.action == "word" and _is_japanese(key.value))
            or (key.action in ("type", "word") and key.value.endswith(" "))
        )
        return changed._joined() if ends_word else changed

    def _joined(self) -> "Draft":
        return replace(self, text=self.whole, fix=None)


def _is_japanese(text: str) -> bool:
    return text[-1:] >= "、"


def _committed(text: str) -> str:
    """With any romaji at its end turned into kana."""
    return apply(text, Key.parse("<hiragana>"))


def _spaced(text: str) -> str:
    """With one space at its end, unless it is empty or Japanese."""
    text = text.rstrip(" ")
    return text + " " if text and not _is_japanese(text) else text
