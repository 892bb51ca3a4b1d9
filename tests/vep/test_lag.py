"""Flicker whose response comes earlier or later than it did, or than is usual."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from bci_speller import api
from bci_speller.eeg.trials import LabelledWindows, SignalWindow
from bci_speller.messages import Classes
from bci_speller.paradigms.registry import paradigm_named
from bci_speller.paradigms.vep.stimuli import gold_codes
from tests.people import settings_of

SFREQ = 240
CODES = gold_codes(12, 60)
PHASES = Classes(
    tuple("abcdefghijklmnop"),
    tuple(np.repeat([8.0, 10.3, 12.7, 15.0], 4)),
    tuple(np.tile(np.arange(4) * np.pi / 2, 4)),
    frame_rate=60,
    delay=0.14,
)


def trial(classes, label, seconds, lag, rng, size=0.25):
    clock, after = np.arange(round(seconds * SFREQ)) / SFREQ, np.arange(60) / SFREQ
    light = (classes.luminance((clock - lag).clip(0))[label] - 0.5) * (clock >= lag)
    wave = np.exp(-0.5 * ((after - 0.1) / 0.007) ** 2)
    response = size * np.convolve(light, wave)[: len(clock)]
    noise = 0.3 * rng.normal(size=(2, len(clock)))
    return SignalWindow(np.outer([1, 0.5], response) + noise, clock, SFREQ, label)


@cache
def calibration(classes, lag=0.0, size=0.25):
    rng, seconds = np.random.default_rng(0), 2.1 if classes.codes else 1.0
    labels = np.tile(np.arange(len(classes)), 1 if classes.codes else 3)
    windows = tuple(trial(classes, int(n), seconds, lag, rng, size) for n in labels)
    return LabelledWindows(classes, ("Oz", "O1"), SFREQ, windows)


def fitted(trials, follow=True):
    name = "cvep" if trials.classes.codes else "ssvep"
    return paradigm_named(name).listener(settings_of(name, signal={"follow": follow}), trials)


def share_right(listener, classes, lag, n_trials=8):
    rng, flat, right = np.random.default_rng(1), np.full(len(classes), 1 / len(classes)), []
    for label in rng.integers(len(classes), size=n_trials):
        answer = listener.hear(trial(classes, label, 2.0 if classes.codes else 1.0, lag, rng))
        right.append(listener.clear_group(answer, flat, 0.9) == label)
        listener.heard(answer, flat)
    return np.mean(right)


def test_codes_are_told_apart_when_the_lag_changes_and_changes_again():
    listener = fitted(calibration(CODES))
    assert [share_right(listener, CODES, lag) for lag in (0.05, -0.05)] == [1, 1]
    assert share_right(fitted(calibration(CODES), follow=False), CODES, 0.05) < 0.3


def test_the_lag_is_kept_through_a_refit_and_taken_out_of_what_is_learnt():
    earlier, listener = fitted(calibration(CODES)), fitted(calibration(CODES))
    share_right(earlier, CODES, 0.05, n_trials=2)
    listener.take_over(earlier)
    assert listener.lag.seconds[listener.lag.prior.argmax()] == pytest.approx(0.05, abs=0.005)
    window = trial(CODES, 3, 2.0, 0.05, np.random.default_rng(2))
    [(example, _)] = listener.hear(window).examples
    assert window.end - example.end == pytest.approx(0.05, abs=0.005)


def test_a_calibration_finds_a_lag_that_is_longer_than_the_response():
    late = calibration(CODES, lag=0.33)
    listener = fitted(late)
    assert not listener.causes and "ms late" in listener.notes[0]
    assert share_right(listener, CODES, 0.33) == 1
    assert fitted(late, follow=False).causes


def test_trying_lags_does_not_make_noise_pass_for_a_response():
    assert fitted(calibration(CODES, size=0.0)).causes


def test_phases_are_told_apart_again_after_some_answers():
    listener = fitted(calibration(PHASES))
    share_right(listener, PHASES, 0.025, n_trials=10)
    assert share_right(listener, PHASES, 0.025) > 0.8
    assert share_right(fitted(calibration(PHASES), follow=False), PHASES, 0.025) < 0.3


def test_a_calibration_that_would_hardly_ever_answer_is_refused(shared):
    trials = paradigm_named("cvep").cut(api.load(shared / "next-day" / "cvep-ganglion-1.npz"))
    good, faint = (replace(trials, windows=trials.windows[at : at + 10]) for at in (0, 10))
    assert not fitted(good).causes
    assert "too faint or too unsteady" in fitted(faint).causes[0]
