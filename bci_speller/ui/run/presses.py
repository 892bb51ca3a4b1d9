"""Esc, and any other key or mouse button as the person's switch, wherever the focus is."""

import time
from collections.abc import Sequence

from PyQt6.QtCore import QEvent, QObject, Qt, QTimer, pyqtSignal
from PyQt6.QtGui import QGuiApplication, QKeyEvent, QKeySequence, QMouseEvent, QShortcut
from PyQt6.QtWidgets import QApplication, QWidget

from bci_speller.messages import Press
from bci_speller.safety.facts import Keys, Switch
from bci_speller.sources.key_grab import open_grab

_DOWN = (QEvent.Type.KeyPress, QEvent.Type.MouseButtonPress, QEvent.Type.MouseButtonDblClick)
_UP = (QEvent.Type.KeyRelease, QEvent.Type.MouseButtonRelease)
_SECOND_KEYS = (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_2)
_POLL_MS = 20
_REPEAT_MS = 60  # for the press that would show a release to be only the keyboard's repeating
_FOCUS_MS = 400  # for the focus to arrive, or to pass from one of our windows to the other


class KeyWatch(QObject):
    """Takes the keys from Qt while one of ``windows`` has the focus, and else from the system.

    With a ``switch``, every key but Esc is that switch, so that a press never stops or answers a
    call. Mouse buttons count only over ``canvas``, which leaves the carer's buttons in reach.
    In a pause, other programs get all keys but the one that was last pressed. That may have been
    the carer's, so the others are still ``held``, though not ``pressed``. Where a hold is no call
    (not ``can_hold``) and no key is known, they are both.

    Attributes
    ----------
    reach : Keys
        What works just now. ``reach_changed`` tells of a change.
    """

    escaped = pyqtSignal()
    pressed = pyqtSignal(Press)
    held = pyqtSignal(bool)
    reach_changed = pyqtSignal(Keys)

    def __init__(
        self,
        windows: Sequence[QWidget],
        canvas: QWidget,
        switch: Switch,
        can_hold: bool = True,
    ) -> None:
        super().__init__()
        self._windows = windows
        self._canvas = canvas
        self._switch = switch
        self._grab = open_grab(QGuiApplication.platformName())
        self.reach = Keys(switch=switch)
        self.is_down = self._is_paused = self._is_lent = self._is_by_mouse = False
        self._can_hold, self._is_press = can_hold, True
        self._has_seen_a_key = self._has_seen_a_click = False
        self._last_key = self._down_key = 0  # by the system's code; 0 if that is not known
        self._is_second = False
        self._last_release: tuple[int, int] | None = None  # the key, and the system's timestamp
        self._taken: frozenset[int] = frozenset()
        for window in windows:
            QShortcut(QKeySequence(Qt.Key.Key_Escape), window, self.escaped.emit)
        self._polling, self._settling = QTimer(self), QTimer(self)
        self._polling.setInterval(_POLL_MS)
        self._polling.timeout.connect(self._poll)
        self._settling.setSingleShot(True)
        self._settling.timeout.connect(self._report_reach)
        self._releasing = QTimer(self)
        self._releasing.setSingleShot(True)
        self._releasing.timeout.connect(lambda: self._set_down(False))
        self._app = QApplication.instance()
        self._app.focusWindowChanged.connect(self._focus_moved)
        if switch != "none":
            self._app.installEventFilter(self)

    @property
    def needs_focus(self) -> bool:
        """Whether keys reach the speller only through its own windows. Offscreen has no keys."""
        return self._grab is None and QGuiApplication.platformName() != "offscreen"

    def start(self) -> None:
        """Call this once the windows are shown."""
        self._focus_moved()

    def set_paused(self, is_paused: bool) -> None:
        if is_paused != self._is_paused:
            self._is_paused = is_paused
            self._take()

    def lend(self, is_lent: bool) -> None:
        """Let every key but Esc through, while the speller itself types into another program."""
        self._is_lent = is_lent
        self._take()
        self._report_reach()

    def close(self) -> None:
        self._set_down(False)
        self._polling.stop()
        self._settling.stop()
        self._app.focusWindowChanged.disconnect(self._focus_moved)
        self._app.removeEventFilter(self)
        if self._grab:
            self._grab.close()
        self._grab = None

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        if isinstance(event, QKeyEvent) and event.key() != Qt.Key.Key_Escape:
            if event.type() == QEvent.Type.ShortcutOverride:
                event.accept()
            if self._is_repeat(event):
                self._go_on_holding(event)
                return True
            if event.type() == QEvent.Type.KeyRelease and self._awaits_repeat(event):
                return True
        elif not (isinstance(event, QMouseEvent) and watched is self._canvas):
            return False
        if event.type() in _DOWN:
            self._set_down(False)  # if its release was lost
            self._is_by_mouse = isinstance(event, QMouseEvent)
            self._down_key = self._code_of(event) if isinstance(event, QKeyEvent) else 0
            self._is_press, self._is_second = True, _is_second(event)
            self._note_switch()
        if event.type() in (*_DOWN, *_UP):
            self._set_down(event.type() in _DOWN)
        return event.type() != QEvent.Type.MouseMove

    def _is_repeat(self, event: QKeyEvent) -> bool:
        """X11 repeats a key as a release and a press with one timestamp.

        Qt marks them only if it reads both together, which on a busy computer it often does not.
        """
        is_paired = self._last_release == (self._code_of(event), event.timestamp())
        return bool(event.isAutoRepeat() or (is_paired and event.type() == QEvent.Type.KeyPress))

    def _awaits_repeat(self, release: QKeyEvent) -> bool:
        """Whether the key may still be down. If it is not, a poll or a timer soon lets it go."""
        key = self._code_of(release)
        if not (key and QGuiApplication.platformName() == "xcb"):
            return False
        self._last_release = key, release.timestamp()
        if self._grab:
            return key == self._down_key and key in self._grab.poll()
        self._releasing.start(_REPEAT_MS)
        return True

    def _go_on_holding(self, repeat: QKeyEvent) -> None:
        """A key that went down before these windows opened is held, though it was not pressed."""
        if repeat.type() != QEvent.Type.KeyPress:
            return
        self._releasing.stop()
        if not self.is_down:
            self._down_key = self._code_of(repeat)
            self._is_press = self._is_by_mouse = False
            self._set_down(True)

    def _note_switch(self) -> None:
        """A click is the carer's, if there is a key that may be the switch."""
        if self._is_by_mouse:
            self._has_seen_a_click = True
        else:
            self._has_seen_a_key, self._last_key = True, self._down_key
        if self._is_mouse != self.reach.is_mouse:
            self._report_reach()

    @property
    def _is_mouse(self) -> bool:
        return self._has_seen_a_click and not self._has_seen_a_key

    def _code_of(self, event: QKeyEvent) -> int:
        is_windows = QGuiApplication.platformName() == "windows"
        return int(event.nativeVirtualKey() if is_windows else event.nativeScanCode())

    @property
    def _has_focus(self) -> bool:
        focus = QGuiApplication.focusWindow()
        return focus is not None and any(focus is each.windowHandle() for each in self._windows)

    def _focus_moved(self) -> None:
        if not (self._has_focus or self._is_by_mouse or (self._grab and self._down_key)):
            self._set_down(False)  # its release would go to the other window
        self._take()
        self._settling.start(0 if self._has_focus else _FOCUS_MS)

    def _report_reach(self) -> None:
        has_keys = self._has_focus or not self.needs_focus
        has_switch = has_keys or self._is_mouse
        reach = Keys(has_keys, self._switch, has_switch, self._is_lent, self._is_mouse)
        if reach != self.reach:
            self.reach = reach
            self.reach_changed.emit(reach)

    def _take(self) -> None:
        if (grab := self._grab) is None:
            return
        wanted: set[int] = set()
        if not self._has_focus:
            if not self._is_paused:
                wanted.add(grab.escape)
            if self._switch != "none" and not self._is_lent:
                wanted |= grab.plain & {self._last_key} if self._is_paused else grab.plain
        if wanted != self._taken:
            self._taken = frozenset(wanted)
            grab.take(wanted)
        self._keep_polling()

    def _keep_polling(self) -> None:
        is_elsewhere = not self._has_focus and (self._switch != "none" or not self._is_paused)
        if self._grab and (is_elsewhere or self.is_down):
            if not self._polling.isActive():
                self._polling.start()
        else:
            self._polling.stop()

    def _poll(self) -> None:
        assert self._grab is not None
        down, is_elsewhere = self._grab.poll(), not self._has_focus
        if self.is_down:
            if self._down_key and self._down_key not in down:
                self._set_down(False)
        elif is_elsewhere and self._switch != "none" and not self._is_lent:
            self._see_elsewhere(down & self._grab.plain)
        if is_elsewhere and self._grab and self._grab.escape in down:
            self.escaped.emit()

    def _see_elsewhere(self, keys: set[int]) -> None:
        if not keys:
            return
        own = keys & self._taken
        self._down_key, self._is_by_mouse = min(own or keys), False
        self._is_second = self._grab is not None and self._down_key in self._grab.second
        self._is_press = bool(own) or not (self._can_hold or self._taken)
        if own:
            self._note_switch()
        self._set_down(True)

    def _set_down(self, is_down: bool) -> None:
        self._releasing.stop()
        if is_down != self.is_down:
            self.is_down = is_down
            self._keep_polling()
            if self._is_press:
                self.pressed.emit(Press(time.perf_counter(), is_down, self._is_second))
            self.held.emit(is_down)


def _is_second(event: QKeyEvent | QMouseEvent) -> bool:
    """Switch interfaces send the space bar and Enter, 1 and 2, or the two mouse buttons."""
    if isinstance(event, QMouseEvent):
        return event.button() == Qt.MouseButton.RightButton
    return event.key() in _SECOND_KEYS
