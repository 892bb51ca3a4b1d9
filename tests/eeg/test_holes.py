import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bci_speller.eeg.holes import HoleBridge
from bci_speller.eeg.resampling import Resampler
from bci_speller.formats.recordings import read_recording
from bci_speller.messages import Chunk
from scripts.benchmarks.bench_losses import auc_with_losses

TIMES = np.arange(1000) / 250
SLOW = np.array([10 * np.sin(2 * np.pi * 2 * TIMES) + 4200, 10 * np.cos(2 * np.pi * TIMES)])


def through(stage, data, times, cuts=()):
    """Cut at ``cuts`` and at every gap."""
    gaps = np.flatnonzero(np.diff(times) > 0.005) + 1
    starts = sorted({0, *gaps, *(cut for cut in cuts if cut < len(times))})
    pieces = zip(starts, [*starts[1:], None], strict=True)
    out = [c for a, b in pieces for c in stage(Chunk(data[:, a:b], times[a:b], a in gaps))]
    return np.hstack([c.data for c in out]), np.hstack([c.times for c in out]), out


@given(
    how=st.sampled_from(["lost", "nan", "zeros", "one channel"]),
    length=st.integers(1, 12),
    cuts=st.lists(st.integers(480, 530), max_size=6),
    mains=st.sampled_from([50, 60]),
)
def test_a_short_hole_is_filled_hum_and_all(how, length, cuts, mains):
    true = SLOW + 500 * np.sin(2 * np.pi * mains * TIMES + 1)
    data, times, hole = true.copy(), TIMES, slice(500, 500 + length)
    if how == "lost":
        data, times = np.delete(data, hole, axis=1), np.delete(times, hole)
    else:
        data[: 1 if how == "one channel" else 2, hole] = 0 if how == "zeros" else np.nan
    filled, times, chunks = through(bridge := HoleBridge(2, 250), data, times, cuts)
    np.testing.assert_allclose(times, TIMES)
    np.testing.assert_allclose(filled, true, atol=1)
    assert (bridge.n_bridged, any(chunk.after_gap for chunk in chunks)) == (length, False)


def test_a_long_hole_is_passed_on_as_it_is():
    data, hole = SLOW.copy(), slice(700, 740)
    data[0, 300:600], data[:, 100:150] = np.nan, 0
    data, times = np.delete(data, hole, axis=1), np.delete(TIMES, hole)
    passed, _, chunks = through(HoleBridge(2, 250), data, times, range(0, 1000, 8))
    np.testing.assert_allclose(passed, data, rtol=1e-6)
    assert [chunk.times[0] for chunk in chunks if chunk.after_gap] == [TIMES[740]]


def test_a_stream_that_is_mostly_holes_is_not_made_up():
    kept = np.arange(1000) % 20 < 5
    _, times, chunks = through(HoleBridge(2, 250), SLOW[:, kept], TIMES[kept])
    assert len(times) < 600
    assert sum(chunk.after_gap for chunk in chunks) > 20


@pytest.mark.parametrize("sfreq", [125, 256, 500])
def test_resampling_delays_nothing(sfreq):
    data, times, _ = through(Resampler(sfreq), SLOW, TIMES, range(0, 1000, 7))
    np.testing.assert_allclose(np.diff(times), 1 / sfreq)
    np.testing.assert_allclose(data[1], 10 * np.cos(2 * np.pi * times), atol=0.1)


def test_a_real_recording_with_strong_hum_survives_ordinary_loss(shared, settings):
    recording = read_recording(shared / "recordings" / "continuous" / "openvibe_7x7.npz")
    whole, _ = auc_with_losses(recording, settings, 0, 1)
    lossy, spoiled = auc_with_losses(recording, settings, 0.01, 1)
    assert (lossy > whole - 0.01, spoiled) == (True, 0)
