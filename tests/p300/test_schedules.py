import numpy as np
import pytest

from bci_speller.eeg.flashes import RESTED, as_mask, gaps
from bci_speller.paradigms.p300.informative import Informative, InformativeLines
from bci_speller.paradigms.p300.schedules import RowsAndColumns
from bci_speller.paradigms.p300.scheduling import make_schedule


def flashes(schedule, belief, count, lag=5):
    shown = []
    while len(shown) < count:
        shown += schedule.next_flashes(belief, shown, max(0, len(shown) - lag))
    return as_mask(shown, 36)


def favouring(**chances):
    belief = np.full(36, (1 - sum(chances.values())) / (36 - len(chances)))
    belief[[ord(letter) - ord("A") for letter in chances]] = list(chances.values())
    return belief


def neighbours_lit(lit):
    grid = lit.reshape(-1, 6, 6)
    return (grid[:, 1:] & grid[:, :-1]).sum() + (grid[:, :, 1:] & grid[:, :, :-1]).sum()


def test_gaps_count_from_each_keys_last_flash():
    assert gaps(np.array([0, 1, 1, 0, 0, 1], bool)).tolist() == [RESTED, RESTED, 1, 1, 2, 3]


def test_rested_lines_keep_a_likely_keys_row_and_column_apart(layout):
    def hurried(resting):
        schedule = RowsAndColumns(layout, np.random.default_rng(0), selective=True, resting=resting)
        lit = flashes(schedule, favouring(H=0.6), 600)
        assert (lit[:12].sum(axis=0) == 2).all()
        return np.mean(gaps(lit)[lit[:, 7], 7] == 1)

    assert hurried(True) < 0.03 < 0.15 < hurried(False)


@pytest.mark.parametrize("belief", [favouring(), favouring(A=0.85), favouring(A=0.3, B=0.3, G=0.3)])
def test_informative_flashes_are_steady_rested_and_apart(layout, belief):
    lit = flashes(Informative(layout, np.random.default_rng(0), 6, 1.8), belief, 200)
    assert (lit.sum(axis=1) == 6).all()
    assert gaps(lit)[lit].min() >= 3
    assert neighbours_lit(lit) == 0


def test_informative_flashes_part_the_rivals_and_allow_for_those_in_flight(layout):
    schedule = Informative(layout, np.random.default_rng(0), 1, 3.0)
    belief, shown = favouring(A=0.5, O=0.28, W=0.2), [(0,), *((key,) for key in range(26, 35))]
    assert schedule.next_flashes(belief, shown, n_weighed=10) == [(0,)]
    assert schedule.next_flashes(belief, shown, n_weighed=0) == [(14,)]
    lit = flashes(
        Informative(layout, np.random.default_rng(0), 6, 1.8), favouring(A=0.45, O=0.45), 90
    )
    assert lit[:, [0, 14]].sum(axis=0).min() >= 20
    assert not (lit[:, 0] & lit[:, 14]).any()


@pytest.mark.parametrize("belief", [favouring(), favouring(A=0.85), favouring(A=0.3, B=0.3, G=0.3)])
def test_selective_repeat_lights_whole_lines_and_keeps_every_key_rare(settings, layout, belief):
    schedule = make_schedule(settings, layout, np.random.default_rng(0), 1.8)
    assert isinstance(schedule, InformativeLines)
    lit = flashes(schedule, belief, 300)
    assert {tuple(np.flatnonzero(flash)) for flash in lit} <= set(layout.lines)
    assert lit.mean(axis=0).max() <= 1 / 3 + 0.01
    assert lit.mean(axis=0)[belief.argmax()] > (0.3 if belief.max() > 0.2 else 0.1)
    assert not (lit[1:] == lit[:-1]).all(axis=1).any()


def test_checkerboard_and_single_keys(settings, layout):
    def sequence(name):
        schedule = make_schedule(
            settings.replace(stimulus={"schedule": name}), layout, np.random.default_rng(0)
        )
        return flashes(schedule, favouring(), schedule.sequence_length)

    board = sequence("checkerboard")
    assert (board.sum(axis=0) == 2).all()
    assert len({tuple(column) for column in board.T}) == 36  # each key has a pattern of its own
    assert neighbours_lit(board) == 0
    assert gaps(board)[board].min() > 3
    assert (sequence("single").sum(axis=0) == 1).all()
