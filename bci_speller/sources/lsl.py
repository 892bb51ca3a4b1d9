"""Any EEG stream of the Lab Streaming Layer."""

import json
import time
from typing import Any

import numpy as np

from bci_speller.eeg.units import is_emg
from bci_speller.errors import InputError, SpellerError
from bci_speller.i18n import tr
from bci_speller.messages import FromSource, Input, Script, Seen, Trial
from bci_speller.sources.amplifier import GATHER_S, POLL_S, Amplifier
from bci_speller.sources.base import SourceLost
from bci_speller.sources.channels import SFREQ_RANGE, Declared, is_eeg_type
from bci_speller.sources.lsl_markers import MarkerInlet
from bci_speller.sources.lsl_network import clock_offset, find_streams, liblsl
from bci_speller.storage import message_json
from bci_speller.storage.amplifiers import recognise

_TIMEOUT_S = 5.0
_SEARCHES = 3
_WAIT_S = 0.05  # for a sample, which ends the wait as it comes


def is_eeg(stream: Any) -> bool:
    """Whether a stream is EEG by its type, or may be: OpenViBE, for one, calls it "signal"."""
    fast = stream.nominal_srate() >= SFREQ_RANGE[0]
    return _says_eeg(stream) or (fast and not _is_text(stream) and is_eeg_type(stream.type()))


def _says_eeg(stream: Any) -> bool:
    known = recognise(stream.name(), stream.type(), stream.channel_count())
    return _is_signal(stream) and (stream.type().casefold() == "eeg" or known is not None)


def _is_text(stream: Any) -> bool:
    return bool(stream.channel_format() == liblsl().cf_string)


def _is_signal(stream: Any) -> bool:
    """Some programs send their numbers as text; markers have no rate."""
    return not _is_text(stream) or bool(stream.nominal_srate())


def addresses(stream: Any) -> list[str]:
    """The ways to name a stream after ``lsl:``, from the shortest to the one that is unique."""
    name = stream.name()
    qualifiers = (stream.hostname(), stream.source_id(), stream.uid()[:8])
    return [name, *(f"{name}@{qualifier}" for qualifier in qualifiers if qualifier)]


def shortest_address(stream: Any, among: list[Any]) -> str:
    taken = {name for other in among if other is not stream for name in addresses(other)}
    return next(name for name in addresses(stream) if name not in taken)


class LslSource(Amplifier):
    """Reads the stream at ``address``, or the only EEG stream there is.

    A bridged recording names a marker stream with its flashes, and these are read too.
    """

    def __init__(self, address: str = "", network: str = "machine") -> None:
        super().__init__()
        self.name = address or "the LSL stream"
        self._address, self._network = address, network
        self._inlet: Any = None
        self._markers: MarkerInlet | None = None
        self._run_began = self._following = self._sends_text = False
        self._previous: Any = None  # the stream that was open last
        self._neighbours: set[str] = set()  # the others that were there then
        self._offset = self._correction = self._last_heard = 0.0

    def _connect(self) -> Declared:
        lsl = liblsl(self._network)
        stream, streams = self._find()
        try:
            self._inlet = lsl.StreamInlet(stream, max_buflen=60, recover=False)
            details = self._inlet.info(_TIMEOUT_S)
            self._offset = clock_offset()
            self._correction = self._inlet.time_correction(_TIMEOUT_S)
            self._previous, self.name = stream, stream.name()
            self._neighbours = {each.uid() for each in streams}
            self._last_heard = time.perf_counter()
            script = self._find_flashes(details, streams)
            self._inlet.open_stream(_TIMEOUT_S)
        except (lsl.util.TimeoutError, lsl.util.LostError) as error:
            raise SourceLost(
                tr(
                    "{name} was found on {host} but does not answer. Restart the program that "
                    "sends it, and check the firewall.",
                    name=stream.name(),
                    host=stream.hostname(),
                )
            ) from error
        self.began = stream.created_at() + self._correction + self._offset
        self._sends_text = _is_text(stream)
        labels = _column(details, "label", "name")
        types, units = _column(details, "type"), _column(details, "unit", "units")
        rate = details.nominal_srate()
        return Declared(self.name, details.type(), rate, labels, types, units, script)

    def _pull(self) -> tuple[np.ndarray, np.ndarray]:
        # A chunk wakes us at once, but a stream of single samples is gathered into pulls.
        time.sleep(max(0.0, self._last_heard + GATHER_S / self.speed - time.perf_counter()))
        try:
            samples, stamps = self._pull_samples()
            if len(stamps):
                self._last_heard = time.perf_counter()
                self._correction = self._inlet.time_correction(0.0)
        except liblsl().util.TimeoutError:
            pass  # the last correction holds
        except liblsl().util.LostError as error:
            raise self._lost() from error
        return samples.T, stamps + self._correction + self._offset

    def _pull_samples(self) -> tuple[np.ndarray, np.ndarray]:
        wait = POLL_S if self._markers else _WAIT_S  # a recording's flashes are polled for
        if not self._sends_text:
            return self._inlet.pull_chunk(wait, 4096, min_samples=1, as_numpy=True)
        rows, stamps = self._inlet.pull_chunk(wait, 256, min_samples=1)
        try:
            return np.array(rows, dtype=np.float64), np.array(stamps)
        except ValueError as error:
            raise InputError(
                tr(
                    "{name} sends text, and not numbers. Choose the amplifier's stream of EEG.",
                    name=self.name,
                )
            ) from error

    def read(self) -> list[FromSource]:
        messages = super().read()
        if self._markers and self._run_began:
            try:
                if not self._following:  # the bridge starts to play when it has a listener
                    self._markers.start()
                    self._following = True
                messages += [m for m in self._markers.read(self.speed) if isinstance(m, Input)]
            except (liblsl().util.LostError, liblsl().util.TimeoutError) as error:
                raise self._lost() from error
        return messages

    def observe(self, event: Seen) -> None:
        self._run_began |= isinstance(event, Trial)

    def close(self) -> None:
        self._inlet = self._markers = None
        self._following = False

    def _lost(self) -> SourceLost:
        return SourceLost(
            tr("The stream {name} has ended. Restart the program that sends it.", name=self.name)
        )

    def _find(self) -> tuple[Any, list[Any]]:
        for _ in range(_SEARCHES if self._previous is None else 1):
            streams = find_streams(self._network)
            if matching := [stream for stream in streams if self._is_wanted(stream)]:
                break
        if not self._address:  # a stream that says it is EEG comes before one that only may be
            matching = list(filter(_says_eeg, matching)) or matching
        if len(matching) == 1:
            return matching[0], streams
        if matching:
            choices = ", ".join(
                f"lsl:{shortest_address(s, matching)} (on {s.hostname()})" for s in matching
            )
            raise InputError(
                tr(
                    "Several streams match. Stop the others, or choose from {choices}.",
                    choices=choices,
                )
            )
        if self._previous is not None:
            if any(stream.name() == self.name for stream in streams):
                raise SourceLost(
                    tr(
                        "The stream {name} has ended. Another one has its name, but may be "
                        "someone else's EEG and is not used. Restart the first, or choose anew.",
                        name=self.name,
                    )
                )
            raise self._lost()
        raise SpellerError(
            tr(
                "No EEG stream was found for {source} (streams seen: {seen}). Start the "
                "amplifier's program and turn on its LSL output. If it runs on another computer, "
                "choose the lab network (--network lab).",
                source=f"lsl:{self._address}".rstrip(":"),
                seen=", ".join(sorted({stream.name() for stream in streams})) or "–",
            )
        )

    def _is_wanted(self, stream: Any) -> bool:
        if (previous := self._previous) is None:
            named = self._address in addresses(stream) and _is_signal(stream)
            return (
                named
                if self._address
                else is_eeg(stream) or (self.reads_muscles and is_emg(stream.type()))
            )
        # A restarted outlet is born after ours fell silent. One that lived beside it is another.
        born = stream.created_at() + self._correction + self._offset
        rebooted = stream.created_at() < previous.created_at()  # its computer's clock began again
        restarted = stream.uid() not in self._neighbours and (born > self._last_heard or rebooted)
        same_device = addresses(stream)[:-1] == addresses(previous)[:-1]
        return bool(stream.uid() == previous.uid() or (same_device and restarted))

    def _find_flashes(self, details: Any, streams: list[Any]) -> Script | None:
        replay = details.desc().child("bci_speller")
        if replay.empty():
            return None
        wanted = replay.child_value("flashes")
        flashes = next((stream for stream in streams if stream.source_id() == wanted), None)
        try:
            script = message_json.decode(json.loads(replay.child_value("script")))
            self.speed = float(replay.child_value("speed"))
        except ValueError:
            script = None
        if flashes is None or not isinstance(script, Script) or not 0 < self.speed < 1000:
            raise SourceLost(
                tr("The flashes of {name} were not found. Restart the bridge.", name=self.name)
            )
        self._markers = MarkerInlet(flashes)
        return script


def _column(details: Any, *names: str) -> tuple[str, ...]:
    """One field of every channel, under any of its names.

    pylsl's own getters print to stdout when a field is incomplete.
    """
    keys = [key for name in names for key in (name, name.title())]
    values = []
    channel = details.desc().child("channels").child("channel")
    for _ in range(details.channel_count()):
        values.append(next(filter(None, map(channel.child_value, keys)), ""))
        channel = channel.next_sibling()
    return tuple(values)
