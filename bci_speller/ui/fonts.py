"""Whether this computer can show Japanese."""

from PyQt6.QtGui import QFontDatabase, QGuiApplication

# Not translated: without the font, a translation could not be read.
NO_JAPANESE_FONT = (
    "No Japanese font is installed. On Debian and Ubuntu: sudo apt-get install "
    "fonts-ipaexfont-gothic. On Windows, add Japanese under Settings, Language."
)


def has_japanese() -> bool:
    assert QGuiApplication.instance() is not None
    return bool(QFontDatabase.families(QFontDatabase.WritingSystem.Japanese))
