"""While the speller sleeps, an amplifier is read less often. That must not change its times."""

import numpy as np
import pytest

from bci_speller.messages import Chunk
from scripts.benchmarks.faults.catalogue import CLOCKS, declaring, fault
from scripts.benchmarks.faults.wire import Wire
from tests.faults import VirtualAmplifier

CASES = {name: each for name, each in CLOCKS.items() if not name.startswith(("restart", "silent"))}
CASES |= {"single samples": fault(declaring(chunk=1)), "a Muse": fault(declaring(chunk=12))}


class Dozing(VirtualAmplifier):
    """What is sent while it sleeps comes in one pull."""

    is_resting = True
    n_pulls = 0
    _coming = None
    _awake_at = 0.0

    def sleep(self, seconds):
        self._awake_at = self.now + seconds

    def _pull(self):
        self.n_pulls += 1
        until, self._awake_at = self._awake_at, 0.0
        pulls = [self._coming or super()._pull()]
        while self.now < until:
            pulls.append(super()._pull())
        self._coming = pulls.pop() if len(pulls) > 1 else None
        return np.hstack([data for data, _ in pulls]), np.hstack([stamps for _, stamps in pulls])


def timed(amplifier):
    """Each sample's time, by its value."""
    chunks = [each for each in amplifier.messages() if isinstance(each, Chunk)]
    values = np.hstack([chunk.data[0] for chunk in chunks]).tolist()
    return dict(zip(values, np.hstack([chunk.times for chunk in chunks]), strict=True))


@pytest.mark.parametrize("name", CASES)
def test_samples_get_the_times_that_they_would_have_awake(name, monkeypatch):
    times = np.arange(40 * 256) / 256
    data = np.random.default_rng(0).normal(0, 5, (8, len(times))).cumsum(axis=1) / 20
    labels = ["Fz", "Cz", "P3", "Pz", "P4", "PO7", "Oz", "PO8"]
    wire = CASES[name](Wire(data, times, [], None, labels))
    awake, resting = VirtualAmplifier(wire), Dozing(wire)
    monkeypatch.setattr("bci_speller.sources.amplifier.time", resting)
    usual, dozed = timed(awake), timed(resting)
    errors = [abs(dozed[value] - time) for value, time in usual.items() if value in dozed]
    assert len(errors) > 0.95 * len(usual)
    assert np.percentile(errors, 90) < 0.02
    assert bool(resting.stamp_check.distrust) == bool(awake.stamp_check.distrust)
    unplaced = 0.2 * 256 if awake.clock.lost else 0  # a rest's samples, if the loss is among them
    assert resting.clock.lost == pytest.approx(awake.clock.lost, abs=unplaced + 1)
    assert resting.n_pulls < 0.5 * len(list(wire.packets())) or wire.chunk > 12
