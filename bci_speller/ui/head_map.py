"""A head seen from above, with each electrode in the colour of its state."""

import math
from collections.abc import Mapping

from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPolygonF
from PyQt6.QtWidgets import QWidget

from bci_speller.eeg.montage import position
from bci_speller.eeg.quality import FAULTS
from bci_speller.i18n import tr
from bci_speller.ui import theme
from bci_speller.ui.matrix import fitted_font


class HeadMap(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setMinimumSize(200, 200)
        self.setAccessibleName(tr("Electrodes on the head"))
        self._states: Mapping[str, str] = {}

    def show_states(self, states: Mapping[str, str]) -> None:
        self._states = states
        self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        radius = min(self.width(), self.height()) * 0.42
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.translate(self.width() / 2, self.height() / 2 + 0.04 * radius)
            painter.setPen(QPen(QColor(theme.MUTED), 1.5))
            painter.setBrush(QColor(theme.PAPER))
            nose = [QPointF(x, y) * radius for x, y in ((-0.14, -0.95), (0, -1.15), (0.14, -0.95))]
            painter.drawPolygon(QPolygonF(nose))
            for side in (-1, 1):
                painter.drawEllipse(QPointF(side * radius, 0), 0.09 * radius, 0.2 * radius)
            painter.drawEllipse(QPointF(0, 0), radius, radius)
            dot = radius * (0.135 if len(self._states) <= 16 else 0.085)
            for (name, state), (x, y) in zip(self._states.items(), self._sites(), strict=True):
                box = QRectF(x * radius - dot, -y * radius - dot, 2 * dot, 2 * dot)
                colour = theme.GOOD if state == "good" else theme.WARN
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(QColor(theme.BAD if state in FAULTS else colour))
                if state == "good":  # the shape tells, too, for those who cannot see the colour
                    painter.drawEllipse(box)
                else:
                    painter.drawRoundedRect(box, 3, 3)
                painter.setPen(QColor("white"))
                painter.setFont(fitted_font(name, box, 0.4))
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, name)

    def _sites(self) -> list[tuple[float, float]]:
        """Electrodes with unknown names stand in a grid."""
        sites = [position(name) for name in self._states]
        side = math.ceil(math.sqrt(len(sites)))
        steps = [1.4 * ((step + 0.5) / side - 0.5) for step in range(side)]
        return [site or (steps[n % side], -steps[n // side]) for n, site in enumerate(sites)]
