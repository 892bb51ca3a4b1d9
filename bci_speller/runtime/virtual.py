"""The whole loop on a virtual clock: no thread, no window and no waiting."""

from collections.abc import Iterator

import numpy as np

from bci_speller.engine.events import Event, Events, Outcome
from bci_speller.engine.pacing import Pacer
from bci_speller.engine.plans import Calibration
from bci_speller.errors import SpellerError
from bci_speller.messages import Chunk, Display, Failure, Marker, Seen, Stimulus, StreamInfo
from bci_speller.runtime.commands import Calibrate
from bci_speller.runtime.session import Message, Session
from bci_speller.settings import Protocol, Settings
from bci_speller.simulation.participant import SyntheticPerson
from bci_speller.sources import synthetic

_LISTENING_S = 0.1  # the clock's step, once questions are asked


class VirtualRig:
    """Plays the part of the window and the amplifier for a session and a participant."""

    def __init__(self, session: Session, participant: SyntheticPerson, settings: Settings) -> None:
        self.now = 0.0
        self._session, self._participant = session, participant
        self._pacer = Pacer(settings.stimulus)
        self._n_samples, self._step_s = 0, self._pacer.interval
        list(self.send(StreamInfo(synthetic.NAME, participant.ch_names, participant.sfreq)))

    def send(self, message: Message) -> Events:
        for event in self._session.handle(message):
            self._pacer.handle(event, self.now)
            if isinstance(event, Seen):
                self._participant.observe(event)
            yield event

    def run(self, seconds: float) -> Iterator[Event | Stimulus]:
        """Let time pass. Yields the session's events, and each stimulus."""
        end = self.now + seconds
        while self.now < end:
            dues = (due for due in (self._pacer.due, self._pacer.question_due) if due is not None)
            self.now = min(end, self.now + self._step_s, *dues)
            for stimulus in self._pacer.ask_until(self.now):
                self._step_s = _LISTENING_S
                self._participant.observe(stimulus)
                yield stimulus
                yield from self.send(stimulus)
            for chunk in self._acquire():
                yield from self.send(chunk)
            if (due := self._pacer.due) is not None and due <= self.now:
                marker = Marker(self._pacer.take(), self.now)
                self._pacer.drawn(self.now)
                self._participant.observe(marker)
                yield marker
                yield from self.send(marker)

    def _acquire(self) -> Iterator[Chunk]:
        sfreq = self._participant.sfreq
        times = np.arange(self._n_samples, int(self.now * sfreq) + 1) / sfreq
        self._n_samples += len(times)
        if len(times):
            yield Chunk(self._participant.render(times), times)


def calibrate_quickly(
    participant: SyntheticPerson,
    settings: Settings,
    protocol: Protocol,
    seed: int | None,
    refresh_hz: float = 60.0,
) -> tuple[Outcome, Calibration | None]:
    """Put a simulated participant through a real calibration, as fast as it can be computed."""
    session = Session(settings, None, seed)
    rig = VirtualRig(session, participant, settings)
    list(rig.send(Display(refresh_hz)))
    outcome = None
    events: Iterator[Event | Stimulus] = rig.send(Calibrate(protocol))
    while outcome is None:
        for event in events:
            if isinstance(event, Failure):
                raise SpellerError(event.text)
            if isinstance(event, Outcome):
                outcome = event
        events = rig.run(1.0)
    return outcome, session.calibration
