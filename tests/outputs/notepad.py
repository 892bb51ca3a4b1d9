"""Another program, for the speller to type into. It prints its window's number.

Its arguments are the file in which it keeps its text, and the seconds that each key takes it.
"""

import sys
import time
from pathlib import Path

from PyQt6.QtWidgets import QApplication, QPlainTextEdit


def save():
    time.sleep(float(sys.argv[2]))
    (new := Path(sys.argv[1] + ".new")).write_text(pad.toPlainText(), encoding="utf-8")
    new.replace(sys.argv[1])


app = QApplication([])
pad = QPlainTextEdit()
pad.textChanged.connect(save)
pad.show()
app.sync()
print(int(pad.winId()), flush=True)
app.exec()
