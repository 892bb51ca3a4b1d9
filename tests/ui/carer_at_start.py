"""Run the command line as a carer who presses the given buttons of the start's error window.

python carer_at_start.py "BUTTON,BUTTON" ARGUMENT...

"mend" stands for correcting the file in the editor. What was seen is printed, a JSON value a line.
"""

import json
import os
import sys

from PyQt6.QtCore import QTimer
from PyQt6.QtWidgets import QLabel, QPlainTextEdit, QPushButton

from bci_speller.cli import main
from bci_speller.ui import start_error
from tests.ui.clicking import click

steps, opened = sys.argv[1].split(","), []
start_error._open_in_editor = lambda file: opened.append(file) or True


def act(window):
    texts = [each.text() for each in window.findChildren(QLabel)]
    print(json.dumps("\n".join([*texts, window.findChild(QPlainTextEdit).toPlainText()])))
    while window.isVisible():
        if (step := steps.pop(0)) == "mend":
            opened[-1].write_text("version = 1\n", encoding="utf-8")
        else:
            click(next(each for each in window.findChildren(QPushButton) if each.text() == step))


def watch_home():
    from bci_speller.ui.main_window import MainWindow

    build, faults = MainWindow.__init__, [ZeroDivisionError("once")] * ("FAULT" in os.environ)

    def build_and_leave(window, *arguments, **options):
        build(window, *arguments, **options)
        if faults:
            raise faults.pop()
        QTimer.singleShot(
            0, lambda: (print(json.dumps(window.isVisible() and "home")), window.close())
        )

    MainWindow.__init__ = build_and_leave
    MainWindow.resume = lambda *_, **__: print(json.dumps("resumed"))


start_error.StartError.showEvent = lambda window, _: QTimer.singleShot(0, lambda: act(window))
if missing := os.environ.get("MISSING"):
    sys.modules[missing] = None
else:
    watch_home()
sys.exit(main(sys.argv[2:]))
