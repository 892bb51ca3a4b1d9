"""The two surfaces that the matrix is drawn on: plain, or OpenGL for a display with vsync."""

import ctypes
import time

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QOpenGLContext, QPaintEvent
from PyQt6.QtOpenGLWidgets import QOpenGLWidget
from PyQt6.QtWidgets import QWidget

from bci_speller.ui.stimulus.matrix import MatrixPainter, Scene
from bci_speller.ui.stimulus.view import View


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
        self.drawing_s = 0.0
        self.view = View()
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)

    def draw(self, scene: Scene) -> None:
        region = self._matrix.changed_region(self.scene, scene, self.view.size_of(self))
        self.scene = scene
        self.repaint(self.view.onto(self).map(region))

    def paintEvent(self, event: QPaintEvent | None) -> None:
        self.drawing_s = _paint(self, self._matrix)


class FinishingSurface(QOpenGLWidget):
    """Holds ``frameSwapped`` back from its listeners until the graphics card has caught up.

    Qt emits it once the swap has been asked for, and a driver may only have queued that.
    """

    def __init__(self) -> None:
        super().__init__()
        self.frameSwapped.connect(_finish)  # before any listener, so that it is called first


class FrameCanvas(FinishingSurface):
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
        self.drawing_s = 0.0
        self.view = View()

    def draw(self, scene: Scene) -> None:
        self.scene = scene
        self.update()

    def paintGL(self) -> None:
        self.drawing_s = _paint(self, self._matrix)
        self.painted = self.scene


def _finish() -> None:
    """glFinish, which PyQt does not wrap, in the context that has just swapped."""
    context: QOpenGLContext | None = QOpenGLContext.currentContext()
    if context and (address := context.getProcAddress(b"glFinish")):
        ctypes.CFUNCTYPE(None)(int(address))()


def _paint(canvas: PlainCanvas | FrameCanvas, matrix: MatrixPainter) -> float:
    """Return the seconds that it took."""
    start = time.perf_counter()
    with canvas.view.painting(canvas) as painter:
        matrix.paint(painter, canvas.scene, canvas.view.size_of(canvas), canvas.devicePixelRatioF())
    return time.perf_counter() - start
