"""The clock fit, against streams whose true times are known. Channel 0 is the sample's index."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bci_speller.errors import InputError
from bci_speller.messages import Chunk
from bci_speller.sources.amplifier import Amplifier
from bci_speller.sources.channels import Declared
from bci_speller.sources.stamps import PacketCounter


class Device(Amplifier):
    name = "device"

    def __init__(self, declared, true, chunk, stamping, jitter=0.0, lost=(), counter=False, seed=0):
        super().__init__()
        self.stated, self.true, self.chunk, self.stamping = declared, true, chunk, stamping
        self.jitter, self.lost, self.counter = jitter, dict(lost), counter
        self.rng, self.now, self.sent = np.random.default_rng(seed), 0.0, 0

    def _now(self):
        return self.now

    def _connect(self):
        n = 1 + self.counter
        labels = ("Cz", "Counter")[:n]
        return Declared("device", "EEG", self.stated, labels, ("",) * n, ("uV",) * n)

    def _pull(self):
        self.sent += self.lost.pop(self.sent, 0)
        index = self.sent + np.arange(self.chunk)
        self.sent += self.chunk
        self.now = max(self.now, index[-1] / self.true + 0.003 + self.rng.exponential(self.jitter))
        stamps = {
            "exact": index / self.true,
            "counted": index / self.stated,
            "on arrival": self.now - np.arange(self.chunk)[::-1] / max(self.stated, self.true),
            "unix": 1.8e9 + index / self.true - 7 * (index > 3000),
        }[self.stamping]
        disguised = index + 0.2 * (index % 3)  # or it would be taken for a counter
        return np.array([disguised, index % 256][: 1 + self.counter]), stamps

    def record(self, seconds):
        """Return each sample's index, its error in samples, and the indices that follow gaps."""
        self.open()
        chunks = []
        while self.now < seconds:
            chunks += [each for each in self.read() if isinstance(each, Chunk)]
        index = np.floor(np.concatenate([chunk.data[0] for chunk in chunks]))
        times = np.concatenate([chunk.times for chunk in chunks])
        assert (np.diff(times) > 0).all()
        gaps = [int(chunk.data[0, 0]) for chunk in chunks[1:] if chunk.after_gap]
        return index, times * self.true - index, gaps


@pytest.mark.parametrize("stamping", ["exact", "counted", "on arrival", "unix"])
@pytest.mark.slow
def test_ten_minutes_of_an_emotiv_stays_within_a_sample(stamping):
    device = Device(128, 127.885, 16, stamping, jitter=0.002)
    index, error, gaps = device.record(600)
    assert np.ptp(error) < 1
    assert (gaps, len(index)) == ([], index[-1] + 1)
    assert device.clock.sfreq == pytest.approx(127.885, abs=0.003)


@settings(max_examples=20)
@given(
    declared=st.sampled_from([125, 128, 250, 256, 500]),
    ratio=st.sampled_from([1, 0.9991, 1.0004, 0.78, 0.977, 1.25]),
    chunk=st.sampled_from([8, 12, 32, 64]),
    stamping=st.sampled_from(["exact", "on arrival", "unix"]),
    jitter=st.floats(0, 0.001),
    seed=st.integers(0, 1000),
)
def test_any_steady_stream_is_aligned_and_whole(declared, ratio, chunk, stamping, jitter, seed):
    index, error, gaps = Device(
        declared, declared * ratio, chunk, stamping, jitter, seed=seed
    ).record(25)
    settled = index > 5 * declared  # by then a run's first flash has not yet come
    assert abs(error[settled] - np.median(error)).max() < 1
    assert not [gap for gap in gaps if gap > 5 * declared]
    assert len(index) == index[-1] + 1


@settings(max_examples=20)
@given(
    where=st.integers(150, 400),
    size=st.sampled_from([1, 2, 12, 50, 255, 256, 257, 512, 1000]),
    evidence=st.sampled_from(["exact stamps", "a counter", "arrivals"]),
    seed=st.integers(0, 1000),
)
@pytest.mark.slow
def test_a_loss_is_placed_and_shifts_nothing(where, size, evidence, seed):
    size = max(size, 4) if evidence == "arrivals" else size  # jitter hides smaller ones
    stamping = "exact" if evidence == "exact stamps" else "unix"
    device = Device(250, 250, 8, stamping, 0.001, {8 * where: size}, evidence == "a counter", seed)
    index, error, gaps = device.record(22)
    [hole] = np.flatnonzero(np.diff(index) > 1)
    assert gaps == [index[hole + 1]]
    assert abs(error - np.median(error))[1250:].max() < 1
    assert device.clock.lost == pytest.approx(index[-1] + 1 - len(index), abs=1)


@pytest.mark.parametrize("stall_at", [3.0, 4.0, 6.0])
def test_a_stall_that_passed_for_a_loss_leaves_the_rate_alone(stall_at):
    class Stalling(Device):
        def _pull(self):
            if 0 <= self.sent / self.true - stall_at < 2:  # 0.3 s behind, and slowly catching up
                self.now = (taken := self.sent / self.true) + 0.15 * (stall_at + 2 - taken)
            return super()._pull()

    device = Stalling(250, 250, 8, "unix", 0.001)
    index, error, gaps = device.record(40)
    assert gaps and max(gaps) < 250 * (stall_at + 3)
    assert abs(error[index > 250 * (stall_at + 6)]).max() < 2
    assert device.clock.sfreq == pytest.approx(250, abs=0.05)
    assert device.clock.lost == pytest.approx(index[-1] + 1 - len(index), abs=1)


def test_stamps_counted_at_a_far_wrong_rate_are_set_aside():
    device = Device(256, 200, 8, "counted", jitter=0.001)
    _, error, gaps = device.record(30)
    assert (device.stamp_check.distrust, gaps) == ("are counted at the wrong rate", [])
    assert np.ptp(error) < 1


class Radio(Device):
    """Packets wait for the radio's next turn."""

    def __init__(self, interval, true=256.0, **more):
        super().__init__(256, true, 12, "unix", **more)
        self.interval = interval

    def _pull(self):
        data, stamps = super()._pull()
        self.now = self.interval * np.ceil(self.now / self.interval - 1e-6)
        return data, 1.8e9 + self.now + 1e-6 * np.arange(len(stamps))


@pytest.mark.parametrize("interval", [0.015, 0.03, 0.045, 0.04875, 0.06, 0.1])
@pytest.mark.parametrize("true", [256, 255.8])
@pytest.mark.slow(but=[0])
def test_a_radios_beat_does_not_bend_the_rate(interval, true):
    device = Radio(interval, true)
    index, error, gaps = device.record(40)
    assert device.clock.sfreq == pytest.approx(true, abs=0.03)
    assert np.ptp(error[index > 256 * 10]) < 1.5
    assert (gaps, device.clock.lost) == ([], 0)


@pytest.mark.parametrize("counter", [True, False])
@pytest.mark.parametrize("jitter", [0.008, 0.02])
def test_late_bursts_are_no_losses(counter, jitter):
    device = Device(250, 250, 120, "on arrival", jitter, counter=counter)
    index, error, gaps = device.record(120)
    assert (gaps, len(index)) == ([], index[-1] + 1)
    assert np.percentile(abs(error - np.median(error)), 90) < 125 * jitter


def test_a_packet_that_was_overtaken_is_left_out():
    counter = PacketCounter(1)
    counter.skipped(np.arange(254) % 256)
    counter.skipped(np.arange(254, 510) % 256)
    assert counter.skipped(np.array([0, 1, 254, 255, 2])).tolist() == [2, 0, -1, -1, 0]


def test_a_counter_of_packets_counts_their_samples():
    counter = PacketCounter.of_channel(np.arange(400) // 2 % 100)
    assert counter.skipped(np.array([7, 7, 8, 8, 10, 10])).tolist() == [0, 0, 0, 0, 2, 0]
    assert PacketCounter.of_channel(np.random.default_rng(0).integers(0, 3, 400)) is None


def test_a_counter_may_step_by_two_and_wrap():
    counter = PacketCounter(2)
    assert not counter.skipped(np.arange(0, 600, 2) % 256).any()
    assert counter.skipped(np.array([88, 94, 254, 2])).tolist() == [0, 2, 79, 1]


@pytest.mark.parametrize(
    ("sfreq", "width", "message"),
    [(50, 8, "100 to 5000 Hz"), (2e4, 8, "100 to 5000"), (250, 129, "most 128")],
)
def test_limits_give_a_refusal_before_any_data(sfreq, width, message):
    device = Device(sfreq, 250, 8, "exact")
    device._connect = lambda: Declared("big", "EEG", sfreq, *[("",) * width] * 3)
    with pytest.raises(InputError, match=message):
        device.open()
    assert device.sent == 0
