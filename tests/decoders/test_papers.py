import numpy as np
import pytest
from sklearn.decomposition import PCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

from bci_speller.api import (
    OLDA,
    OPCALDA,
    EyeCleaner,
    RingSplit,
    SeparationEnsemble,
    SourceSeparation,
    epochs,
    load,
)
from bci_speller.engine.events import Outcome
from bci_speller.messages import Trial
from bci_speller.paradigms.p300.evaluation import evaluate
from bci_speller.paradigms.p300.evidence import auc
from bci_speller.runtime.commands import Calibrate, Spell
from bci_speller.runtime.session import Session
from bci_speller.runtime.virtual import VirtualRig
from bci_speller.simulation.participant import SyntheticPerson
from bci_speller.storage.config import load_protocol
from bci_speller.storage.profiles import Profile
from tests.support import of, run_until, start_typing, typed


@pytest.mark.parametrize(
    ("ours", "steps"), [(OLDA(1, 1), []), (OPCALDA(1, 1, 20), [PCA(20, svd_solver="full")])]
)
def test_one_member_is_scikit_learns_lda(calibration, ours, steps):
    X, y = calibration.epochs.data.reshape(900, -1).astype(float), calibration.epochs.is_target
    theirs = make_pipeline(*steps, LinearDiscriminantAnalysis(priors=[0.5, 0.5])).fit(X, y)
    np.testing.assert_allclose(
        ours.fit(X, y).decision_function(X), theirs.decision_function(X), atol=0.03
    )


def test_p_of_q_goes_round_the_ring(calibration, fake_file, settings):
    letters = np.repeat(range(8), 3)
    folds = [
        (set(letters[a]), set(letters[b]))
        for a, b in RingSplit(2, 4).split(letters, groups=letters)
    ]
    assert (folds[0], folds[3]) == (({0, 1, 2, 3}, {4, 5}), ({6, 7, 0, 1}, {2, 3}))
    data = calibration.epochs
    areas = cross_val_score(
        OLDA(), data.data, data.is_target, groups=data.trial, cv=RingSplit(4, 5), scoring="roc_auc"
    )
    assert areas.min() > 0.7
    assert sorted(evaluate(load(fake_file), settings, ring=(2, 3)).expected) == sorted("WAXITHELP")


@pytest.mark.parametrize("neighbours", [False, True])
def test_more_sources_than_channels_are_separated(neighbours):
    times = np.arange(96)
    bursts = [(20, 0.1), (48, 0.35), (76, 0.1), (48, 0.03)]
    waves = np.array(
        [
            np.exp(-(((times - at) / 9) ** 2)) * np.cos(2 * np.pi * f * (times - at))
            for at, f in bursts
        ]
    )
    images = (
        np.array([[1, 0, 0.2], [0, 1, 0.3], [0.2, -0.3, 1], [1, -1, -0.5]])[:, :, None]
        * waves[:, None]
    )
    mixture = images.sum(axis=0)[np.newaxis]
    [sources] = SourceSeparation(4, neighbours, window=16).fit(mixture).transform(mixture)
    np.testing.assert_allclose(sources.sum(axis=0), mixture[0], atol=1e-6)
    likeness = np.corrcoef(images.reshape(4, -1), sources.reshape(4, -1))[:4, 4:]
    assert likeness.max(axis=1).min() > 0.95


def test_sources_that_select_nothing_are_dropped():
    rng, y = np.random.default_rng(0), np.arange(600) % 6 == 0
    X = rng.normal(size=(600, 2, 14)) + y[:, None, None] * np.outer([1, 0.5], np.hanning(14))
    model = SeparationEnsemble(n_sources=40).fit(X[:400], y[:400])
    assert 0 < len(model.used_) < 40
    assert auc(model.decision_function(X[400:]), y[400:]) > 0.85


@pytest.mark.parametrize("name", ["olda", "opcalda", "bss1", "bss2", "svm"])
@pytest.mark.slow(but=[0])
def test_each_method_types_live(settings, calibration, name):
    rig, _ = start_typing(
        settings.replace(decoder={"name": name, "learn": False}), calibration, "HI", attention=1.3
    )
    assert run_until(rig, lambda events: typed(events) == "HI", seconds=200)


@pytest.mark.slow
def test_the_guided_step_removes_blinks_and_keeps_the_p300(settings):
    names = ["Fp1", "Fp2", "F7", "F8", "Cz", "Pz", "PO7", "PO8"]
    quiet = settings.replace(recording={"enabled": False}, calibration={"stop_early": False})
    session = Session(quiet, profile := Profile.open("Ann", create=True), 0)
    rig = VirtualRig(session, SyntheticPerson(names, seed=0, goal="HI"), settings)
    events = list(rig.send(Calibrate(load_protocol("standard").model_copy(update={"eyes": True}))))
    events += run_until(rig, lambda events: of(Outcome, events))
    assert [trial.eyes for trial in of(Trial, events)][:4] == ["blink", "sideways", "upwards", ""]
    stored = profile.load_calibration().epochs
    raw, clean = stored.data, stored.cleaning @ stored.data
    assert abs(clean[:, :2]).max() < 0.4 * abs(raw[:, :2]).max()
    before, after = (
        data[stored.is_target, 5].mean(0) - data[~stored.is_target, 5].mean(0)
        for data in (raw, clean)
    )
    assert after.max() == pytest.approx(before.max(), rel=0.15)
    list(rig.send(Spell()))
    assert run_until(rig, lambda events: typed(events) == "HI")


@pytest.mark.parametrize(
    ("name", "left"),
    [
        ("continuous/emotiv_epocx", 1),
        ("oddball/emotiv_epoc_s4", -1),
    ],
)
@pytest.mark.slow
def test_real_emotiv_eye_artifacts_go_and_the_p300_stays(shared, settings, name, left):
    """The first has blinks, at AF3 + AF4. The second mostly has glances, at F8 − F7."""
    recording = load(shared / "recordings" / f"{name}.npz")
    X, _, letter = epochs(recording)
    cleaner, later = EyeCleaner(recording.ch_names).fit(X[letter < 3]), X[letter >= 3]
    a, b = map(recording.ch_names.index, ("AF3", "AF4") if left > 0 else ("F7", "F8"))
    eog = [left * data[:, a] + data[:, b] for data in (later, cleaner.transform(later))]
    peaks = [np.percentile(abs(each).max(axis=1), 95) for each in eog]
    still = settings.replace(decoder={"learn": False})
    areas = [evaluate(recording, still, 3, eyes=eyes).auc for eyes in (False, True)]
    print(name, cleaner.n_removed_, peaks, areas)
    assert peaks[1] < 0.7 * peaks[0]
    assert areas[1] > areas[0] - 0.03
