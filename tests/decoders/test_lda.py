import numpy as np
import pytest
from sklearn.base import clone

from bci_speller.decoders.lda import ToeplitzLDA, XdawnLDA
from bci_speller.decoders.registry import DECODERS
from bci_speller.paradigms.p300.evidence import Evidence, auc
from bci_speller.paradigms.p300.recovery import recovery


@pytest.mark.parametrize("name", DECODERS)
def test_each_decoder_finds_the_response_in_any_unit(name, settings, calibration):
    X, y = calibration.epochs.data.astype(float), calibration.epochs.is_target
    template = DECODERS[name](settings.decoder)
    micro, volts = (
        clone(template).fit(k * X[:540], y[:540]).decision_function(k * X[540:]) for k in (1, 1e-6)
    )
    assert auc(micro, y[540:]) > 0.75
    assert np.corrcoef(micro, volts)[0, 1] > 0.9999


def test_the_toeplitz_covariance_depends_on_lag_alone():
    noise = np.random.default_rng(0).normal(size=(50, 12))
    sample = (noise.T @ noise).reshape(3, 4, 3, 4)
    blocks = ToeplitzLDA()._structure(sample.reshape(12, 12), 3).reshape(3, 4, 3, 4)
    np.testing.assert_allclose(blocks[:, 1:, :, 1:], blocks[:, :-1, :, :-1])
    np.testing.assert_allclose(blocks[0, 0, 2, 2], (sample[0, 0, 2, 2] + sample[0, 1, 2, 3]) / 4)


def test_xdawn_uses_no_more_sources_than_it_has_filters(calibration):
    weights = XdawnLDA(2).fit(calibration.epochs.data, calibration.epochs.is_target).coef_
    assert np.linalg.matrix_rank(weights.reshape(8, -1), tol=1e-9) == 2


def test_gap_aware_evidence_recovers_the_rested_response():
    rng = np.random.default_rng(0)
    gap, is_target = rng.integers(1, 12, 60_000), rng.random(60_000) < 1 / 6
    evidence = Evidence.fit(
        rng.normal(size=60_000) + 2 * is_target * recovery(gap), is_target, 4, gap
    )
    assert evidence.separation == pytest.approx(2, abs=0.05)
    silence = np.array(0.0)
    assert evidence(silence, 10) < evidence(silence, 1) < 0  # says less against a tired key
