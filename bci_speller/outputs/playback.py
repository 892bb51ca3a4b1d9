"""Playing sound while the rest of it is still being made. Only the process that speaks does."""

import queue
from collections.abc import Iterable
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any

from PyQt6.QtCore import QObject, QTimer, pyqtSignal

if TYPE_CHECKING:
    from bci_speller.storage.sound import Sound

_FEED_MS = 20
_BUFFER_S = 0.3
_TAIL_S = 0.15  # of silence beyond the buffer's, so that the device has played the last word


class Playback(QObject):
    """``sounds`` are made, all at one rate, on the thread of ``maker``.

    It ends with one signal, unless it is stopped: ``finished``, ``unplayable`` if the sound could
    not be made, or ``unheard`` if no loudspeaker took it.
    """

    began = pyqtSignal()
    finished = pyqtSignal()
    unplayable = pyqtSignal()
    unheard = pyqtSignal()

    def __init__(
        self, owner: QObject, sounds: Iterable["Sound"], volume: float, maker: Executor
    ) -> None:
        super().__init__(owner)
        self._volume = volume
        self._made: queue.SimpleQueue[Sound] = queue.SimpleQueue()
        self._unplayed = bytearray()
        self._sink: Any = None
        self._is_stopped = self._has_tail = False
        self._making = maker.submit(self._make, sounds)
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._feed)
        self._timer.start(_FEED_MS)

    def stop(self) -> None:
        self._is_stopped = True
        self._timer.stop()
        if self._sink:
            self._sink.reset()
        self.deleteLater()

    def _make(self, sounds: Iterable["Sound"]) -> None:
        remaining = iter(sounds)
        while not self._is_stopped and (sound := next(remaining, None)):
            self._made.put(sound)

    def _feed(self) -> None:
        is_all_made = self._making.done()
        while not self._made.empty():
            sound = self._made.get()
            if self._sink is None and not self._open(sound.rate):
                self._end(self.unheard)
                return
            self._unplayed += sound.pcm(self._volume)
        if is_all_made and self._making.exception():
            self._end(self.unplayable)
        elif self._sink:
            self._write(is_all_made)
        elif is_all_made:  # the text has nothing that is pronounced
            self._end(self.finished)

    def _open(self, rate: int) -> bool:
        try:
            from PyQt6.QtMultimedia import QAudioFormat, QAudioSink, QMediaDevices
        except ImportError:
            return False
        if (device := QMediaDevices.defaultAudioOutput()).isNull():
            return False
        self._format = QAudioFormat()
        self._format.setSampleRate(rate)
        self._format.setChannelCount(1)
        self._format.setSampleFormat(QAudioFormat.SampleFormat.Int16)
        self._sink = QAudioSink(device, self._format, self)
        self._sink.setBufferSize(self._bytes_for(_BUFFER_S))
        self._device = self._sink.start()
        if self._device is None:
            return False
        self.began.emit()
        return True

    def _write(self, is_all_made: bool) -> None:
        if self._sink.state().name == "StoppedState":  # the loudspeaker has gone
            self._end(self.unheard)
            return
        if is_all_made and not self._has_tail:
            self._unplayed += bytes(self._sink.bufferSize() + self._bytes_for(_TAIL_S))
            self._has_tail = True
        if block := bytes(self._unplayed[: self._sink.bytesFree() // 2 * 2]):
            del self._unplayed[: max(0, self._device.write(block))]
        if is_all_made and not self._unplayed:
            self._end(self.finished)

    def _bytes_for(self, seconds: float) -> int:
        return int(self._format.bytesForDuration(round(1e6 * seconds)))

    def _end(self, outcome: Any) -> None:
        self.stop()
        outcome.emit()
