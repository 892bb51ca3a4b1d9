"""The window that the user looks at: their text above, the keys below."""

from PyQt6.QtCore import QEvent, QObject, pyqtSignal
from PyQt6.QtGui import QCloseEvent, QMouseEvent, QShowEvent
from PyQt6.QtWidgets import QWidget

from bci_speller.engine.events import Event
from bci_speller.i18n import tr
from bci_speller.messages import Paused, Selection, Training, Trial
from bci_speller.paradigms.registry import paradigm_named
from bci_speller.settings import Settings
from bci_speller.ui.stimulus.canvas import FrameCanvas, PlainCanvas, is_on_screen
from bci_speller.ui.stimulus.matrix import MatrixPainter, Scene
from bci_speller.ui.stimulus.text_bar import TextBar
from bci_speller.ui.widgets import column

CHOSEN_SHARE = 0.45  # of the pause, for which the key just chosen is shown


class StimulusWindow(QWidget):
    """Shows the engine's events. ``frame`` is the display's period if it has vsync."""

    presented = pyqtSignal(object)  # a stimulus, with the time at which it appeared
    hovered = pyqtSignal(object)  # a key's index, or None
    exposed = pyqtSignal(bool)
    closed = pyqtSignal()

    def __init__(self, settings: Settings, painter: MatrixPainter, frame: float | None) -> None:
        super().__init__()
        self.setWindowTitle("bci-speller")
        self.setMinimumSize(360, 400)
        self.matrix, self._guide = painter, paradigm_named(settings.paradigm).guide
        self.canvas = FrameCanvas(painter) if frame else PlainCanvas(painter)
        self.bar = TextBar(painter.colours, settings.stimulus.text_size)
        self.setLayout(column((self.bar, 1), (self.canvas, 6), spacing=0))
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
                self._chosen = event
                caption = tr("Chosen: {key}", key=key.caption)
                if key.action in ("say", "speak") and event.message:
                    caption = tr("Said: {text}", text=event.message)
                elif key.action == "fix":
                    caption = tr("Type the new word, and end it with a space.")
                self.bar.show_text(event.shown, caption)
            case Paused(reason):
                self.say(tr("Paused"), reason)
            case Training():
                self.say(tr("Well done"), tr("You can relax now."))

    def say(self, heading: str, text: str, large: bool = False) -> None:
        """Stop every stimulus, and cover the keys with a message."""
        self._chosen = None
        self.canvas.draw(Scene(self.canvas.scene.layout, message=(heading, text), is_go=large))

    def _prompt(self, trial: Trial) -> None:
        """Say above the keys what a round of typing wants, unless the last choice stands there."""
        if trial.layout.is_asleep:
            self._chosen = None
            self.bar.show_text(trial.shown, tr(self._guide.wake_prompt), quiet=True)
        elif trial.layout.is_yes_no:
            self.bar.show_text("", tr(self._guide.prompt))
        elif trial.layout.keys[0].action == "fix":
            self.bar.show_text(trial.shown, tr("Choose the word to type again."), cue=True)
        elif trial.layout.find("clear") is not None:
            self.bar.show_text(trial.shown, tr("Clear all of the text?"), cue=True)
        elif trial.cue is None and self._chosen is None:
            self.bar.show_text(trial.shown, tr(self._guide.prompt))

    def showEvent(self, event: QShowEvent | None) -> None:
        if handle := self.windowHandle():
            handle.installEventFilter(self)

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        kind = event.type() if event else None
        if watched is self.canvas:
            if isinstance(event, QMouseEvent):
                scene, size = self.canvas.scene, self.canvas.size()
                self.hovered.emit(self.matrix.key_at(scene, event.position(), size))
            elif kind == QEvent.Type.Leave:
                self.hovered.emit(None)
        elif kind in (QEvent.Type.Expose, QEvent.Type.Hide, QEvent.Type.WindowStateChange):
            self.exposed.emit(is_on_screen(self))
        return False

    def closeEvent(self, event: QCloseEvent | None) -> None:
        self.closed.emit()
