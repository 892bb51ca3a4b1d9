import numpy as np
import pytest
from scipy.signal import butter, lfilter, resample_poly

from bci_speller.eeg.channel_values import non_eeg_rows, trigger_onsets
from bci_speller.eeg.units import is_eeg_label

RATE = 250


def eeg(n, seed=0):
    white = np.random.default_rng(seed).normal(0, 25, n + 100)
    return lfilter(*butter(2, 30, fs=RATE), white)[100:]


def noise(n, size):
    return np.random.default_rng(9).normal(0, size, n)


def pulses(n, codes=(1, 1, 2), width=1, every=44):
    sample = np.arange(n)
    code = np.random.default_rng(1).choice(codes, n)[sample // every]
    return np.where((sample % every >= 10) & (sample % every < 10 + width), code, 0.0)


def lossy(values):
    return values[np.random.default_rng(2).random(len(values)) > 0.05]


NOT_EEG = {
    "pulses": ("trigger", pulses),
    "pulses of one code": ("trigger", lambda n: pulses(n, [1], 5)),
    "pulses both ways": ("trigger", lambda n: pulses(n, [-1, -1, 1])),
    "rows and columns": ("trigger", lambda n: pulses(n, range(1, 13), 25)),
    "fast flashes": ("trigger", lambda n: pulses(n, range(1, 13), 8, 19)),
    "held codes": ("trigger", lambda n: np.repeat(noise(n, 4).round() + 20, 44)[:n]),
    "a toggle": ("trigger", lambda n: np.arange(n) // 44 % 2),
    "on a baseline": ("trigger", lambda n: pulses(n, width=3) - 6_815_744),
    "active low": ("trigger", lambda n: 255 - pulses(n, width=3)),
    "scaled": ("trigger", lambda n: 0.0223e-6 * pulses(n, range(1, 13)) + 1e-5),
    "with gaps": ("trigger", lambda n: np.where(np.arange(n) % 97, pulses(n, width=4), np.nan)),
    "analog": ("trigger", lambda n: 5e6 * pulses(n, [1], 20) + noise(n, 1e5)),
    "analog codes": ("trigger", lambda n: 100 * pulses(n, width=10) + 40 + noise(n, 3)),
    "brief analog codes": ("trigger", lambda n: pulses(n) + noise(n, 0.01)),
    "ringing": (
        "trigger",
        lambda n: resample_poly(np.repeat(pulses(n, [900], 20), 4), 1, 4) + noise(n, 2),
    ),
    "counting": ("counter", np.arange),
    "wrapping": ("counter", lambda n: np.arange(n) % 128),
    "by two": ("counter", lambda n: 2 * np.arange(n) % 256),
    "repeating": ("counter", lambda n: np.arange(n) // 2 % 100 + 101),
    "by the packet": ("counter", lambda n: np.arange(n) // 12),
    "with losses": ("counter", lambda n: 0.51 * lossy(np.arange(2 * n) % 256)[:n]),
    "seconds": ("clock", lambda n: 5000 + np.arange(n) / RATE),
    "jittering": ("clock", lambda n: 5000 + np.arange(n) / RATE + noise(n, 0.001)),
    "in bursts": ("clock", lambda n: 1.7e9 + np.arange(n) // 120 * 0.48 + np.arange(n) * 1e-5),
    "milliseconds": ("clock", lambda n: 1.7e12 + (4 * np.arange(n) + noise(n, 1)).round()),
    "running down": ("battery level", lambda n: 80 - np.arange(n) // (n // 3) * 0.5),
}

ELECTRODES = {
    "good": eeg,
    "flat": np.zeros,
    "absent": lambda n: np.full(n, np.nan),
    "clipping": lambda n: eeg(n).clip(-5, 5),
    "mostly railed": lambda n: (187_520 + eeg(n)).clip(None, 187_500),
    "from rail to rail": lambda n: 187_500 * np.sign(np.sin(np.arange(n) / 30) + 0.1),
    "railed by hum": lambda n: (1e6 * np.sin(np.arange(n) * 1.2567)).clip(0, 8400),
    "dead at first": lambda n: eeg(n) * (np.arange(n) > 0.95 * n),
    "dead for a while": lambda n: (4200 + eeg(n)) * (np.arange(n) // 100 % 2),
    "dropping out": lambda n: (4200 + eeg(n)) * (np.arange(n) % 50 > 0),
    "coarse": lambda n: (eeg(n) / 10).round(),
    "very coarse": lambda n: (eeg(n) / 40).round(),
    "settling": lambda n: -9e4 * np.exp(-np.arange(n) / RATE) + eeg(n) / 10,
    "a test signal": lambda n: 1875.0 * (np.arange(n) // 512 % 2),
    "with spikes": lambda n: eeg(n) / 2 + 300 * pulses(n, [1]),
    "with shifts": lambda n: eeg(n) + np.repeat(noise(n, 2e4), n // 6)[:n],
}


@pytest.mark.parametrize("seconds", [2, 120])
@pytest.mark.parametrize("name", NOT_EEG)
def test_what_is_no_eeg_is_told_by_its_values(name, seconds):
    (kind, make), n = NOT_EEG[name], seconds * RATE
    assert non_eeg_rows(np.array([eeg(n, 1), make(n), eeg(n, 2)]), RATE) == {1: kind}


@pytest.mark.parametrize("seconds", [2, 120])
@pytest.mark.parametrize("name", ELECTRODES)
def test_a_failing_electrode_is_still_an_electrode(name, seconds):
    n = seconds * RATE
    assert non_eeg_rows(np.array([eeg(n, 1), ELECTRODES[name](n), eeg(n, 2)]), RATE) == {}


@pytest.mark.parametrize(("baseline", "size"), [(0, 0), (65280, 0), (3, 0.01)])
def test_onsets_are_counted_from_the_resting_level(baseline, size):
    clean = pulses(2000, width=5)
    expected = [(sample, clean[sample]) for sample in range(10, 2000, 44)]
    assert trigger_onsets(clean + baseline + noise(2000, size), RATE) == expected


@pytest.mark.slow
def test_no_real_electrode_is_caught(shared):
    for path in sorted([*shared.glob("recordings/*/*.npz"), *shared.glob("paradigms/*/*.npz")]):
        with np.load(path) as arrays:
            if "eeg" not in arrays:
                continue
            data, sfreq = arrays["eeg"], float(arrays["sfreq"])
        assert non_eeg_rows(data, sfreq) == {}, path.name
        for start in np.linspace(0, data.shape[1] - 2 * sfreq, 12).astype(int):
            assert non_eeg_rows(data[:, start : start + int(2 * sfreq)], sfreq) == {}, path.name


def test_labels_of_other_signals_are_known_and_those_of_electrodes_are_not():
    others = "TRG TTL1 sync x_dir Y_dir z-axis STI_014 DIN4 Index PPG1 Clock"
    assert not [label for label in others.split() if is_eeg_label(label)]
    electrodes = "T7 TP9 TTP7h FTT9h Iz I1 Nz A1 M2 X1 S2 CM D12 E128 EXG1 Temporal POz CPz ch3"
    assert all(map(is_eeg_label, electrodes.split()))
