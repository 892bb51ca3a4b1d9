"""The two surfaces that the matrix is drawn on: plain, or OpenGL for a display with vsync."""

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QPainter, QPaintEvent
from PyQt6.QtOpenGLWidgets import QOpenGLWidget
from PyQt6.QtWidgets import QWidget

from bci_speller.ui.stimulus.matrix import MatrixPainter, Scene


def is_on_screen(widget: QWidget) -> bool:
    """Whether its window is shown, not minimised and, as far as the system tells, not covered."""
    top = widget.window()
    handle = top.windowHandle() if top else None
    return bool(top and handle and top.isVisible() and handle.isExposed() and not top.isMinimized())


class PlainCanvas(QWidget):
    """``draw`` returns once the picture has gone to the window system."""

    def __init__(self, matrix: MatrixPainter) -> None:
        super().__init__()
        self.scene = Scene()
        self._matrix = matrix
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)

    def draw(self, scene: Scene) -> None:
        region = self._matrix.changed_region(self.scene, scene, self.size())
        self.scene = scene
        self.repaint(region)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            self._matrix.paint(painter, self.scene, self.size(), self.devicePixelRatioF())


class FrameCanvas(QOpenGLWidget):
    """``draw`` sets the next frame, and ``frameSwapped`` tells when one has appeared.

    Attributes
    ----------
    painted : Scene
        What the latest frame holds.
    """

    def __init__(self, matrix: MatrixPainter) -> None:
        super().__init__()
        self.scene = self.painted = Scene()
        self._matrix = matrix

    def draw(self, scene: Scene) -> None:
        self.scene = scene
        self.update()

    def paintGL(self) -> None:
        with QPainter(self) as painter:
            self._matrix.paint(painter, self.scene, self.size(), self.devicePixelRatioF())
        self.painted = self.scene
