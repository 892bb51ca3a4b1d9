import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bci_speller.eeg.epochs import Epocher
from bci_speller.eeg.filters import Band, CausalFilter
from bci_speller.eeg.montage import position
from bci_speller.eeg.ring import RingBuffer
from bci_speller.messages import Chunk, Epoch, Flash, Marker


def wave(times):
    return np.array([np.sin(2 * np.pi * 3 * times), np.cos(2 * np.pi * 5 * times)])


def marker(time, **fields):
    return Marker(Flash(0, (0,)), time, **fields)


def epocher_with(features, sfreq=250, seconds=10):
    epocher, times = Epocher(2, sfreq, features), np.arange(seconds * sfreq) / sfreq
    epocher.add_chunk(Chunk(wave(times), times))
    return epocher


def cut(epocher, *arguments, **fields):
    epocher.add_marker(marker(*arguments, **fields))
    [result] = epocher.ready()
    return result


@given(st.integers(1, 40), st.lists(st.integers(0, 100), max_size=30))
def test_the_ring_holds_exactly_the_newest_samples(capacity, sizes):
    ring, total = RingBuffer(2, capacity), 0
    for size in sizes:
        index = np.arange(total, total := total + size)
        ring.append(np.array([index, -index]), index / 7)
        expected = np.arange(max(0, total - capacity), total)
        np.testing.assert_array_equal(ring.times, expected / 7)
        np.testing.assert_array_equal(ring.data, [expected, -expected])


def test_filtering_is_causal_and_ignores_chunking(settings):
    data = np.random.default_rng(0).normal(size=(3, 1000))
    whole, stepwise = (CausalFilter(250, Band.of(settings.features)) for _ in range(2))
    pieces = [stepwise(piece) for piece in np.split(data[:, :700], [1, 9, 300], axis=1)]
    np.testing.assert_allclose(np.hstack(pieces), whole(data)[:, :700], atol=1e-12)


def test_an_offset_rings_nothing(settings):
    assert (
        abs(CausalFilter(128, Band.of(settings.features))(np.full((1, 500), 4200.0))).max() < 1e-6
    )


def test_nan_spoils_only_its_own_samples(settings):
    data = np.full((2, 100), 4200.0)
    data[0, 40:50] = data[1, :10] = np.nan
    filtered = CausalFilter(250, Band.of(settings.features))(data)
    np.testing.assert_array_equal(np.isnan(filtered), np.isnan(data))
    assert np.nanmax(abs(filtered)) < 1e-6


def test_features_are_the_same_at_any_rate(settings):
    slow, fast = (cut(epocher_with(settings.features, rate), 8.003).data for rate in (128, 1000))
    assert slow.shape == (2, 14)
    assert abs(fast).max() > 0.8
    np.testing.assert_allclose(slow, fast, atol=0.03)


def test_bins_are_means_and_the_baseline_is_subtracted(settings):
    features = settings.replace(features={"baseline_ms": 100}).features
    filtered = CausalFilter(1000, Band.of(features))(wave(np.arange(10_000) / 1000))
    bins = filtered[:, 8000:8700].reshape(2, 14, 50).mean(axis=2)
    expected = bins - filtered[:, 7900:8000].mean(axis=1, keepdims=True)
    np.testing.assert_allclose(cut(epocher_with(features, 1000), 7.9995).data, expected, atol=1e-5)


def test_a_marker_waits_for_its_last_sample_and_may_come_late(settings):
    early, times = Epocher(2, 250, settings.features), np.arange(5000) / 250
    early.add_marker(marker(5.0))
    early.add_chunk(Chunk(wave(times[:1420]), times[:1420]))
    assert not list(early.ready())
    early.add_chunk(Chunk(wave(times[1420:]), times[1420:]))
    [first] = early.ready()
    np.testing.assert_allclose(first.data, cut(early, 5.0).data, atol=1e-6)


@pytest.mark.parametrize(
    ("time", "reason"),
    [(39.5, "samples lost"), (41.2, "filter settling"), (5.0, "marker too late"), (42.0, None)],
)
def test_each_spoiled_epoch_keeps_its_reason(settings, time, reason):
    epocher, later = epocher_with(settings.features, seconds=40), 41 + np.arange(500) / 250
    epocher.add_chunk(Chunk(wave(later), later, after_gap=True))
    result = cut(epocher, time)
    assert result.reason == reason if reason else isinstance(result, Epoch)


def test_a_flash_that_was_not_shown_gives_no_epoch(settings):
    assert cut(epocher_with(settings.features), 5.0, shown=False).reason == "flash not shown"


def test_electrodes_lie_where_their_names_say():
    assert position("Cz") == (0, 0)
    assert position("t7") == position("T3") == (-0.8, 0)
    assert position("PO8")[0] > position("P4")[0] > 0 > position("P4")[1] > position("PO8")[1]
    assert position("ch1") is None
