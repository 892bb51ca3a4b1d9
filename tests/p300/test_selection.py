import numpy as np
import pytest

from bci_speller.engine.belief import Belief
from bci_speller.engine.stopping import BeliefTrace, StoppingRule, Timing, measure, tune
from bci_speller.paradigms.p300.schedules import RowsAndColumns


def test_a_flash_multiplies_its_keys_by_the_likelihood_ratio():
    belief = Belief(np.array([0.5, 0.25, 0.25, 0.0]))
    belief.update([1, 3], np.log(4))
    np.testing.assert_allclose(belief.probabilities, np.array([0.5, 1, 0.25, 0]) / 1.75)


def test_selective_flashing_begins_with_the_third_sequence(layout):
    schedule = RowsAndColumns(layout, np.random.default_rng(0), selective=True)
    belief = np.zeros(36)
    belief[[0, 7, 14]] = 1 / 3
    shown = []
    for _ in range(2):
        shown += schedule.next_flashes(belief, shown, 0)
    assert sorted(shown) == sorted(2 * layout.lines)
    assert set(schedule.next_flashes(belief, shown, 0)) == {
        layout.lines[n] for n in (0, 1, 2, 6, 7, 8)
    }
    assert set(schedule.next_flashes(belief[::-1], shown, 0)) == {
        layout.lines[n] for n in (3, 4, 5, 9, 10, 11)
    }


def test_no_line_flashes_twice_running(layout):
    schedule = RowsAndColumns(layout, np.random.default_rng(0))
    flashes = []
    for _ in range(200):
        flashes += schedule.next_flashes(np.ones(36), flashes, 0)
    assert all(map(tuple.__ne__, flashes, flashes[1:]))


@pytest.mark.parametrize(
    ("rule", "sure", "unsure"), [("rb-sr-arq", 14, 120), ("rb-arq", 24, 120), ("fixed", 180, 180)]
)
def test_each_rule_stops_where_it_should(settings, rule, sure, unsure):
    rule = StoppingRule.from_settings(settings.replace(stopping={"rule": rule}).stopping, 12)
    best = np.zeros(240, dtype=int)
    assert BeliefTrace(best, np.where(np.arange(1, 241) >= 14, 0.95, 0.5), 0, 36).stop(rule) == sure
    assert BeliefTrace(best, np.full(240, 0.5), 0, 36).stop(rule) == unsure


def traces(n_wrong_at_first):
    confidence = np.r_[np.full(19, 0.5), np.full(4, 0.91), np.full(10, 0.999)]
    mended = np.r_[np.ones(23, dtype=int), np.zeros(10, dtype=int)]
    return [BeliefTrace(mended * (n < n_wrong_at_first), confidence, 0, 36) for n in range(10)]


def test_utility_follows_the_formula():
    rule, seconds = StoppingRule(0.9, 1, 120), 19 * 0.175 + 0.7 + 2
    result = measure(traces(1), rule, Timing())
    assert result.utility == pytest.approx(0.8 * np.log2(35) / seconds)
    assert result.chars_per_minute == pytest.approx(0.8 * 60 / seconds)
    assert measure(traces(6), rule, Timing()).utility == 0


def test_lambda_rises_above_its_floor_only_where_that_pays():
    rule = StoppingRule(0.9, 1, 120)
    assert tune(traces(0), rule, Timing()).threshold == 0.9
    assert tune(traces(3), rule, Timing()).threshold > 0.91
