from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from bci_speller.errors import TooLittleData
from bci_speller.paradigms.p300.evidence import Evidence, auc
from bci_speller.paradigms.p300.model import fit_model
from bci_speller.runtime.virtual import calibrate_quickly
from bci_speller.settings import Protocol
from bci_speller.simulation.participant import SyntheticPerson


def test_evidence_is_the_bounded_log_ratio_of_two_gaussians():
    scores = np.array([1.0, 4.0, 6.0])
    evidence = Evidence(centre=2, spread=2, separation=1.5, bound=4)
    np.testing.assert_allclose(
        evidence(scores), norm.logpdf(scores, 5, 2) - norm.logpdf(scores, 2, 2)
    )
    np.testing.assert_array_equal(evidence(np.array([1e6, -1e6, np.nan])), [4, -4, 0])


def test_a_tie_counts_half_in_the_auc():
    assert auc(np.array([0, 1, 1, 2]), np.array([False, False, True, True])) == pytest.approx(0.875)


def test_a_very_short_calibration_keeps_its_scores_on_one_scale(settings, calibration):
    """With this seed, a member that may have 60 features fits its 58 flashes all but exactly."""
    brief = Protocol(
        version=1, description="", words=["WA", "X"], sequences=3, cue_s=0.5, rest_s=0.5
    )
    model = calibrate_quickly(SyntheticPerson(seed=104, attention=3), settings, brief, 104)[0].model
    later = calibration.epochs[~calibration.epochs.is_target]
    assert 0.3 < np.nanstd(model.evidence.standardise(model.score(later.data))) < 3


def test_evidence_comes_from_held_out_letters(settings, calibration):
    noise = np.random.default_rng(0).normal(size=calibration.epochs.data.shape)
    epochs = replace(calibration.epochs, data=noise)
    model = fit_model(epochs, settings.decoder)
    assert auc(model.score(noise), epochs.is_target) > 0.65  # what in-sample scores would claim
    assert model.auc < 0.57
    assert model.evidence.separation < 0.25


def test_dead_channels_are_left_out_and_artifacts_get_no_score(settings, calibration):
    data = calibration.epochs.data.copy()
    data[:, 0], data[:400, 1], data[5, 3] = 0, np.nan, 5000
    model = fit_model(replace(calibration.epochs, data=data), settings.decoder)
    assert model.ch_names == calibration.epochs.ch_names[2:]
    assert np.flatnonzero(np.isnan(model.score(data[:, 2:]))).tolist() == [5]


def test_one_letter_is_too_little(settings, calibration):
    with pytest.raises(TooLittleData, match="two letters"):
        fit_model(calibration.epochs[:180], settings.decoder)
