"""The process that types under X11, for ``outputs.keystrokes``.

X sends a program the number of a key, and the program looks its meaning up when it gets round to
it. A character that the layout lacks is put on a spare key, so that key must keep its meaning until
the program has read it. The program tells when that is by answering a ping (``_NET_WM_PING``) that
was sent after the keys. Where there is no answer, the keys stay as they are for ``PATIENCE_S``.
"""

import math
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from Xlib import X, Xatom
from Xlib.display import Display
from Xlib.protocol.event import ClientMessage
from Xlib.XK import XK_Caps_Lock, XK_Shift_L

PATIENCE_S = 30.0

_KEY_INTERVAL_S = 0.015  # editors in web pages can reorder keys that come all at once
_POLL_S = 0.01
_UNICODE_KEYSYMS = 0x0100_0000
_GROUP_MASK = 0x6000  # which of several layouts is in use; 0 for the first
_ALTERING = X.ShiftMask | X.LockMask | X.ControlMask | X.Mod1Mask | X.Mod4Mask | X.Mod5Mask


class Unsure(Exception):
    """The text may not arrive as it is. The argument names the problem."""


class Receiver:
    """The window that has the keyboard."""

    def __init__(self, display: Any) -> None:
        self._display, self._root = display, display.screen().root
        self._window = self._focused()
        if self._window is None:
            raise Unsure("no focus")
        self._ping = display.get_atom("_NET_WM_PING")
        self.can_answer = self._ping in self._window.get_wm_protocols()
        # Answers go to the root window: GTK's under the first mask, and Qt's under the second.
        self._root.change_attributes(event_mask=X.SubstructureNotifyMask | X.StructureNotifyMask)

    def check_focus(self) -> None:
        if self._focused() != self._window:
            raise Unsure("focus moved")

    def catch_up(self) -> None:
        """Wait until the program has read all that it was sent."""
        ping = [self._ping, self._server_time(), self._window.id, 0, 0]
        protocols = self._display.get_atom("WM_PROTOCOLS")
        self._window.send_event(
            ClientMessage(window=self._window, client_type=protocols, data=(32, ping))
        )
        self._display.flush()
        deadline = time.monotonic() + PATIENCE_S
        while time.monotonic() < deadline:
            while self._display.pending_events():
                event = self._display.next_event()
                if event.type == X.ClientMessage and list(event.data[1][:2]) == ping[:2]:
                    return
            time.sleep(_POLL_S)
        raise Unsure("no answer")

    def _server_time(self) -> int:
        """A ping must carry it, since programs set their clocks by it. Only events tell it."""
        window = self._root.create_window(0, 0, 1, 1, 0, 0, event_mask=X.PropertyChangeMask)
        window.set_wm_name("")
        window.destroy()
        while (event := self._display.next_event()).type != X.PropertyNotify:
            pass
        return int(event.time)

    def _focused(self) -> Any:
        """The program's own top window: the focus may be on a part of it."""
        window = self._display.get_input_focus().focus
        if window in (X.PointerRoot, self._root):  # the keys go to what the mouse is over
            window = self._root
            while child := window.query_pointer().child:
                window = child
        while window and window != self._root:
            parent = window.query_tree().parent
            if window.get_wm_protocols() or parent == self._root:
                return window
            window = parent
        return None


class Keymap:
    """Which key gives which character, with spare keys borrowed for those that none gives.

    The borrowed keys and the time of their last use are noted on the root window. So the next
    process can give back those that this one has to leave.
    """

    def __init__(self, display: Any) -> None:
        self._display, self._root = display, display.screen().root
        self._note = display.get_atom("_BCI_SPELLER_BORROWED_KEYS")
        first, last = display.display.info.min_keycode, display.display.info.max_keycode
        rows = dict(enumerate(display.get_keyboard_mapping(first, last - first + 1), start=first))
        note = self._root.get_full_property(self._note, Xatom.CARDINAL)
        left_at, *pairs = note.value if note else [0]
        noted = zip(pairs[::2], pairs[1::2], strict=True)
        self._borrowed = {keysym: key for keysym, key in noted if rows[key][0] == keysym}
        self._left, self._left_at = set(self._borrowed), left_at if self._borrowed else -math.inf
        modifiers = {key for keys in display.get_modifier_mapping() for key in keys}
        lent = set(self._borrowed.values())
        # Key 8 is unused too, but some programs take it for no key at all.
        empty = {key for key, row in rows.items() if key > 8 and not any(row)}
        self._spare = (empty - modifiers) | lent
        # These rows describe the first layout. Under another, only borrowed keys are certain.
        usual = [] if self._root.query_pointer().mask & _GROUP_MASK else sorted(rows.keys() - lent)
        self._usual: dict[int, list[int]] = {}
        for level, held in enumerate([[], [display.keysym_to_keycode(XK_Shift_L)]]):
            for key in usual:
                self._usual.setdefault(rows[key][level], [*held, key])

    def split(self, keysyms: list[int]) -> list[list[int]]:
        """Cut a text into parts, for each of which there are enough spare keys."""
        parts: list[list[int]] = [[]]
        for keysym in keysyms:
            if len(self._lacking([keysym])) > len(self._spare):
                raise Unsure("too many")
            if len(self._lacking([*parts[-1], keysym])) > len(self._spare):
                parts.append([])
            parts[-1].append(keysym)
        return parts

    def borrow(self, keysyms: list[int]) -> None:
        """Give each of these a key. Those that an earlier text left are taken only once old."""
        wait = min(self._left_at + PATIENCE_S - time.monotonic(), PATIENCE_S)
        if wait <= 0 or len(self._lacking(keysyms) | self._borrowed.keys()) > len(self._spare):
            time.sleep(max(wait, 0))
            self._left.clear()
            self.give_back()
        free = sorted(self._spare - set(self._borrowed.values()))
        for keysym in self._lacking(keysyms) - self._borrowed.keys():
            self._borrowed[keysym] = key = free.pop()
            # On both levels, or X would take a lone capital for its small letter.
            self._display.change_keyboard_mapping(key, [(keysym, keysym)])
        self.note_use()

    def note_use(self) -> None:
        pairs = [number for pair in self._borrowed.items() for number in pair]
        now = math.ceil(time.monotonic())
        self._root.change_property(self._note, Xatom.CARDINAL, 32, [now, *pairs])

    def give_back(self) -> None:
        """Call this once the keys have been read. It spares those that an earlier text left."""
        for keysym in self._borrowed.keys() - self._left:
            key = self._borrowed.pop(keysym)
            self._display.change_keyboard_mapping(key, [(X.NoSymbol, X.NoSymbol)])
        self.note_use()
        self._display.sync()

    def keys(self, keysym: int) -> list[int]:
        """The keys to hold down together."""
        return self._usual.get(keysym) or [self._borrowed[keysym]]

    def _lacking(self, keysyms: list[int]) -> set[int]:
        return {keysym for keysym in keysyms if keysym not in self._usual}


def type_text(display: Any, text: str) -> None:
    receiver, keymap = Receiver(display), Keymap(display)
    parts = keymap.split([_keysym(character) for character in text])
    if receiver.can_answer:
        receiver.catch_up()  # nothing is typed into a program that hangs
    elif len(parts) > 1:
        raise Unsure("too many")
    with _caps_lock_off(display):
        for part in parts:
            keymap.borrow(part)
            for keysym in part:
                receiver.check_focus()
                if _modifiers(display) & _ALTERING:
                    raise Unsure("key held")
                keymap.note_use()
                _press(display, keymap.keys(keysym))
                time.sleep(_KEY_INTERVAL_S)
            if receiver.can_answer:
                receiver.catch_up()
                keymap.give_back()


def _keysym(character: str) -> int:
    """Latin-1 has keysyms of its own."""
    return ord(character) if ord(character) < 0x100 else _UNICODE_KEYSYMS + ord(character)


def _modifiers(display: Any) -> int:
    return int(display.screen().root.query_pointer().mask)


def _press(display: Any, keys: list[int]) -> None:
    """Down and up go out together: a key that is left down on a busy machine would repeat."""
    for key in keys:
        display.xtest_fake_input(X.KeyPress, key)
    for key in reversed(keys):
        display.xtest_fake_input(X.KeyRelease, key)
    display.sync()


@contextmanager
def _caps_lock_off(display: Any) -> Iterator[None]:
    key = display.keysym_to_keycode(XK_Caps_Lock)
    toggle = [key] if key and _modifiers(display) & X.LockMask else []
    _press(display, toggle)
    try:
        yield
    finally:
        _press(display, toggle)


def main() -> None:
    text = sys.stdin.buffer.read().decode()
    try:
        type_text(Display(), text)
    except Unsure as problem:
        sys.exit(str(problem))


if __name__ == "__main__":
    main()
