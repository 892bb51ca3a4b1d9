"""Gestures under a band that has been moved, on synthetic EMG."""

import copy
from functools import cache, partial

import numpy as np
import pytest

from bci_speller.eeg.trials import LabelledWindows, SignalWindow
from bci_speller.engine.listening import LiveListener
from bci_speller.engine.recorded import answers
from bci_speller.messages import REST, Classes, StreamInfo
from bci_speller.paradigms.registry import PARADIGMS
from bci_speller.storage.config import Layers

PODS = tuple(f"EMG{n}" for n in range(1, 9))
ROUND = [0, 1, 2, 3]
# Each gesture's muscles: where each lies, in pods, and its strength.
UNEVEN = (((0, 60), (2, 25)), ((3, 50),), ((5, 60), (6.5, 40), (1, 15)), ((7, 40), (4, 40)))
EVEN = tuple(((place, 60),) for place in (0, 2, 4, 6))  # a flip swaps gestures 1 and 3 exactly
MOVES = {
    "turned": lambda pods: pods + 1,
    "turned by half pods": lambda pods: pods - 1.5,
    "flipped": lambda pods: 3 - pods,
}


def in_place(pods):
    return pods


def hold(rng, label, move=in_place, muscles=UNEVEN):
    """0.3 s of rest, and then the gesture. On an uneven arm, rest too differs from pod to pod."""
    places, clock = move(np.arange(8)), np.arange(360) / 200
    rest = np.full(8, 1.5) if muscles is EVEN else 1.5 * np.exp(np.cos(2 * np.pi * places / 8))
    active = sum(
        strength * np.exp(2.5 * (np.cos(2 * np.pi * (places - place) / 8) - 1))
        for place, strength in (() if label == REST else muscles[label])
    ) * np.exp(rng.normal(0, 0.1, 8))
    sizes = np.hypot(rest[:, np.newaxis], np.outer(active, clock >= 0.3))
    return SignalWindow(sizes * rng.standard_normal(sizes.shape), clock, 200, label)


@cache
def calibrated(muscles, follow):
    rng, settings = np.random.default_rng(0), Layers().for_recording("gestures")
    settings = settings.replace(signal={"follow": follow})
    windows = tuple(hold(rng, label, muscles=muscles) for label in [REST, *ROUND] * 4)
    trials = LabelledWindows(Classes(tuple("abcd"), delay=0.4), PODS, 200, windows)
    fit = partial(PARADIGMS["gestures"].listener, settings)
    return LiveListener(trials, StreamInfo("", PODS, 200), fit), settings


class Morning:
    def __init__(self, muscles=UNEVEN, follow=True):
        self.live, self.settings = copy.deepcopy(calibrated(muscles, follow))
        self.rng, self.muscles = np.random.default_rng(1), muscles

    def make(self, labels, move=in_place, told=False):
        """What is answered to each of these gestures."""
        heard = []
        for label in labels:
            trial = hold(self.rng, label, move, self.muscles)
            found = answers(self.live, trial, self.settings, label if told else None)
            heard.append(next(found, (REST, 0))[0])
        return heard

    def hear(self, label, move=in_place):
        return self.live.hear(hold(self.rng, label, move, self.muscles), ())


@pytest.mark.parametrize("move", MOVES.values(), ids=MOVES)
def test_a_moved_band_is_found_without_labels(move):
    morning = Morning()
    morning.make(ROUND, move)
    assert morning.make([*ROUND, REST], move) == [*ROUND, REST]


def test_without_following_a_flipped_band_is_misread():
    assert Morning(follow=False).make(ROUND, MOVES["flipped"]) != ROUND


def test_a_gesture_that_placements_read_differently_is_not_answered():
    morning, halfway = Morning(EVEN), lambda pods: pods + 1
    assert morning.make([1], halfway) == [REST]
    second, first = np.sort(morning.hear(1, halfway).ratios)[-2:]
    assert first - second < 1


def test_a_check_is_short_for_a_band_in_its_place():
    morning = Morning()
    morning.make([0], told=True)
    assert morning.live.listener.wants_check
    morning.make([1], told=True)
    assert not morning.live.listener.wants_check


def test_only_a_check_finds_a_flip_that_swaps_gestures():
    assert Morning(EVEN).make(ROUND, np.negative) == [0, 3, 2, 1]
    morning = Morning(EVEN)
    morning.make(ROUND[:3], np.negative, told=True)
    assert morning.live.listener.wants_check
    morning.make(ROUND[3:], np.negative, told=True)
    assert not morning.live.listener.wants_check
    assert morning.make(ROUND, np.negative) == ROUND


def test_a_band_that_slips_in_mid_run_is_found_again():
    morning = Morning()
    assert morning.make(ROUND * 4) == ROUND * 4
    morning.make(ROUND, MOVES["flipped"])
    assert morning.make(ROUND, MOVES["flipped"]) == ROUND


def test_the_placement_outlasts_a_lost_electrode():
    morning = Morning(EVEN)
    morning.make(ROUND, np.negative, told=True)
    assert morning.live.do_without(["EMG2"])
    assert not morning.live.listener.wants_check
    assert morning.make(ROUND, np.negative) == ROUND


def test_the_stored_model_learns_only_from_a_band_in_its_place():
    for move, is_learnt in ((in_place, True), (MOVES["turned"], False)):
        morning = Morning()
        morning.make(ROUND, move)
        assert bool(morning.hear(0, move).examples) == is_learnt


def test_electrodes_in_no_order_give_strays_and_no_answers():
    morning, shuffled = Morning(), lambda pods: pods[[0, 4, 1, 5, 2, 6, 3, 7]]
    morning.make(ROUND[:2], shuffled)
    assert morning.make(ROUND, shuffled) == [REST] * 4
    answer = morning.hear(0, shuffled)
    assert answer.strays.max() > answer.ratios.max() + 3
    assert morning.live.listener.wants_check
