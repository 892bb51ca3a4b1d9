"""One day's calibration, on later days."""

from dataclasses import replace

import numpy as np
import pytest

from bci_speller.errors import InputError
from bci_speller.formats.recordings import read_recording
from bci_speller.paradigms.base import Scoring
from bci_speller.paradigms.p300.shift import ScoreShift
from bci_speller.paradigms.registry import paradigm_named


@pytest.fixture(scope="module")
def day(fake_file):
    return read_recording(fake_file)


@pytest.fixture(scope="module")
def still(settings):
    return settings.replace(decoder={"learn": False})


def next_day(days, settings, check=False):
    return paradigm_named("p300").next_day(days, settings, Scoring(), check)


def with_epochs(day, data):
    return replace(day, epochs=data.astype(np.float32), eeg=None)


def test_a_check_takes_the_first_letter_and_leaves_it_unscored(day, still):
    blind, checked = (next_day([day, day], still, check) for check in (False, True))
    assert (blind.decoded, checked.decoded) == ("WAXITHELP", "AXITHELP")
    assert (blind.wrong_rate, checked.calibration_accepted) == (0, True)


def test_a_model_that_no_longer_fits_fails_its_check(day, still):
    noise = with_epochs(day, np.random.default_rng(0).permutation(day.cut(still.features).data))
    result = next_day([day, noise], still, check=True)
    assert not result.calibration_accepted
    assert result.wrong_rate < 0.3 > result.stopping.accuracy


def test_a_shift_of_all_scores_is_followed_without_labels(day, still):
    epochs = day.cut(still.features)
    target, other = (np.nanmean(epochs.data[epochs.is_target == k], axis=0) for k in (True, False))
    days = [day, with_epochs(day, epochs.data - (target - other))]
    fixed, following = (
        next_day(days, still.replace(signal={"follow": follow})) for follow in (False, True)
    )
    assert fixed.stopping.accuracy < 0.3 and following.stopping.accuracy > 0.7


def test_wide_idle_scores_are_no_shift():
    shift, rng = ScoreShift(), np.random.default_rng(0)
    for _ in range(20):
        shift.add(rng.normal(0.3, 2, 60))
        assert shift.offset == 0


def test_one_day_is_not_enough(day, still):
    with pytest.raises(InputError, match="one day"):
        next_day([day], still)


@pytest.mark.slow
def test_a_real_persons_model_serves_on_two_later_days(shared, still):
    paths = sorted((shared / "paradigms" / "panel").glob("panel-a-*.npz"))
    result = next_day([read_recording(path) for path in paths], still)
    assert (result.auc > 0.95, result.stopping.accuracy > 0.95) == (True, True)
