"""Small synthetic recordings of trials, one for each paradigm."""

import numpy as np

PARADIGMS = ("ssvep", "cvep", "gestures", "switch", "imagery")
SFREQ, SIZE = 120, 240

_CODES = np.random.default_rng(1).integers(2, size=(3, 30))
_CLASSES = {
    "ssvep": {"frequencies": [13, 17], "delay": 0.1},
    "cvep": {"codes": _CODES, "frame_rate": 60},
    "gestures": {"classes": ["fist", "open"], "delay": 0.2},
    "switch": {"classes": ["no press", "press"]},
    "imagery": {"classes": ["left", "right"], "delay": 0.5},
}


def _response(paradigm, label, rng):
    """Channels × samples."""
    seconds, own_channel = np.arange(SIZE) / SFREQ, np.arange(4) == label
    match paradigm:
        case "ssvep":
            return np.outer(np.ones(4), 6 * np.sin(2 * np.pi * (13, 17)[label] * seconds))
        case "cvep":
            return np.outer(np.ones(4), 20 * np.roll(np.resize(_CODES[label].repeat(2), SIZE), 8))
        case "switch":
            return label * rng.normal(0, 150, (4, SIZE)) * (abs(seconds - 0.8) < 0.3)
    return np.outer(own_channel, rng.normal(0, 60, SIZE))


def trial_file(folder, paradigm, labels=None, **changes):
    """In two blocks. A key that is changed to None is left out."""
    rng = np.random.default_rng(0)
    usual = np.tile([0, 1, 2 if paradigm == "cvep" else -1], 12)
    labels = usual if labels is None else np.array(labels)
    trials = [_response(paradigm, n, rng) if n >= 0 else np.zeros((4, SIZE)) for n in labels]
    numbers = np.arange(len(labels))
    arrays = {
        "paradigm": paradigm,
        "eeg": np.hstack(trials) + rng.normal(0, 8, (4, SIZE * len(labels))),
        "sfreq": SFREQ,
        "channels": ["C3", "C4", "O1", "O2"],
        "onset": SIZE * numbers,
        "length": np.full(len(labels), SIZE),
        "label": labels,
        "block": 2 * numbers // len(labels),
        "sitting": 2 * numbers // len(labels),
        "effort": np.full(len(labels), 50),
    }
    arrays |= _CLASSES[paradigm] | changes
    path = folder / f"{paradigm}.npz"
    np.savez(path, **{key: value for key, value in arrays.items() if value is not None})
    return path
