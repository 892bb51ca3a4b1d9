"""Where to put the electrodes, for one paradigm and one amplifier."""

import math
from collections.abc import Sequence

from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPainterPath, QPaintEvent, QPen
from PyQt6.QtWidgets import QWidget

from bci_speller.eeg.montage import position
from bci_speller.i18n import later, tr
from bci_speller.paradigms.base import Guide
from bci_speller.sources.makes import Make
from bci_speller.ui import theme
from bci_speller.ui.console.head_map import HeadMap
from bci_speller.ui.widgets import card, column, label, row

_NEAR = 0.3  # of the head's radius: a neighbour in the 10-10 system
_OPENBCI = later(
    "OpenBCI's usual places are poor for this. Move the electrodes. Then, in the next step, open "
    "Channels… and name them as in the picture."
)
_OUT_OF_REACH = later(
    "This headset has too few electrodes there, and they cannot be moved. Expect slow typing or "
    "none. With electrodes on the forehead, it can serve as a switch, by long blinks."
)


def places_for(guide: Guide, n_channels: int) -> tuple[str, ...]:
    if n_channels >= len(guide.electrodes):
        return guide.electrodes
    return tuple(dict.fromkeys([*guide.best_four, *guide.electrodes]))[:n_channels]


def _reaches(names: Sequence[str], guide: Guide) -> bool:
    """Whether electrodes lie near most of the places that matter most, or nothing is known."""
    sites = [site for name in names if (site := position(name))]
    wanted = [site for name in guide.best_four or guide.electrodes if (site := position(name))]
    near = [any(math.dist(site, place) < _NEAR for site in sites) for place in wanted]
    return not (sites and wanted) or 2 * sum(near) > len(near)


def badly_placed(guide: Guide, names: Sequence[str]) -> str:
    """A warning, if by their names these channels miss the signal."""
    if guide.reads_muscles or _reaches(names, guide):
        return ""
    return tr(
        "By their names, few electrodes are where the signal is best: {places}. Move them if you "
        "can, and name them under Channels….",
        places=", ".join(places_for(guide, len(names))),
    )


class Placement(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._head, self._arm = HeadMap(), _Forearm()
        self.text = label()
        for picture in (self._head, self._arm):
            picture.setFixedWidth(210)
            picture.setMinimumHeight(160)
        words = column(label(tr("Where the electrodes go"), "heading"), self.text, None, spacing=6)
        self.setLayout(column(card(row(self._head, self._arm, (words, 1), spacing=20), margin=10)))

    def show_for(self, guide: Guide, make: Make) -> None:
        on_the_head = position(guide.electrodes[0]) is not None
        self._head.setVisible(on_the_head)
        self._arm.setVisible(not on_the_head)
        sentences, places = [tr(guide.placing)], make.fixed or places_for(guide, make.n_channels)
        if make.fixed and not (on_the_head and _reaches(make.fixed, guide)):
            sentences.append(tr(_OUT_OF_REACH))
        elif make.fixed:
            sentences.append(tr("This headset's own places, in the picture, are near enough."))
        elif on_the_head:
            order = ", ".join(f"{n}\N{NO-BREAK SPACE}{name}" for n, name in enumerate(places, 1))
            sentences += [
                tr(
                    "The picture is from above, with the nose at the top. By channel: {order}.",
                    order=order,
                ),
                tr("Put the reference and the ground on the earlobes, or just behind the ears."),
            ]
            if make.is_openbci and not guide.reads_muscles:
                sentences.append(tr(_OPENBCI))
        self._head.show_states(dict.fromkeys(places, "good"))
        self.text.setText("\n".join(filter(None, sentences)))


class _Forearm(QWidget):
    def paintEvent(self, event: QPaintEvent | None) -> None:
        outline = QPainterPath(QPointF(34, 98))
        outline.cubicTo(26, 80, 40, 55, 43, 40)  # from the elbow to the wrist
        outline.lineTo(57, 40)
        outline.cubicTo(60, 55, 74, 80, 66, 98)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            side = min(self.width(), self.height())
            painter.translate((self.width() - side) / 2, (self.height() - side) / 2)
            painter.scale(side / 100, side / 100)
            painter.setPen(QPen(QColor(theme.MUTED), 0.7))
            painter.setBrush(QColor(theme.PAPER))
            for left, top in ((39.5, 7), (45, 3), (50.5, 5), (56, 11), (33, 20)):
                painter.drawRoundedRect(QRectF(left, top, 5, 16), 2.5, 2.5)
            painter.drawPath(outline)
            painter.drawRoundedRect(QRectF(37, 19, 25, 23), 7, 7)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(theme.GOOD))
            for x, y in ((35, 78), (44, 81), (56, 81), (65, 78)):
                painter.drawEllipse(QPointF(x, y), 4, 4)
