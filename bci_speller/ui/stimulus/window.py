"""The window that the user looks at: their text above, the keys below."""

from dataclasses import replace

from PyQt6.QtCore import QEvent, QObject, QPoint, QRect, Qt, QTimer, pyqtSignal
from PyQt6.QtGui import QCloseEvent, QGuiApplication, QMouseEvent, QScreen, QShowEvent
from PyQt6.QtWidgets import QBoxLayout, QWidget

from bci_speller.engine.events import Event
from bci_speller.i18n import joined, later, retranslated, tr
from bci_speller.messages import Paused, Selection, Training, Trial
from bci_speller.paradigms.registry import paradigm_named
from bci_speller.safety import facts, wording
from bci_speller.safety.state import State, Stop
from bci_speller.settings import Settings
from bci_speller.ui.stimulus.canvas import FrameCanvas, PlainCanvas, is_on_screen
from bci_speller.ui.stimulus.matrix import MatrixPainter, Scene
from bci_speller.ui.stimulus.text_bar import TextBar
from bci_speller.ui.stimulus.view import View
from bci_speller.ui.widgets import announce, button, column, label, row

CHOSEN_SHARE = 0.45  # of the pause, for which the key just chosen is shown

_TWO_SWITCHES = later("One switch moves on. The other chooses, when your key is lit")
_WAKING_BY_TWO = later("Asleep. Choose whenever “wake” is lit, and else move on.")
_DEALT = {  # by whether it asks for yes or no, and whether the keys have just moved
    (True, False): later("Choose your answer. It will move, and you choose it again"),
    (True, True): later("It has moved. Choose the same answer again"),
    (False, False): later("A quick check: choose “go on”, wherever it is"),
    (False, True): later("It has moved. Choose “go on” again"),
}
_DOWNWARDS = {  # as the person sees it, by the turn
    0: QBoxLayout.Direction.TopToBottom,
    90: QBoxLayout.Direction.RightToLeft,
    180: QBoxLayout.Direction.BottomToTop,
    270: QBoxLayout.Direction.LeftToRight,
}
_SHOWING = (QEvent.Type.Expose, QEvent.Type.Hide, QEvent.Type.WindowStateChange)
_TO_APPEAR_MS = 3000
_MOVING = (QEvent.Type.Move, QEvent.Type.Resize)


class StimulusWindow(QWidget):
    """Shows the engine's events. ``frame`` is the display's period if it has vsync.

    Attributes
    ----------
    sentences : dict
        What the person reads in place of the interface's, in the language that they type in.
    """

    presented = pyqtSignal(object)  # a stimulus, with the time at which it appeared
    hovered = pyqtSignal(object)  # a key's index, or None
    reported = pyqtSignal(object)  # a fact for the safety machine
    closed = pyqtSignal()

    def __init__(self, settings: Settings, painter: MatrixPainter, frame: float | None) -> None:
        super().__init__()
        self.setWindowTitle("bci-speller")
        self.setMinimumSize(360, 400)
        self.matrix, self._guide = painter, paradigm_named(settings.paradigm).guide
        if settings.switch.count == 2 and self._guide.takes_a_button:
            self._guide = replace(self._guide, prompt=_TWO_SWITCHES, wake_prompt=_WAKING_BY_TWO)
        self.canvas = FrameCanvas(painter) if frame else PlainCanvas(painter)
        self.canvas.view = self.view = View(settings.display.turn, settings.display.brightness)
        self.sentences: dict[str, str] = {}
        self._has_night = settings.display.night
        self.bar = TextBar(painter.colours, settings.stimulus.text_size, self.view, self.read)
        self.alerts = label(role="alert", centred=True)
        self.alerts.hide()
        self.pause_button = button(tr("Pause"), lambda: self.reported.emit(facts.Pause()))
        self.pause_button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.bar.setLayout(row(None, column(None, self.pause_button), margin=6))
        self.pause_button.hide()
        parts = column((self.bar, 2), (self.canvas, 9), spacing=0)
        parts.setDirection(_DOWNWARDS[self.view.turn])
        self.setLayout(column(self.alerts, (parts, 1), spacing=0))
        self._screen: QScreen | None = None
        self._was_full_screen = self._was_dealt = False
        self._appearing = QTimer(self)
        self._appearing.setSingleShot(True)
        self._appearing.timeout.connect(self._report_screen)
        self.canvas.setMouseTracking(True)
        self.canvas.installEventFilter(self)
        self.installEventFilter(self)
        self._chosen: Selection | None = None

    def is_quiet(self) -> bool:
        """Whether other drawing now would disturb neither a stimulus nor the decoder's answer."""
        raise NotImplementedError

    def handle(self, event: Event) -> None:
        match event:
            case Selection(key=key):
                self._chosen, self._was_dealt = event, False
                caption = tr("Chosen: {key}", key=key.caption)
                if key.action in ("say", "speak") and event.message:
                    caption = tr("Said: {text}", text=event.message)
                elif key.action == "fix":
                    caption = tr("Type the new word, and end it with a space.")
                self.bar.show_text(event.shown, caption)
            case Paused(reason):
                is_carers = self.read(heading := tr("Paused")) != heading  # and not their language
                self.say(heading, tr("The carer's screen says why.") if is_carers else reason)
            case Trial(layout=layout):
                self._set_night(layout.is_asleep)
            case Training():
                self.say(tr("Well done"), tr("You can relax now."))

    def say(self, heading: str, text: str, large: bool = False) -> None:
        """Stop every stimulus, and cover the keys with a message."""
        self._chosen, self._was_dealt = None, False
        message = self.read(heading), self.read(text)
        self.canvas.draw(Scene(self.canvas.scene.layout, message=message, is_go=large))

    def read(self, text: str) -> str:
        """A sentence of the interface, as the person reads it."""
        return retranslated(text, self.sentences)

    def follow(self, settings: Settings) -> None:
        """The person has changed the size of text, or the brightness."""
        self.view.brightness = settings.display.brightness
        self.bar.text_size = settings.stimulus.text_size
        self.matrix.set_text_size(settings.stimulus.text_size)
        self._redraw()

    def _set_night(self, is_asleep: bool) -> None:
        if (is_night := is_asleep and self._has_night) != self.view.is_night:
            self.view.is_night = is_night
            self._redraw()

    def _redraw(self) -> None:
        self.bar.update()
        self.canvas.update()

    def show_safety(self, state: State) -> None:
        """Where Esc cannot stop the light, a button in this same window does."""
        announce(self.alerts, "\n".join(map(self.read, wording.alerts(state))))
        is_lit = state.run is not None and state.run.light != "steady"
        self.pause_button.setVisible(is_lit and not (state.keys.has_escape or state.can_resume))
        note = wording.way_to_call(state) if state.stop is Stop.QUESTION else ""
        self.bar.show_lasting(wording.call_banner(state), note)

    def leave_full_screen(self) -> None:
        if self.isFullScreen():
            self._was_full_screen = True
            self.showNormal()

    def return_to_full_screen(self) -> None:
        if self._was_full_screen:
            self._was_full_screen = False
            self.showFullScreen()

    def _prompt(self, trial: Trial) -> None:
        """Say above the keys what a round of typing wants, unless the last choice stands there."""
        if trial.layout.is_asleep:
            self._chosen = None
            self.bar.show_text(trial.shown, tr(self._guide.wake_prompt), quiet=True)
        elif trial.layout.is_dealt:
            self._chosen, is_again = None, self._was_dealt
            self.bar.show_text(trial.shown, tr(_DEALT[trial.layout.is_yes_no, is_again]), cue=True)
        elif trial.layout.is_yes_no:
            self.bar.show_text("", tr(self._guide.prompt))
        elif trial.layout.keys[0].action == "fix":
            self.bar.show_text(trial.shown, tr("Choose the word to type again."), cue=True)
        elif (first := trial.layout.keys[0]).action == "flicker":
            about = tr(paradigm_named(first.value).guide.about_its_light)
            self.bar.show_warning(joined(" ", about, tr("That can cause seizures.")))
        elif trial.layout.find("clear") is not None:
            self.bar.show_text(trial.shown, tr("Clear all of the text?"), cue=True)
        elif trial.cue is None and self._chosen is None:
            self.bar.show_text(trial.shown, tr(self._guide.prompt))
        self._was_dealt = trial.layout.is_dealt

    def showEvent(self, event: QShowEvent | None) -> None:
        if handle := self.windowHandle():
            handle.installEventFilter(self)
            if self._screen is None:
                self._appearing.start(_TO_APPEAR_MS)
                handle.screenChanged.connect(self._follow_screen)
                self._follow_screen(handle.screen())

    def _follow_screen(self, screen: QScreen | None) -> None:
        if screen is not None and screen is not self._screen:
            self._screen = screen
            screen.refreshRateChanged.connect(self._report_screen)
            screen.geometryChanged.connect(self._report_screen)
            self._retime(screen.refreshRate())
        if is_on_screen(self):
            self._report_screen()

    def _retime(self, refresh_hz: float) -> None:
        """The window is on a display with this rate now."""

    def _report_screen(self) -> None:
        if self._appearing.isActive() and not is_on_screen(self):
            return  # the desktop has yet to show it
        self._appearing.stop()
        size = self.pause_button.sizeHint()
        corner = self.bar.rect().bottomRight() - QPoint(size.width() + 6, size.height() + 6)
        place = QRect(self.bar.mapToGlobal(corner), size)
        has_button = any(each.geometry().contains(place) for each in QGuiApplication.screens())
        screen = self.screen()
        refresh_hz = screen.refreshRate() if screen else 0.0
        self.reported.emit(facts.Screen(refresh_hz, is_on_screen(self), has_button))

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        kind = event.type() if event else None
        if watched is self.canvas:
            if isinstance(event, QMouseEvent):
                point = self.view.onto(self.canvas).inverted()[0].map(event.position())
                size = self.view.size_of(self.canvas)
                self.hovered.emit(self.matrix.key_at(self.canvas.scene, point, size))
            elif kind == QEvent.Type.Leave:
                self.hovered.emit(None)
        elif kind in _SHOWING or (kind in _MOVING and is_on_screen(self)):
            self._report_screen()
        return False

    def closeEvent(self, event: QCloseEvent | None) -> None:
        self.closed.emit()
