"""The whole loop on a virtual clock: no thread, no window and no waiting."""

from collections.abc import Iterator

import numpy as np

from bci_speller.errors import SpellerError
from bci_speller.messages import Chunk, Failure, Marker, StreamInfo
from bci_speller.session.commands import Calibrate
from bci_speller.session.pacing import Pacer
from bci_speller.session.runner import Runner
from bci_speller.session.task import Events
from bci_speller.session.training import Outcome
from bci_speller.settings import Protocol, Settings
from bci_speller.sources import synthetic
from bci_speller.sources.participant import Participant
from bci_speller.storage.models import Calibration


class VirtualRig:
    """Plays the part of the window and the amplifier for a runner and a participant."""

    def __init__(self, runner: Runner, participant: Participant, settings: Settings) -> None:
        self.now = 0.0
        self._runner, self._participant = runner, participant
        self._pacer = Pacer(settings.stimulus)
        self._n_samples = 0
        list(self.send(StreamInfo(synthetic.NAME, participant.ch_names, participant.sfreq)))

    def send(self, message: object) -> Events:
        for event in self._runner.handle(message):
            self._pacer.handle(event, self.now)
            self._participant.observe(event)
            yield event

    def run(self, seconds: float) -> Events:
        """Let time pass. Yields the runner's events, and each marker."""
        end = self.now + seconds
        while self.now < end:
            due = self._pacer.due
            self.now = min(end, self.now + self._pacer.interval, np.inf if due is None else due)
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
    participant: Participant, settings: Settings, protocol: Protocol, seed: int | None
) -> tuple[Outcome, Calibration | None]:
    """Put a simulated participant through a real calibration, as fast as it can be computed."""
    runner = Runner(settings, None, seed)
    rig = VirtualRig(runner, participant, settings)
    outcome = None
    events = rig.send(Calibrate(protocol))
    while outcome is None:
        for event in events:
            if isinstance(event, Failure):
                raise SpellerError(event.text)
            if isinstance(event, Outcome):
                outcome = event
        events = rig.run(1.0)
    return outcome, runner.calibration
