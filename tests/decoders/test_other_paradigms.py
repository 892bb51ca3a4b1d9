"""The estimators of the paradigms that ask questions, on synthetic signals."""

import mne
import numpy as np
import pytest
from scipy import signal
from sklearn.base import clone
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

from bci_speller import api
from bci_speller.eeg.filters import Band, CausalFilter
from bci_speller.eeg.trials import LabelledWindows, SignalWindow
from bci_speller.messages import Classes
from bci_speller.paradigms.registry import PARADIGMS
from bci_speller.paradigms.vep.boutani import decide
from bci_speller.paradigms.vep.stimuli import frequencies_for, gold_codes


def sines(frequencies, phases, size, n_each=6):
    rng, labels = np.random.default_rng(0), np.tile(range(len(frequencies)), n_each)
    waves = np.sin(2 * np.pi * np.outer(frequencies, np.arange(375) / 250) + np.c_[phases])
    return size * rng.normal(size=(4, 1)) * waves[labels, None] + rng.normal(
        size=(len(labels), 4, 375)
    ), labels


@pytest.mark.parametrize("kind", [api.CCA, api.FilterBankCCA, api.WhitenedCCA])
def test_frequencies_are_found_without_training_and_despite_hum(kind):
    data, labels = sines([13, 20, 23], [0, 1, 2], 0.6)
    data[:, :2] += 5 * np.sin(2 * np.pi * 60 * np.arange(375) / 250)  # the third harmonic of 20
    assert clone(kind([13, 20, 23], 250)).fit().score(data, labels) == 1


@pytest.mark.parametrize("kind", [api.EnsembleTRCA, api.TDCA])
def test_templates_tell_phases_apart(kind):
    data, labels = sines([10, 10, 12, 12], [0, np.pi, 0, np.pi], 1.0)
    assert cross_val_score(kind([10, 10, 12, 12], 250), data, labels, cv=3).mean() > 0.9


def test_reconvolution_reads_codes_that_it_was_never_trained_on():
    rng = np.random.default_rng(0)
    bits = np.array([list(map(int, code)) for code in gold_codes(12, 60).codes])
    responses = signal.lfilter(
        np.diff(signal.windows.gaussian(24, 2)), 1, np.tile(bits, 2).repeat(2, 1)
    )
    data = rng.normal(size=(3, 1)) * responses[:, None] + 0.3 * rng.normal(size=(12, 3, 504))
    decoder = api.ReconvolutionCCA(bits).fit(data[:6], range(6))
    assert decoder.predict(data[6:]).tolist() == list(range(6, 12))


@pytest.mark.parametrize("refresh", [50, 59.94, 75, 100, 120, 144, 240])
def test_ssvep_keeps_below_the_band_that_provokes_most_seizures(refresh):
    assert max(frequencies_for(refresh).frequencies) < 16


@pytest.mark.parametrize("refresh", [59.94, 75, 120, 144])
def test_stimuli_suit_the_display(refresh):
    hz = np.array(frequencies_for(refresh).frequencies)
    harmonics = np.sort(np.outer(hz, [1, 2, 3]).ravel())
    assert len(hz) == 6 and np.diff(harmonics).min() > 0.4
    assert abs(harmonics[:, None] - [50, 60]).min() > 1
    codes = gold_codes(36, refresh)
    assert 59 < codes.frame_rate / codes.frames_per_bit <= 75
    assert len(set(codes.codes)) == 36 and not any("111" in code for code in codes.codes)


def test_boutanis_three_trials():
    alone, pair = np.array([1, 1, 1, 9, 1, 1.0]), np.array([1, 8, 1, 9, 1, 1.0])
    assert (decide([alone]), decide([pair])) == (3, None)
    assert decide([pair, np.array([99, 5, 1, 2, 1, 1.0])]) == 1  # those below the mean are out
    level = np.array([1, 9, 1, 9, 1, 1.0])
    assert decide([level, level, level]) is None


def mixture(by_spectrum):
    """One source differs: in its size, or only in whether it lies at 10 or at 22 Hz."""
    rng, labels = np.random.default_rng(0), np.tile([0, 1], 30)
    sources = rng.normal(size=(60, 6, 300))
    for label, hz in enumerate((10, 22) if by_spectrum else (10, 10)):
        band = signal.butter(2, (hz - 2, hz + 2), "bandpass", fs=100, output="sos")
        rhythm = signal.sosfilt(band, sources[labels == label, 0])
        sources[labels == label, 0] = rhythm / rhythm.std() * (1 if by_spectrum else 1 + label)
    return rng.normal(size=(6, 6)) @ sources, labels


def test_csp_agrees_with_mnes():
    data, labels = mixture(by_spectrum=False)
    with mne.use_log_level("error"):
        theirs = mne.decoding.CSP(2, cov_est="epoch", norm_trace=True).fit(data, labels).filters_[0]
    cosines = abs(
        np.corrcoef(
            theirs @ np.hstack(data), api.CSP(1).fit(data, labels).filters_ @ np.hstack(data)
        )
    )
    assert cosines[0, 1:].max() > 0.99


def test_only_learning_the_spectrum_helps_where_only_the_spectrum_differs():
    data, labels = mixture(by_spectrum=True)
    csp, csssp, fbcsp = (
        cross_val_score(
            make_pipeline(each, LinearDiscriminantAnalysis()), data, labels, cv=3
        ).mean()
        for each in (api.CSP(), api.CSSSP(), api.FBCSP(100))
    )
    assert csp < 0.7 < 0.9 < min(csssp, fbcsp)


def test_glances_cannot_pass_for_imagery():
    """The eyes jump to the cued side: a large step at the front, and a small one behind."""
    rng, imagery, windows = np.random.default_rng(0), PARADIGMS["imagery"], []
    names, field = ("Fp1", "F7", "F8", "C3", "Cz", "C4"), np.array([60, 150, -150, 25, 0, -25])
    clock = np.arange(1000) / 250
    for label in [0, 1] * 25:
        raw = rng.normal(0, 8, (6, 1000)) + (2 * label - 1) * np.outer(
            field, np.tanh(clock * 30 - 9)
        )
        windows.append(SignalWindow(CausalFilter(250, imagery.band)(raw), clock, 250, label))
    trials = LabelledWindows(Classes(("left", "right"), delay=0.5), names, 250, tuple(windows))
    assert imagery.band == Band(8, 30, 4)
    assert imagery.fit(trials, "csp-lda").causes
