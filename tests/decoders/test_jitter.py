import numpy as np
import pytest
from sklearn.linear_model import RidgeClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from bci_speller.decoders.jitter import JitterTolerant, latency_spread
from bci_speller.decoders.lda import ShrinkageLDA
from bci_speller.eeg.epoch_set import EpochSet
from bci_speller.paradigms.p300.evidence import auc
from bci_speller.paradigms.p300.model import fit_model


def wandering(spread, seed=0, n_times=14):
    """Epochs whose targets have a dip and a peak, with ``spread`` bins of jitter."""
    rng, is_target = np.random.default_rng(seed), np.arange(900) % 6 == 0
    times = (np.arange(n_times) - rng.normal(0, spread, (900, 1))) * 14 / n_times
    wave = np.exp(-0.5 * (times - 7) ** 2) - np.exp(-0.5 * (times - 5) ** 2)
    response = np.c_[[1.6, 1.0, 0.5, 0]] * (wave * is_target[:, np.newaxis])[:, np.newaxis]
    return response + rng.normal(size=response.shape), is_target


@pytest.mark.parametrize(("spread", "n_times"), [(0, 14), (0.6, 14), (1.0, 14), (2.0, 30)])
def test_the_spread_of_the_latency_is_learnt(spread, n_times):
    found = latency_spread(*wandering(spread, n_times=n_times))
    assert found == pytest.approx(spread, rel=0.25)


def test_noise_shows_no_jitter():
    data, is_target = wandering(1.0)
    assert latency_spread(data[~is_target], is_target[:750]) == 0


FLAT = FunctionTransformer(lambda epochs: epochs.reshape(len(epochs), -1))


@pytest.mark.parametrize("decoder", [ShrinkageLDA(), make_pipeline(FLAT, RidgeClassifier())])
def test_any_decoder_gains_from_allowing_for_it(decoder):
    train, (test, is_target) = wandering(1.5), wandering(1.5, seed=1)
    plain, tolerant = (
        auc(each.fit(*train).decision_function(test), is_target)
        for each in (decoder, JitterTolerant(decoder, 1.5))
    )
    assert tolerant > plain + 0.04


def test_aligning_noise_flatters_no_calibration(settings):
    data, is_target = wandering(1.0)
    labels, trial = np.random.default_rng(0).permutation(is_target), np.arange(900) // 180
    epochs = EpochSet(data, np.zeros((900, 0), bool), labels, trial, trial >= 0, tuple("abcd"))
    assert fit_model(epochs, settings.decoder, jitter=1.0).auc == pytest.approx(0.5, abs=0.06)


def test_the_setting_decides_whether_it_is_allowed_for(settings):
    (data, labels), trial = wandering(1.0), np.arange(900) // 180
    epochs = EpochSet(data, np.zeros((900, 0), bool), labels, trial, trial >= 0, tuple("abcd"))
    without = settings.replace(decoder={"jitter": False})
    assert (
        fit_model(epochs, without.decoder).jitter == 0 < fit_model(epochs, settings.decoder).jitter
    )
