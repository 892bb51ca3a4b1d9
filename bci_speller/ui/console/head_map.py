"""A head seen from above, with each electrode in the colour of its state."""

import math
from collections.abc import Mapping
from functools import lru_cache

import numpy as np
from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPolygonF
from PyQt6.QtWidgets import QWidget

from bci_speller.eeg.montage import position
from bci_speller.eeg.quality import FAULTS
from bci_speller.i18n import tr
from bci_speller.ui import theme
from bci_speller.ui.stimulus.matrix import fitted_font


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
            dot = radius * _dot_size(len(self._states))
            for (name, state), (x, y) in zip(
                self._states.items(), spread_out(tuple(self._states)), strict=True
            ):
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


def _dot_size(count: int) -> float:
    """A dot's radius, as a share of the head's."""
    return min(0.135, 0.66 / math.sqrt(count or 1))


@lru_cache(maxsize=4)
def spread_out(names: tuple[str, ...]) -> list[list[float]]:
    """Each electrode's place, pushed apart where dots would overlap. Unknown ones form a grid."""
    side = math.ceil(math.sqrt(len(names)))
    steps = [1.4 * ((step + 0.5) / side - 0.5) for step in range(side)]
    places = [
        position(name) or (steps[n % side], -steps[n // side]) for n, name in enumerate(names)
    ]
    sites = np.array([complex(*place) for place in places]) + 1e-6 * np.arange(len(names))
    for _ in range(40):
        apart = sites[:, np.newaxis] - sites
        overlap = np.maximum(0, 2.1 * _dot_size(len(names)) - abs(apart))
        sites += 0.3 * (overlap * np.sign(apart)).sum(axis=1)
    return [[site.real, site.imag] for site in sites.tolist()]
