"""Sound from the microphone, or from a file of any kind that Qt decodes."""

from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
from PyQt6.QtCore import QObject, QTimer, QUrl, pyqtSignal

from bci_speller.errors import SpellerError
from bci_speller.i18n import tr
from bci_speller.storage.bank import LONGEST_S
from bci_speller.storage.sound import Sound

_READ_MS = 50
_FORMATS = {  # Qt's name: NumPy's type, the value of silence, and full scale
    "UInt8": ("u1", 2**7, 2**7),
    "Int16": ("i2", 0, 2**15),
    "Int32": ("i4", 0, 2**31),
    "Float": ("f4", 0, 1),
}


class Microphone(QObject):
    """Records from when it is made until ``stop``, and says when it is ``full``."""

    level = pyqtSignal(float)  # the latest peak, from 0 to 1
    full = pyqtSignal()

    def __init__(self, owner: QObject) -> None:
        qt = _multimedia()
        super().__init__(owner)
        self._content, self._device = bytearray(), None
        if not (microphone := qt.QMediaDevices.defaultAudioInput()).isNull():
            self._format = microphone.preferredFormat()
            self._source = qt.QAudioSource(microphone, self._format, self)
            self._source.setBufferSize(self._format.bytesForDuration(1_000_000))
            self._device = self._source.start()
        if self._device is None:
            self.deleteLater()
            raise SpellerError(
                tr("No microphone can be used. Connect one, or import a sound file instead.")
            )
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._listen)
        self._timer.start(_READ_MS)

    def stop(self) -> Sound:
        self._timer.stop()
        self._read()
        self._source.stop()
        self.deleteLater()
        return _sound_of(bytes(self._content), self._format)

    def _listen(self) -> None:
        if latest := self._read():
            self.level.emit(abs(_sound_of(latest, self._format).samples).max(initial=0))
        is_full = len(self._content) >= self._format.bytesForDuration(LONGEST_S * 1_000_000)
        if is_full or self._has_gone:
            self.full.emit()

    @property
    def _has_gone(self) -> bool:
        return bool(self._source.state().name == "StoppedState")

    def _read(self) -> bytes:
        latest = b"" if self._device is None or self._has_gone else bytes(self._device.readAll())
        self._content += latest
        return latest


class SoundFile(QObject):
    """Begins to decode a file. It ends with one signal."""

    decoded = pyqtSignal(Sound)
    failed = pyqtSignal(str)

    def __init__(self, owner: QObject, path: Path) -> None:
        qt = _multimedia()
        super().__init__(owner)
        self._path, self._is_over = path, False
        self._parts: list[Sound] = []
        self._seconds = 0.0
        self._decoder = qt.QAudioDecoder(self)
        self._decoder.bufferReady.connect(self._read)
        self._decoder.finished.connect(self._finish)
        self._decoder.setSource(QUrl.fromLocalFile(str(path.absolute())))
        self._watch = QTimer(self)  # PyQt hides the signal "error" behind the method of that name
        self._watch.timeout.connect(self._check)
        self._watch.start(_READ_MS)
        self._decoder.start()

    def _read(self) -> None:
        if (buffer := self._decoder.read()).byteCount():
            content = buffer.constData().asstring(buffer.byteCount())
            self._parts.append(_sound_of(content, buffer.format()))
            self._seconds += self._parts[-1].seconds
        if self._seconds > LONGEST_S + 1:
            self._fail(
                tr(
                    "{path} lasts over {n} seconds. Cut the phrase out of it first.",
                    path=self._path,
                    n=LONGEST_S,
                )
            )

    def _check(self) -> None:
        if self._decoder.error().name != "NoError":
            self._parts.clear()
            self._finish()

    def _finish(self) -> None:
        if not self._parts:
            self._fail(
                tr(
                    "{path} holds no sound that can be read. Choose a WAV, MP3 or M4A file.",
                    path=self._path,
                )
            )
        elif self._end():
            samples = np.concatenate([part.samples for part in self._parts])
            self.decoded.emit(Sound(samples, self._parts[0].rate))

    def _fail(self, problem: str) -> None:
        if self._end():
            self.failed.emit(problem)

    def _end(self) -> bool:
        """Return whether it had not ended before."""
        if self._is_over:
            return False
        self._is_over = True
        self._watch.stop()
        self.deleteLater()
        return True


def _sound_of(content: bytes, layout: Any) -> Sound:
    kind, silence, full_scale = _FORMATS[layout.sampleFormat().name]
    whole = len(content) - len(content) % layout.bytesPerFrame()
    frames = np.frombuffer(content[:whole], kind).reshape(-1, layout.channelCount())
    return Sound((frames.mean(axis=1, dtype=float) - silence) / full_scale, layout.sampleRate())


def _multimedia() -> ModuleType:
    try:
        from PyQt6 import QtMultimedia
    except ImportError as error:
        raise SpellerError(
            tr(
                "Qt's sound libraries are missing. On Debian and Ubuntu: sudo apt-get install "
                "libpulse0 libva2 libva-drm2"
            )
        ) from error
    return QtMultimedia
