"""``evaluate --next-day``, and joined files of trials."""

import json

import numpy as np
import pytest

from bci_speller import api
from bci_speller.cli import main
from bci_speller.errors import InputError
from tests.decoders.test_armband import EVEN, PODS, ROUND, hold, in_place


def forearm(path, *moves, **changes):
    """Three rounds in each sitting, with the band as each of ``moves`` has it."""
    rng, labels = np.random.default_rng(len(path.stem)), [*ROUND, -1] * 3
    windows = [hold(rng, label, move, EVEN) for move in moves for label in labels]
    count = np.arange(len(windows))
    arrays = {
        "paradigm": "gestures",
        "eeg": np.hstack([window.data for window in windows]),
        "sfreq": 200,
        "channels": PODS,
        "classes": list("abcd"),
        "delay": 0.4,
        "onset": 360 * count,
        "length": np.full(len(windows), 360),
        "label": labels * len(moves),
        "block": count // 5,
        "sitting": count // len(labels),
    }
    np.savez(path, **(arrays | changes))
    return str(path)


def evaluated(capsys, *arguments):
    assert main(["evaluate", *map(str, arguments), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_only_the_check_is_labelled_and_each_morning_starts_afresh(tmp_path, capsys):
    """The flip swaps two gestures exactly, so that nothing but a label can tell."""
    path = forearm(tmp_path / "days.npz", in_place, np.negative, in_place)
    [blind] = evaluated(capsys, path, "--next-day")["recordings"]
    assert (blind["expected"], blind["decoded"]) == ("ABCD" * 6, "ADCB" * 3 + "ABCD" * 3)
    assert (blind["hit_rate"], blind["wrong_rate"]) == pytest.approx((0.75, 0.25))
    [checked] = evaluated(capsys, path, "--next-day", "--check")["recordings"]
    assert checked["expected"] == checked["decoded"] == "ABCD" * 4
    assert checked["accuracy"] > 0.95


def test_files_are_days_or_runs(tmp_path, capsys):
    paths = forearm(tmp_path / "a.npz", in_place), forearm(tmp_path / "bb.npz", np.negative)
    mean = evaluated(capsys, *paths, "--join", "--next-day")["mean"]
    assert mean["wrong_rate"] == pytest.approx(0.5)
    joined, apart = api.load(*paths), [api.load(path) for path in paths]
    assert joined.trials.block.tolist() == (np.arange(30) // 5).tolist()
    assert api.epochs(joined)[0] == pytest.approx(np.vstack([api.epochs(a)[0] for a in apart]))
    for given in (joined, apart):
        assert api.evaluate(given, next_day=True).wrong_rate == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("flags", "changes", "complaint"),
    [
        ("--check", {}, "Add --next-day"),
        ("--next-day", {}, "with --join"),
        ("--next-day --join --train-letters 5", {}, "Leave out --train-letters"),
        ("--next-day --join", {"classes": list("wxyz")}, "other classes"),
        ("--next-day --join", {"paradigm": "imagery"}, "one paradigm at a time"),
        ("--join", {"classes": list("wxyz")}, "differ in classes"),
        ("--join", {"sitting": [0]}, "sitting must have one value"),
    ],
)
def test_what_does_not_go_together_is_explained(tmp_path, capsys, flags, changes, complaint):
    first = forearm(tmp_path / "a.npz", in_place)
    second = forearm(tmp_path / "b.npz", in_place, **changes)
    assert main(["evaluate", first, second, *flags.split()]) == 2
    assert complaint in capsys.readouterr().err


def test_the_api_explains_a_check_with_no_next_day(tmp_path):
    with pytest.raises(InputError, match="next_day=True"):
        api.evaluate(api.load(forearm(tmp_path / "a.npz", in_place)), check=True)


@pytest.mark.slow
def test_a_real_armband_is_followed(shared, capsys):
    path = shared / "next-day" / "gestures-shift-01.npz"
    blind = evaluated(capsys, path, "--next-day")["mean"]
    assert blind["hit_rate"] >= 0.85 and blind["wrong_rate"] <= 0.08
    assert evaluated(capsys, path, "--next-day", "--check")["mean"]["accuracy"] >= 0.95


@pytest.mark.slow
def test_a_real_shift_of_imagery_is_followed(shared):
    recording = api.load(shared / "next-day" / "imagery-days-01.npz")
    assert api.evaluate(recording, next_day=True).accuracy > 0.62  # 0.575 if it is not
