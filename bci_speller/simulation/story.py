"""What a simulated person is trying to do, from one screen to the next."""

from dataclasses import replace

from bci_speller.keys import MAIN, MENU
from bci_speller.language.edits import apply
from bci_speller.messages import Selection, Trial
from bci_speller.simulation.typist import first_of, is_finished, wanted_key


class Copyist:
    """Adds ``goal`` to whatever text is there, and then attends to nothing.

    Asked for yes or no, they say yes unless their goal is NO.
    """

    def __init__(self, goal: str) -> None:
        self.goal = goal
        self.done = False
        self._earlier: str | None = None

    def wanted(self, screen: Trial) -> int | None:
        if screen.layout.is_yes_no:
            return screen.layout.find("answer", "no" if self.goal == "NO" else "yes")
        if self._earlier is None:
            self._earlier = screen.text
        return wanted_key(screen, self._earlier + self.goal)

    def saw(self, selection: Selection) -> None:
        self.done = is_finished(selection.text, (self._earlier or "") + self.goal)


class Story(Copyist):
    """Wakes the speller, writes with one slip and its correction, speaks, calls, and sleeps."""

    def __init__(self, goal: str) -> None:
        super().__init__(goal)
        self._slipped = False
        self._actions = ["speak", "call", "sleep"]

    def wanted(self, screen: Trial) -> int | None:
        layout, next_key = screen.layout, super().wanted(screen)
        if layout.is_yes_no or layout.is_dealt:
            return next_key
        if next_key is not None:
            mending = layout.keys[next_key].action == "backspace"
            self._slipped |= mending
            if screen.text != self._earlier and not self._slipped:
                return next(
                    (n for n in range(len(layout.keys)) if self._is_slip(screen, n)), next_key
                )
            return next_key
        if self.done:
            return None
        return first_of(layout, (self._actions[0],), ("wake",), ("page", MENU), ("page", MAIN))

    def _is_slip(self, screen: Trial, index: int) -> bool:
        key = screen.layout.keys[index]
        after = super().wanted(replace(screen, text=apply(screen.text, key)))
        return (
            key.action == "type"
            and after is not None
            and screen.layout.keys[after].action == "backspace"
        )

    def saw(self, selection: Selection) -> None:
        written = is_finished(selection.text, (self._earlier or "") + self.goal)
        if written and self._actions[:1] == [selection.key.action]:
            del self._actions[0]
        self.done = not self._actions
