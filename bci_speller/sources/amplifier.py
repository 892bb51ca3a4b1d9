"""What every live source needs: a warm-up, a choice of channels, µV and true times."""

import time
from abc import abstractmethod
from collections.abc import Iterator
from contextlib import nullcontext, suppress
from dataclasses import replace

import numpy as np

from bci_speller.i18n import tr
from bci_speller.messages import Chunk, Device, FromSource, Notice, StampDoubt, StreamInfo
from bci_speller.sources.base import Source, SourceLost
from bci_speller.sources.channels import (
    Channels,
    ChannelsNeeded,
    Declared,
    choose_channels,
    has_other_unit,
)
from bci_speller.sources.clock import Pull, burst_length
from bci_speller.sources.plausibility import check_is_eeg, check_is_emg
from bci_speller.sources.stamps import OTHER_CLOCK, StampCheck
from bci_speller.sources.timing import Timekeeper
from bci_speller.storage.amplifiers import recognise

POLL_S = 0.004
GATHER_S = 0.016  # the least between pulls, whose cost hardly depends on their size

_REST_S = 0.2
_WARM_UP_S = 2.2
_LONG_WARM_UP_S = 4.5
_FIRST_DATA_S = 5.0
_RATE_SLACK = 0.02  # within this, filters are designed for the declared rate
_DOUBT_SLACK_S = 0.015


class Amplifier(Source):
    """A live device. Subclasses connect and pull; this class distrusts what they deliver.

    Attributes
    ----------
    speed : float
        How much faster than real time the stream runs; above 1 only for a bridged replay.
    auxiliary : str
        Set it to a channel's label or number to read that one alone, and no EEG.
    reads_muscles : bool
        Use the device's EMG channels in place of its EEG, if it has any.
    has_only_emg : bool
        ``_connect`` knows that the device has no inputs for EEG, so its EMG is used in any case.
    began : float or None
        When the stream began, on our clock, if ``_connect`` can tell.
    declared, channels, clock, stamp_check
        What was found out, once the source is open.
    """

    speed = 1.0
    auxiliary = ""
    reads_muscles = False
    has_only_emg = False
    began: float | None = None

    def __init__(self) -> None:
        self._backlog: list[FromSource] = []
        self._chosen: tuple[Declared, Channels] | None = None
        self._doubt = 0.0
        self._may_rest = False
        self._unstamped: Pull | None = None  # what came while it rested

    @abstractmethod
    def _connect(self) -> Declared:
        """Start the stream."""

    @abstractmethod
    def _pull(self) -> tuple[np.ndarray, np.ndarray]:
        """Return new channels × samples and their stamps, or nothing after a short wait."""

    def _now(self) -> float:
        return time.perf_counter()

    def _silence_hint(self) -> str:
        """What else to try with this kind of device, if it connects but sends nothing."""
        return ""

    def open(self) -> StreamInfo:
        self._unstamped = None
        self.declared = declared = self._connect()
        known = recognise(declared.name, declared.kind, len(declared.labels))
        with suppress(ChannelsNeeded) if self.auxiliary else nullcontext():
            declared.check_limits(known)
        first = self._warm_up([], _WARM_UP_S)
        nominal = declared.sfreq or _rate_of_arrival(first)
        if self._chosen is None and self._check_stamps(nominal, first).may_drift:
            first = self._warm_up(first, _LONG_WARM_UP_S)
        data = np.concatenate([pull.data for pull in first], axis=1)
        if not self.auxiliary:
            check = check_is_emg if declared.is_of_muscles else check_is_eeg
            check(self.name, data, _rate_of_arrival(first))
        # Noise alone must not change a guessed scale at a reconnection.
        if not self._chosen or self._chosen[0] != declared or has_other_unit(*self._chosen, data):
            muscles = self.reads_muscles or self.has_only_emg
            chosen = choose_channels(
                replace(declared, sfreq=nominal), known, data, self.auxiliary, muscles
            )
            self._chosen = declared, chosen
        self.channels = channels = self._chosen[1]

        self._timekeeper = Timekeeper(
            nominal, first, self._check_stamps(nominal, first), channels.counter
        )
        self.stamp_check, self.clock = self._timekeeper.stamp_check, self._timekeeper.clock
        misdeclared = abs(self.clock.sfreq / nominal - 1) > _RATE_SLACK
        sfreq, burst = self.clock.sfreq if misdeclared else nominal, burst_length(first)
        self._may_rest = not (declared.script or burst)
        self._usual_silence_s = self.silence_s = max(Source.silence_s, 2.2 * burst)
        is_usual = self.stamp_check.distrust == OTHER_CLOCK  # and so not worth a notice
        self._distrust = OTHER_CLOCK if is_usual else ""
        self._backlog = [Notice(text) for text in self._remarks(sfreq, burst)]
        self._backlog += [*self._stamp_news(), *map(self._eeg, self._timekeeper.first_chunks)]
        device = Device(declared.name, declared.kind, channels.labels, float(channels.scale[0]))
        guessed = bool(channels.note)
        return StreamInfo(self.name, channels.names, sfreq, declared.script, guessed, device)

    def read(self) -> list[FromSource]:
        messages, self._backlog = self._backlog, []
        if pull := self._next_timely_pull():
            messages += [*map(self._eeg, self._timekeeper.add(pull)), *self._stamp_news()]
            self.silence_s = self._usual_silence_s
            if self.clock.is_holding:
                self.silence_s += self.clock.patience
        return messages

    def _next_pull(self) -> Pull | None:
        data, stamps = self._pull()
        if not len(stamps):
            return None
        return Pull(data.astype(np.float64), stamps * self.speed, self._now() * self.speed)

    def _next_timely_pull(self) -> Pull | None:
        """Stamps are judged by when their samples arrive, and during a rest nobody sees that.

        So what a rest has gathered waits for one more pull, and takes its time of arrival.
        """
        if self.is_resting and self._may_rest and self._unstamped is None:
            time.sleep(_REST_S)
            self._unstamped = self._next_pull()
        if (pull := self._next_pull()) is None or (earlier := self._unstamped) is None:
            return pull
        self._unstamped = None
        data, stamps = np.hstack([earlier.data, pull.data]), np.r_[earlier.stamps, pull.stamps]
        return Pull(data, stamps, pull.arrived)

    def _warm_up(self, pulls: list[Pull], seconds: float) -> list[Pull]:
        heard = self._now()
        while len(pulls) < 4 or pulls[-1].arrived - pulls[0].arrived < seconds:
            if pull := self._next_pull():
                pulls.append(pull)
                heard = self._now()
            elif self._now() - heard > _FIRST_DATA_S:
                problem = tr(
                    "{name} is connected but sends no data. Check that the amplifier is on "
                    "and that its program is streaming.",
                    name=self.name,
                )
                raise SourceLost(f"{problem} {self._silence_hint()}".strip())
        return pulls

    def _check_stamps(self, sfreq: float, first: list[Pull]) -> StampCheck:
        lifetime = 0.0 if self.began is None else max(0.0, first[0].arrived - self.began)
        return StampCheck(sfreq, first, self.speed != 1, lifetime)

    def _eeg(self, chunk: Chunk) -> Chunk:
        data = chunk.data[self.channels.rows] * self.channels.scale[:, np.newaxis]
        return replace(chunk, data=data.astype(np.float32), arrived=chunk.arrived / self.speed)

    def _stamp_news(self) -> Iterator[Notice | StampDoubt]:
        if self.stamp_check.distrust != self._distrust:
            self._distrust = self.stamp_check.distrust
            yield Notice(
                tr(
                    "The timestamps of {name} {fault}, so times of arrival are used.",
                    name=self.name,
                    fault=tr(self._distrust),
                )
            )
        if abs((doubt := self.stamp_check.doubt) - self._doubt) > _DOUBT_SLACK_S:
            self._doubt = doubt
            yield StampDoubt(doubt)

    def _remarks(self, sfreq: float, burst: float) -> list[str]:
        remarks = [*filter(None, [self.channels.note, *self.channels.remarks])]
        if self.has_only_emg and not self.reads_muscles:
            text = tr(
                "{name} records muscles, and not EEG. It serves only for gestures or a switch.",
                name=self.name,
            )
            remarks.append(text)
        if sfreq != self.declared.sfreq:
            text = tr(
                "{name} declares {declared:g} Hz but sends {rate:.0f} Hz. The true rate is used.",
                name=self.name,
                declared=self.declared.sfreq,
                rate=sfreq,
            )
            remarks.append(text)
        if burst:
            text = tr(
                "{name} sends its data in bursts, {seconds:.1f} s apart, which slows typing. "
                "Set the latency timer of its USB serial port to 1 ms.",
                name=self.name,
                seconds=burst,
            )
            remarks.append(text)
        return remarks


def _rate_of_arrival(pulls: list[Pull]) -> float:
    """Samples a second, roughly: a burst at either end counts in full."""
    sent = np.cumsum([len(pull.stamps) for pull in pulls])
    return float(np.polyfit([pull.arrived - pulls[0].arrived for pull in pulls], sent, 1)[0])
