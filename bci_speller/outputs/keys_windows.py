"""The process that types on Windows, for ``outputs.keystrokes``.

It sends characters, not keys. A key would be altered by Caps Lock, or taken by an input method as
the start of a Japanese word, and pynput sends keys wherever it can.
"""

import ctypes
import struct
import sys
from typing import Any

_INPUT_KEYBOARD = 1
_KEYEVENTF_KEYUP, _KEYEVENTF_UNICODE = 0x2, 0x4
_SHORTCUT_KEYS = (0x11, 0x12, 0x5B, 0x5C)  # Ctrl, Alt and the two Windows keys
_IS_DOWN = 0x8000


class _KeyboardInput(ctypes.Structure):
    _fields_ = (
        ("wVk", ctypes.c_uint16),
        ("wScan", ctypes.c_uint16),
        ("dwFlags", ctypes.c_uint32),
        ("time", ctypes.c_uint32),
        ("dwExtraInfo", ctypes.c_size_t),
    )


class _Input(ctypes.Structure):
    """Windows' INPUT, whose union is 8 bytes larger than a keyboard's part of it."""

    _fields_ = (("type", ctypes.c_uint32), ("ki", _KeyboardInput), ("rest", ctypes.c_byte * 8))


def type_text(user32: Any, text: str) -> str:
    """Send the whole text in one call, which nothing can come between. Return any problem."""
    if not user32.GetForegroundWindow():
        return "no focus"
    if any(user32.GetAsyncKeyState(key) & _IS_DOWN for key in _SHORTCUT_KEYS):
        return "key held"
    events = [
        _Input(_INPUT_KEYBOARD, _KeyboardInput(wScan=unit, dwFlags=_KEYEVENTF_UNICODE | direction))
        for (unit,) in struct.iter_unpack("<H", text.encode("utf-16-le"))
        for direction in (0, _KEYEVENTF_KEYUP)
    ]
    sent = user32.SendInput(len(events), (_Input * len(events))(*events), ctypes.sizeof(_Input))
    return "" if sent == len(events) else "refused"


if __name__ == "__main__" and sys.platform == "win32":
    sys.exit(type_text(ctypes.windll.user32, sys.stdin.buffer.read().decode()) or 0)
