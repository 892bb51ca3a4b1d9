"""Reading keys while another program has the focus, and keeping them from that program.

X11 and Windows allow it. Wayland does not, and macOS only with permissions that a shortcut lacks.
"""

import ctypes
import os
import sys
from abc import ABC, abstractmethod
from collections.abc import Collection
from typing import Any


class KeyGrab(ABC):
    """Keys go by the system's own codes.

    Attributes
    ----------
    plain : frozenset of int
        The keys that may be a switch: all but Esc, modifiers and the keys for media.
    second : frozenset of int
        Those that are the second of two switches: Enter, and 2.
    """

    escape: int
    plain: frozenset[int]
    second: frozenset[int]

    @abstractmethod
    def take(self, keys: Collection[int]) -> None:
        """Keep just these from other programs. With Ctrl, Alt or Shift they still get through."""

    @abstractmethod
    def poll(self) -> set[int]:
        """The keys that are down, or have been since the last call."""

    def close(self) -> None:
        self.take(())


class X11Grab(KeyGrab):
    def __init__(self) -> None:
        from Xlib import XK, X
        from Xlib.display import Display

        self._display = display = Display()
        display.set_error_handler(lambda *_: None)  # a key that another has taken is still polled
        self._root, self._x = display.screen().root, X
        self.escape = display.keysym_to_keycode(XK.XK_Escape)
        seconds = (XK.XK_Return, XK.XK_KP_Enter, XK.XK_2)
        self.second = frozenset(map(display.keysym_to_keycode, seconds))
        modifiers = {code for codes in display.get_modifier_mapping() for code in codes}
        codes = range(display.display.info.min_keycode, display.display.info.max_keycode + 1)
        usual = (code for code in codes if 0 < display.keycode_to_keysym(code, 0) <= 0xFFFF)
        self.plain = frozenset(usual) - modifiers - {self.escape}

    def take(self, keys: Collection[int]) -> None:
        x = self._x
        self._root.ungrab_key(x.AnyKey, x.AnyModifier)
        self._display.ungrab_keyboard(x.CurrentTime)
        for key in keys:
            for locks in (0, x.LockMask, x.Mod2Mask, x.LockMask | x.Mod2Mask):  # Caps, and Num
                self._root.grab_key(key, locks, False, x.GrabModeAsync, x.GrabModeAsync)
        self._display.sync()

    def poll(self) -> set[int]:
        """The state of the keys is asked for too, since a locked screen takes all events."""
        bits = int.from_bytes(bytes(self._display.query_keymap()), "little")
        down = {code for code in range(bits.bit_length()) if bits >> code & 1}
        while self._display.pending_events():
            if (event := self._display.next_event()).type == self._x.KeyPress:
                down.add(event.detail)
        return down

    def close(self) -> None:
        self._display.close()


class WindowsGrab(KeyGrab):
    """A hot key reaches no other program. Text that is sent as characters is no hot key."""

    escape, second = 0x1B, frozenset([0x0D, 0x32])
    plain = frozenset(
        [
            *(0x08, 0x09, 0x0D),  # Backspace, Tab and Enter
            *range(0x20, 0x29),  # the space bar, and the keys that move the cursor
            *range(0x30, 0x3A),
            *range(0x41, 0x5B),
            *range(0x60, 0x88),  # the keypad, and F1 to F24
        ]
    )
    _NO_REPEAT = 0x4000
    _IS_DOWN = 0x8000
    _HAS_BEEN_DOWN = 0x0001

    def __init__(self, user32: Any) -> None:
        self._user32, self._taken = user32, set[int]()

    def take(self, keys: Collection[int]) -> None:
        for key in self._taken - {*keys}:
            self._user32.UnregisterHotKey(None, key)
        for key in {*keys} - self._taken:
            self._user32.RegisterHotKey(None, key, self._NO_REPEAT, key)
        self._taken = {*keys}
        self.poll()  # which forgets earlier presses

    def poll(self) -> set[int]:
        either = self._IS_DOWN | self._HAS_BEEN_DOWN
        keys = (self.escape, *self.plain)
        return {key for key in keys if self._user32.GetAsyncKeyState(key) & either}


def open_grab(platform: str) -> KeyGrab | None:
    """``platform`` is Qt's name for the window system. None where that allows no such thing."""
    if sys.platform == "win32" and platform == "windows":
        return WindowsGrab(ctypes.WinDLL("user32"))
    if platform == "xcb" and not os.environ.get("WAYLAND_DISPLAY"):
        from Xlib.error import DisplayError, XauthError, XNoAuthError

        try:
            return X11Grab()
        except (DisplayError, XauthError, XNoAuthError, OSError):
            return None
    return None
