"""From a device's pulls to chunks with true times: counter, stamps and clock together."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bci_speller.messages import Chunk
from bci_speller.sources.clock import Pull, SampleClock
from bci_speller.sources.counters import PacketCounter, even_step
from bci_speller.sources.stamps import DRIFTING, StampCheck


class Timekeeper:
    """Learns a stream's ways from its ``first`` pulls. ``counter`` is the row that counts samples.

    Attributes
    ----------
    first_chunks : list of Chunk
        What the first pulls came to. Chunks hold all of the device's channels.
    """

    def __init__(
        self, sfreq: float, first: Sequence[Pull], stamp_check: StampCheck, counter: int | None
    ) -> None:
        self.stamp_check, self._row = stamp_check, counter
        self._counter, wrap = None, 0.0
        if counter is not None:
            self._counter = PacketCounter.of_channel(np.hstack([p.data[counter] for p in first]))
            wrap = self._counter.wrap if self._counter else 0.0
        elif step := even_step(first):
            self._counter = PacketCounter(step, wraps=False)
        numbered = [pull for pull in map(self._number, first) if len(pull.stamps)]
        restamped = [stamp_check.restamp(pull) for pull in numbered]
        self.clock = SampleClock(sfreq, restamped, wrap)
        self.first_chunks: list[Chunk] = []
        for ours, theirs in zip(restamped, numbered, strict=True):
            self.first_chunks += self.clock.add(ours, theirs.stamps)

    def add(self, pull: Pull) -> list[Chunk]:
        pull, trusted = self._number(pull), not self.stamp_check.distrust
        if not len(pull.stamps):
            return []
        restamped = self.stamp_check.restamp(pull)
        if trusted and self.stamp_check.distrust:
            self.clock.expect_arrivals(new_level=self.stamp_check.distrust == DRIFTING)
        return self.clock.add(restamped, pull.stamps)

    def _number(self, pull: Pull) -> Pull:
        """Note what is missing, and leave out what comes after its place has been given up."""
        if self._counter is None:
            return pull
        skipped = self._counter.skipped(pull.stamps if self._row is None else pull.data[self._row])
        if (in_order := skipped >= 0).all():
            return replace(pull, skipped=skipped)
        return Pull(pull.data[:, in_order], pull.stamps[in_order], pull.arrived, skipped[in_order])
