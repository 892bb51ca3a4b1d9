"""MNE's objects, and the user's own classifiers, under every paradigm."""

import mne
import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.dummy import DummyClassifier
from sklearn.metrics import get_scorer
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from bci_speller import api
from bci_speller.errors import InputError
from tests.trial_files import PARADIGMS, SFREQ, trial_file


def by_features(features):
    return make_pipeline(FunctionTransformer(features), LinearDiscriminantAnalysis("lsqr", 0.5))


def power(windows):
    return np.log(windows.var(axis=2))


@pytest.mark.parametrize("paradigm", PARADIGMS)
def test_ones_own_classifier_is_the_one_that_is_scored(tmp_path, paradigm):
    recording = api.load(trial_file(tmp_path, paradigm))
    own = by_features(power)
    if paradigm in ("ssvep", "cvep"):
        own = by_features(lambda windows: abs(np.fft.rfft(windows.mean(axis=1)))[:, :60])
    result = api.evaluate(recording, own, flatten=False)
    assert (result.decoder, result.hit_rate) == ("LinearDiscriminantAnalysis", None)
    assert result.accuracy > 0.9 and result.calibration_accepted
    assert api.evaluate(recording, own, flatten=False, next_day=True).accuracy > 0.9
    guessing = api.evaluate(recording, DummyClassifier())
    assert guessing.accuracy < 0.6 and not guessing.calibration_accepted


def test_a_pipeline_that_begins_with_csp_gets_whole_windows(tmp_path):
    recording = api.load(trial_file(tmp_path, "imagery"))
    pipeline = make_pipeline(api.CSP(), LinearDiscriminantAnalysis())
    assert api.evaluate(recording, pipeline).accuracy > 0.9
    with pytest.raises(InputError, match="no scikit-learn classifier"):
        api.evaluate(recording, api.CSP())


@pytest.mark.parametrize("kind", [api.CCA, api.WhitenedCCA, api.TDCA])
def test_two_frequencies_have_an_auc_as_moabb_asks(tmp_path, kind):
    data, labels, _ = api.epochs(api.load(trial_file(tmp_path, "ssvep")))
    data, labels = data[labels >= 0], labels[labels >= 0]
    fitted = api.ForAUC(kind([13, 17], SFREQ)).fit(data[:12], labels[:12])
    assert get_scorer("roc_auc")(fitted, data[12:], labels[12:]) > 0.9


def test_a_raw_and_its_epochs_give_the_trials_of_the_file(tmp_path):
    original = api.load(trial_file(tmp_path, "imagery"))
    raw = api.to_mne(original)
    assert list(api.from_mne(raw).trials.block) == list(original.trials.block)
    raw.info["bads"] = ["O2"]
    events, codes = mne.events_from_annotations(raw, verbose="error")
    epochs = mne.Epochs(raw, events, codes, 0, 2 - 1 / SFREQ, None, verbose="error")
    named = {"left": "left", "right": "right", "rest": "rest"}
    for recording in (
        api.from_mne(raw, paradigm="imagery", classes=named),
        api.from_mne(epochs, paradigm="imagery"),
        api.from_mne(epochs, paradigm="imagery", classes=codes),
    ):
        assert list(recording.trials.label) == list(original.trials.label)
        assert recording.facts["other_channels"] == ["O2"]
        np.testing.assert_allclose(recording.eeg, original.eeg[:3], atol=1e-3)
    assert api.evaluate(recording).accuracy > 0.9


def test_a_stim_channel_and_epochs_of_flashes(fake_file):
    original = api.load(fake_file)
    stim = np.zeros(len(original.times))
    onsets = original.times.searchsorted([marker.time for marker in original.markers])
    stim[onsets] = 1 + original.is_target
    kinds = ["eeg"] * len(original.ch_names)
    info = mne.create_info([*original.ch_names, "STI"], original.sfreq, [*kinds, "stim"])
    raw = mne.io.RawArray(np.vstack([1e-6 * original.eeg, stim]), info, 500, verbose="error")
    assert list(api.from_mne(raw, target=2, nontarget=1).is_target) == list(original.is_target)
    events = mne.find_events(raw, verbose="error")
    raw.filter(1, 20, verbose="error")
    epochs = mne.Epochs(raw, events, {"NonTarget": 1, "Target": 2}, -0.1, 0.8, verbose="error")
    assert api.evaluate(api.from_mne(epochs), "toeplitz").auc > 0.75


def test_what_from_mne_cannot_use_is_explained(tmp_path):
    raw = api.to_mne(api.load(trial_file(tmp_path, "imagery")))
    with pytest.raises(InputError, match="Raw or Epochs"):
        api.from_mne(raw.get_data())
    with pytest.raises(InputError, match="is a recording of imagery"):
        api.from_mne(raw, paradigm="ssvep")
    with pytest.raises(InputError, match="T1 that you named"):
        api.from_mne(raw, paradigm="imagery", classes={"left": "T1", "right": "right"})


def test_imagery_is_scored_once_the_earlier_runs_are_enough(tmp_path):
    labels = [0] * 3 + [1] * 7 + [0] * 7 + [1] * 3 + [0, 1] * 10
    path = trial_file(tmp_path, "imagery", labels, block=np.arange(40) // 10)
    assert api.evaluate(api.load(path), "csp-lda").accuracy > 0.9
    with pytest.raises(InputError, match=r"5 whole trial\(s\) of one side and 5"):
        api.evaluate(api.load(trial_file(tmp_path, "imagery", [0, 1] * 5)))
    three = trial_file(tmp_path, "imagery", [0, 1, 2] * 12, classes=["left", "right", "feet"])
    with pytest.raises(InputError, match="two classes apart"):
        api.evaluate(api.load(three))
