from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QCheckBox


def click(widget, position=None):
    assert widget.isVisible() and widget.isEnabled()
    if isinstance(widget, QCheckBox):  # which is wider than its text
        position = QPoint(8, widget.height() // 2)
    QTest.mouseClick(widget, Qt.MouseButton.LeftButton, pos=position or widget.rect().center())


def open_topic(care, page):
    care.tabs.setCurrentWidget(care.topics)
    click(care.topics.tiles[page])
    assert page.isVisible()


def pick(items, row):
    click(items.viewport(), items.visualItemRect(items.item(row)).center())
