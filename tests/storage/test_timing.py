"""Pauses, losses and wrong rates."""

import numpy as np
import pytest

from bci_speller.api import epochs, load
from bci_speller.errors import InputError
from bci_speller.formats.counters import skipped_samples
from bci_speller.formats.timeline import find_timeline
from tests.storage import makers
from tests.storage.makers import facts, noise, onsets


def arrivals(index, rate=250, burst=120):
    """The stamps of samples that come in bursts, each a little late."""
    flush = np.ceil(index / burst).astype(int)
    late = np.random.default_rng(0).exponential(0.002, flush.max() + 1)
    return 100 + flush * burst / rate + late[flush]


def with_spikes(n_samples, flashed):
    eeg = noise(2, n_samples)
    eeg[:, flashed] = 300
    return eeg


@pytest.mark.parametrize("suffix", [".edf", ".bdf"])
def test_annotations_keep_their_samples_across_pauses(tmp_path, suffix):
    starts = [0.25, 1.25, 2.25, 60.5, 61.5, 62.5, 64.5, 65.5, 66.5]
    notes = [(1.5, "target"), (30, "nontarget"), (61.25, "nontarget"), (65.5, "nontarget")]
    path = makers.edf(tmp_path / f"a{suffix}", noise(2, 900), starts, [*notes, (67, "café")])
    recording, found = load(path), facts(path)
    assert (found["run_samples"], found["lost_seconds"]) == ([300, 300, 300], 0)
    assert "interrupted 2 time(s), for 58.2 s" in found["warnings"][0]
    assert onsets(recording) == [125, 300, 375, 700]
    assert [m.time + 0.25 for m in recording.markers] == pytest.approx([at for at, _ in notes])
    assert found["markers"]["café"] == 1
    assert len(epochs(recording)[0]) == 3  # and not the one within the pause


def test_edf_d_need_not_have_a_pause_but_must_be_in_order(tmp_path):
    found = facts(makers.edf(tmp_path / "a.edf", noise(2, 300), [0, 1, 2], [(1.5, "x")]))
    assert (found["run_samples"], found["warnings"]) == ([300], [])
    with pytest.raises(InputError, match="out of order"):
        load(makers.edf(tmp_path / "a.edf", noise(2, 300), [0, 5, 2], []))


@pytest.mark.parametrize(("date", "pause"), [(",20250101120030500000", 26.5), ("", 1.0)])
def test_a_new_segment_starts_a_run(tmp_path, date, pause):
    lines = ["New Segment,,1,1,0,20250101120000000000", f"New Segment,,1001,1,0{date}"]
    path = makers.brainvision(tmp_path / "a.vhdr", noise(2, 1500), lines)
    assert facts(path)["run_samples"] == [1000, 500]
    assert np.diff(load(path).times).max() == pytest.approx(pause + 1 / 250)


@pytest.mark.parametrize("burst", [1, 11, 120])
@pytest.mark.parametrize("rate", [250, 250.2, 240, 500])
@pytest.mark.slow(but=range(0, 100, 3))
def test_xdf_markers_keep_their_samples_through_losses(tmp_path, settings, burst, rate):
    index = np.delete(np.arange(30_000), np.r_[5000:5300, 14_000:14_100, 21_000:22_500])
    flashed = np.arange(510, 29_000, 200)
    eeg = with_spikes(30_000, flashed)[:, index]
    path = makers.xdf(tmp_path / "a.xdf", eeg, arrivals(index, rate, burst), 100 + flashed / rate)
    recording = load(path, target=["target"])
    assert recording.sfreq == round(rate)
    assert recording.facts["lost_seconds"] == pytest.approx(1900 / rate, abs=0.05)
    assert any("states a rate of 250" in w for w in recording.facts["warnings"]) == (
        round(rate) != 250
    )
    usable = np.isfinite(recording.cut(settings.features).data).all(axis=(1, 2))
    assert 120 < usable.sum() < np.isin(flashed, index).sum()
    np.testing.assert_allclose(index[onsets(recording)][usable], flashed[usable], atol=1)


def test_a_delay_that_is_caught_up_is_no_loss():
    stamps = arrivals(np.arange(20_000), burst=10)
    stamps[8000:8900] = stamps[8900]
    fit = find_timeline(len(stamps), 250, stamps).fit
    assert not fit.gaps
    np.testing.assert_allclose(fit.times, 100 + np.arange(20_000) / 250, atol=0.004)


def test_jitter_to_both_sides_shifts_no_sample():
    true = 100 + np.arange(20_000) / 250
    stamps = true + np.random.default_rng(0).normal(0, 0.01, len(true))
    np.testing.assert_allclose(find_timeline(len(true), 250, stamps).fit.times, true, atol=0.004)


@pytest.mark.parametrize(
    ("counter", "lost"),
    [
        (np.arange(3000) % 256, np.r_[250:260, 700]),
        (np.arange(3000) * 2 % 256, np.r_[127, 900:950]),
        (np.arange(3000) + 1, np.r_[1000:1700]),
        (np.arange(3000) // 12, np.r_[120:144]),
        (np.tile(np.r_[0, np.repeat(np.arange(101, 201), 2)], 9), np.r_[11:15]),
    ],
)
def test_a_counter_tells_what_is_missing(counter, lost):
    assert not skipped_samples(counter.astype(float))[0].any()
    assert skipped_samples(np.delete(counter, lost).astype(float))[0].sum() == len(lost)


def test_one_wrong_count_is_no_loss_and_a_fresh_start_is_a_run():
    counter = np.arange(2000.0) % 256
    counter[700] = 3
    assert not skipped_samples(counter)[0].any()
    assert skipped_samples(np.r_[1:5001, 1:300].astype(float))[1] == [5000]


@pytest.mark.parametrize("told_by", ["stamps", "counter", "unnamed counter", "both"])
def test_a_table_has_the_true_holes(tmp_path, told_by):
    index = np.delete(np.arange(8000), np.r_[1000, 2000:2003, 5000:5100])
    stamps = arrivals(index) if told_by == "both" else (index / 250).round(3)
    columns = dict(zip(("Cz", "Pz"), noise(2, len(index)), strict=True))
    columns |= {} if "counter" in told_by else {"timestamp": stamps}
    columns |= {} if told_by == "stamps" else {"X" if "un" in told_by else "Counter": index % 256}
    path = makers.table(tmp_path / "a.csv", columns, "sample_rate,250\n")
    found = facts(path)
    assert (found["lost_seconds"], found["run_samples"]) == (0.416, [4996, 2900])
    assert "0.416 s of samples were lost" in found["warnings"][-1]
    np.testing.assert_allclose(load(path).times, index / 250, atol=1e-6)


def test_stamps_tell_the_wraps_that_a_counter_cannot():
    index = np.delete(np.arange(9000), np.r_[4000:4600])
    fit = find_timeline(len(index), 250, arrivals(index), index % 256.0).fit
    assert (fit.gaps, fit.doubtful) == ({4000: pytest.approx(2.4, abs=0.01)}, [])


@pytest.mark.parametrize(
    ("stated", "true", "taken", "warned"),
    [(300, 301.5, 300, False), (250, 253, 250, True), (250, 256, 256, True), (250, 125, 125, True)],
)
def test_a_stated_rate_holds_unless_it_is_far_off(tmp_path, stated, true, taken, warned):
    columns = {"timestamp": arrivals(np.arange(9000), true, 8), "Cz": noise(1, 9000)[0]}
    found = facts(makers.table(tmp_path / "a.csv", columns, f"Sampling rate (Hz): {stated}\n"))
    assert (found["sfreq"], bool(found["warnings"]), found["lost_seconds"]) == (taken, warned, 0)


def test_a_clock_that_starts_again_starts_a_run(tmp_path):
    columns = {"time_ms": np.tile(4 * np.arange(1000), 2), "Cz": noise(1, 2000)[0]}
    found = facts(makers.table(tmp_path / "a.csv", columns))
    assert (found["sfreq"], found["run_samples"], found["lost_seconds"]) == (250, [1000] * 2, 0)


@pytest.mark.parametrize("filler", [0, np.nan])
def test_samples_that_are_empty_on_every_channel_are_lost(tmp_path, filler):
    eeg = noise(4, 1000)
    eeg[:, 500:550] = eeg[:, 990:] = eeg[0, 100:200] = filler
    assert facts(makers.eeglab(tmp_path / "a.set", eeg))["lost_seconds"] == 0.2


def test_joined_runs_add_up_their_losses_and_name_the_run(tmp_path):
    index = np.delete(np.arange(2000), np.r_[500:525])
    for name in "ab":
        columns = {"time": index / 250, "Cz": noise(1, len(index))[0]}
        makers.table(tmp_path / f"{name}.csv", columns)
    found = facts(tmp_path)
    assert (found["lost_seconds"], found["run_samples"]) == (0.2, [1975, 1975])
    assert found["warnings"][0].startswith("a, b: 0.1 s")
