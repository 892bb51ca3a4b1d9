"""Small widgets and layouts in the theme's style. Labels show plain text, never markup."""

from collections.abc import Callable
from typing import TypeVar

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import (
    QBoxLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QMessageBox,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

Widget = TypeVar("Widget", bound=QWidget)
Item = QWidget | QLayout | tuple[QWidget | QLayout, int] | None  # None is stretchable space


def label(text: str = "", role: str = "", centred: bool = False) -> QLabel:
    widget = QLabel()
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setText(text)
    widget.setWordWrap(True)
    widget.setProperty("role", role)
    if centred:
        widget.setAlignment(Qt.AlignmentFlag.AlignCenter)
    return widget


def banner(role: str) -> QLabel:
    """A "warning" or "error" box that takes no room until ``announce`` fills it."""
    widget = label(role=role)
    widget.hide()
    return widget


def announce(box: QLabel, text: str) -> None:
    box.setText(text)
    box.setVisible(bool(text))


def set_role(widget: QWidget, role: str) -> None:
    widget.setProperty("role", role)
    if style := widget.style():  # makes Qt look at the property again
        style.unpolish(widget)
        style.polish(widget)


def named(widget: Widget, name: str) -> Widget:
    """Give a widget the name that screen readers speak."""
    widget.setAccessibleName(name)
    return widget


def button(text: str, action: Callable[[], object], role: str = "") -> QPushButton:
    widget = QPushButton(text)
    widget.setProperty("role", role)
    widget.setAutoDefault(True)  # Enter presses it, as well as the space bar
    widget.clicked.connect(lambda: action())
    return widget


def tile(
    title: str, explanation: str, action: Callable[[], object], is_small: bool = False
) -> QPushButton:
    """A large button with a title and a sentence."""
    widget = named(button("", action, "tile"), title)
    widget.setAccessibleDescription(explanation)
    widget.setMinimumSize(200, 130 if is_small else 180)
    text = label(explanation, "muted")
    text.setAlignment(Qt.AlignmentFlag.AlignTop)
    widget.setLayout(column(label(title, "heading" if is_small else "title"), (text, 1), margin=20))
    return widget


def disclosure(title: str, *contents: QWidget) -> QPushButton:
    """A button that shows ``contents`` and hides them again. They begin hidden."""
    widget = named(QPushButton(), title)
    widget.setProperty("role", "disclosure")
    widget.setAutoDefault(True)
    widget.setCheckable(True)
    widget.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)

    def show(is_open: bool) -> None:
        widget.setText(f"{'▾' if is_open else '▸'} {title}")
        for each in contents:
            each.setVisible(is_open)

    widget.toggled.connect(show)
    show(False)
    return widget


def panel(*items: Item, spacing: int = 6) -> QWidget:
    """A column that is shown and hidden as one."""
    widget = QWidget()
    widget.setLayout(column(*items, spacing=spacing))
    return widget


def card(*items: Item, margin: int = 14) -> QFrame:
    frame = QFrame()
    frame.setObjectName("card")
    frame.setLayout(column(*items, margin=margin, spacing=6))
    return frame


def scrolling(content: QLayout | QWidget) -> QScrollArea:
    """It gets a scroll bar where its content would else make the window grow."""
    area = QScrollArea()
    if isinstance(content, QLayout):
        inside = QWidget()
        inside.setLayout(content)
        area.setWidget(inside)
    else:
        area.setWidget(content)
    area.setWidgetResizable(True)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    return area


def confirm(parent: QWidget, question: str) -> bool:
    buttons = QMessageBox.StandardButton
    box = QMessageBox(
        QMessageBox.Icon.Question, "bci-speller", "", buttons.Yes | buttons.No, parent
    )
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(question)
    box.setDefaultButton(buttons.No)
    return box.exec() == buttons.Yes


def row(*items: Item, margin: int = 0, spacing: int = 12) -> QBoxLayout:
    return _fill(QHBoxLayout(), items, margin, spacing)


def column(*items: Item, margin: int = 0, spacing: int = 12) -> QBoxLayout:
    return _fill(QVBoxLayout(), items, margin, spacing)


def _fill(box: QBoxLayout, items: tuple[Item, ...], margin: int, spacing: int) -> QBoxLayout:
    box.setContentsMargins(margin, margin, margin, margin)
    box.setSpacing(spacing)
    for item in items:
        part, stretch = item if isinstance(item, tuple) else (item, 0)
        if part is None:
            box.addStretch(1)
        elif isinstance(part, QLayout):
            box.addLayout(part, stretch)
        else:
            box.addWidget(part, stretch)
    return box


class Screen(QWidget):
    """A widget with the theme's background."""

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("screen")
        self.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
