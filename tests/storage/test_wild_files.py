"""Files that other people's programs wrote, with the values of wild-files/expected.json."""

import json

import numpy as np
import pytest
from scipy.ndimage import minimum_filter1d

from bci_speller.analysis.figures import interval_bins
from bci_speller.api import evaluate, load, to_mne
from bci_speller.cli import main
from bci_speller.errors import InputError
from tests.storage.makers import facts, onsets


@pytest.fixture
def wild(shared):
    if not (shared / "wild-files").is_dir():
        pytest.skip("wild-files is absent from the test data")
    return shared / "wild-files"


@pytest.mark.parametrize(
    "name",
    [
        "paused.edf",
        "start_stop.vhdr",
        "muse_fast_start.csv",
        "bcipy_rawdata.csv",
        "expy_stim.csv",
        "openbci_v5.txt",
        "bci2000_oddball.dat",
        "gtec_unicorn.mat",
        "no_event_table.gdf",
        "test_gdf222.gdf",
        "unicorn.csv",
        "BrainFlow-RAW.csv",
    ],
)
def test_each_gives_its_right_values(wild, name):
    right = json.loads((wild / "expected.json").read_text(encoding="utf-8"))[name]["right"]
    found = facts(wild / name)
    found |= {
        "channels": len(found["channels"]),
        "not_eeg": found.get("other_channels"),
        "nontargets": found["flashes"] - found["targets"],
        "StimulusCode_onsets": found["markers"],
        "onset_of_29th": [*onsets(load(wild / name))[28:], None][0],
    }
    for key in right.keys() - {"why", "whole_file"}:
        if key.startswith("first_value"):
            assert found["first_values_uV"][0] == pytest.approx(right[key], abs=2e-3)
        else:
            assert found[key] == right[key], key


def test_a_trigger_is_not_decoded(wild):
    recording = load(wild / "dsi_trg.xdf")
    assert recording.ch_names == ("S2", "F4", "C4", "S3", "S1", "C3", "F3")
    assert "TRG" in recording.facts["warnings"][0]
    assert evaluate(recording).auc == pytest.approx(0.5, abs=0.12)


def test_flashes_stay_on_their_spikes_across_a_pause(wild):
    raw = to_mne(load(wild / "paused.edf"))
    flashes = raw.annotations.onset[raw.annotations.description != "BAD boundary"]
    spikes = raw.get_data()[0, raw.time_as_index(flashes, use_rounding=True)]
    np.testing.assert_allclose(spikes, np.full(56, 300e-6), rtol=1e-3)


def test_brainvision_pauses_have_their_length(wild):
    steps = np.diff(load(wild / "start_stop.vhdr").times)
    np.testing.assert_allclose(steps[steps > 0.01], [8.7, 9.3], atol=0.02)


def test_a_fast_start_does_not_keep_runs_apart(wild):
    joined = load(wild / "muse_fast_start.csv", wild / "jitter.csv")
    assert (joined.sfreq, joined.facts["lost_seconds"]) == (256, 0)
    assert joined.facts["warnings"][0].startswith("muse_fast_start: The timestamps run late")


def test_a_typo_in_a_map_is_named(wild, capsys):
    command = ["inspect", str(wild / "map_typo.csv"), "--map", str(wild / "map_typo.toml")]
    assert main(command) == 2
    assert "13 that you named are not in the file" in capsys.readouterr().err
    assert facts(wild / "map_typo.csv", columns=[11, 12], rows=[21, 22])["flashes"] == 32


def test_stimulus_codes_can_be_named(wild):
    found = facts(wild / "bci2000_oddball.dat", target=[1], nontarget=[2, 3])
    assert (found["flashes"], found["targets"]) == (12, 4)


def test_mind_monitor_at_one_row_a_second_is_refused_for_that(wild):
    with pytest.raises(InputError, match=r"whole, but has only one row a second.*Constant"):
        load(wild / "mindmonitor.csv")


def test_the_histogram_spans_jittered_flashes(wild):
    steps = 1000 * np.diff([marker.time for marker in load(wild / "jitter.csv").markers])
    counts, edges = np.histogram(steps, interval_bins(steps))
    assert counts.sum() == len(steps)
    assert 480 < edges[0] < 520 < 690 < edges[-1] < 730


def test_markers_lie_on_the_lower_edge_of_lossy_stamps(wild, settings):
    pyxdf, path = pytest.importorskip("pyxdf"), wild / "openbci_losses.xdf"
    recording = load(path, target=["Circle-t"], nontarget=["triangle", "gap filler"])
    assert recording.facts["lost_seconds"] == pytest.approx(4, abs=0.25)
    assert "lost" in recording.facts["warnings"][0]

    eeg, markers = pyxdf.load_xdf(str(path), dejitter_timestamps=False)[0]
    steady = np.arange(len(eeg["time_stamps"])) / 125
    edge = steady + minimum_filter1d(eeg["time_stamps"] - steady, 125)
    stamps = markers["time_stamps"][np.ravel(markers["time_series"]) != "blank"]
    usable = np.isfinite(recording.cut(settings.features).data).any(axis=(1, 2))
    assert abs(edge[onsets(recording)] - stamps)[usable].max() < 0.12
    since_start = stamps - edge[0]
    assert not usable[(since_start > 115) & (since_start < 121)].any()
    assert usable.mean() > 0.9
