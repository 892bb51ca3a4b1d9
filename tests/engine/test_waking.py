"""A body that does not keep still while the speller sleeps."""

import pytest

from bci_speller.messages import Distress, Selection
from scripts.benchmarks.bodies.signals import Hand, having, presser, stuck, tapping
from tests.engine.test_strays import start
from tests.support import of, run_until, typed


@pytest.mark.parametrize(
    ("rate", "unevenness", "seed"), [(0.5, 0.03, 0), (0.6, 0.03, 2), (0.5, 0.15, 0), (0.6, 0.15, 1)]
)
def test_a_beat_at_the_pace_of_the_scan_wakes_nothing_and_calls(rate, unevenness, seed):
    beat = tapping(rate, seed, unevenness, begins=5)
    rig, _ = start(having(presser(Hand(), seed), beat), asleep=True)
    assert not of(Selection, run_until(rig, lambda events: of(Distress, events), 60))


@pytest.mark.parametrize("spasm", [tapping(3, seed=0), stuck(0)], ids=["tapping", "stuck"])
def test_after_a_spasm_they_can_wake_it_and_the_next_spasm_calls_too(spasm):
    is_cramped = True
    person = having(presser(Hand(), 0, "I AM COLD"), lambda t, x: spasm(t, x) if is_cramped else x)
    rig, _ = start(person, asleep=True)
    assert not of(Selection, run_until(rig, lambda events: of(Distress, events), 60))
    is_cramped = False
    assert of(Selection, run_until(rig, typed, 120))[0].key.action == "wake"
    is_cramped = True
    run_until(rig, lambda events: of(Distress, events), 60)
