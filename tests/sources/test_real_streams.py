"""Clocks and losses through the real things: BrainFlow's Cyton driver, and real LSL outlets."""

import json
import os
import select
import sys
import threading
import time
from contextlib import contextmanager

import numpy as np
import pytest

from bci_speller.eeg.holes import HoleBridge
from bci_speller.sources.boards import BrainFlowSource
from bci_speller.sources.lsl import LslSource
from bci_speller.sources.lsl_network import clock_offset, liblsl
from bci_speller.sources.probe import listen
from tests.support import cli

CYTON_UV = 0.02235  # for one count


@contextmanager
def running(work):
    stop = threading.Event()
    thread = threading.Thread(target=work, args=(stop,))
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


def cyton(board, stop):
    """A dongle with its default latency timer, on a radio that loses 1% of the packets."""
    rng, start, sent = np.random.default_rng(0), None, 0
    while not stop.is_set():
        wait = 0.48 + rng.exponential(0.008) if start else 0.01
        if select.select([board], [], [], wait)[0]:
            for command in os.read(board, 64).decode():
                if command in "vd":
                    os.write(board, b"OpenBCI V3 8-16 channel\n$$$")
                start = time.perf_counter() if command == "b" else None
        elif start:
            numbers = range(sent, sent := int(250 * (time.perf_counter() - start)))
            os.write(board, b"".join(packet(n, rng) for n in numbers if rng.random() > 0.01))


def packet(number, rng):
    microvolts = rng.normal(20_000, 10, 8)
    counts = (int(each / CYTON_UV).to_bytes(3, "big", signed=True) for each in microvolts)
    return bytes([0xA0, number % 256]) + b"".join(counts) + bytes(6) + b"\xc0"


@pytest.mark.skipif(sys.platform == "win32", reason="the board is a pseudo-terminal")
def test_a_cyton_in_bursts_with_ordinary_loss_leaves_no_gap():
    import pty
    import tty

    board, port = pty.openpty()
    tty.setraw(port)
    with running(lambda stop: cyton(board, stop)):
        source = BrainFlowSource("cyton", {"serial_port": os.ttyname(port)})
        heard = listen(source, lambda seconds: seconds > 8)
    os.close(board), os.close(port)
    bridge = HoleBridge(len(heard.info.ch_names), 250)
    chunks = [each for chunk in heard.chunks for each in bridge(chunk)]
    assert bridge.n_bridged >= 10
    assert not any(chunk.after_gap for chunk in chunks[1:])
    assert heard.info.sfreq == 250
    assert "latency timer" in " ".join(heard.notices)


def outlet_of(rate, stamping, beat=0.0, chunk=8):
    """Declares 256 Hz. ``stamping`` turns the first time and the samples' numbers into stamps."""

    def work(stop):
        lsl, rng = liblsl(), np.random.default_rng(0)
        info = lsl.StreamInfo("clock", "EEG", 2, 256, "double64", "clock")
        info.set_channel_units("uV")
        outlet, start, numbers = lsl.StreamOutlet(info), lsl.local_clock(), np.arange(chunk)
        while not stop.is_set():
            times = start + numbers / rate
            due = times[-1] + (-times[-1] % beat if beat else 0)
            time.sleep(max(0, due - lsl.local_clock()))
            # The time lies in the small digits, where it does not pass for a clock.
            disguised = np.round(rng.normal(0, 10, (2, chunk))) + (times - start) / 100
            outlet.push_chunk(disguised.T.copy(), stamping(start, numbers).tolist())
            work.start, numbers = start + clock_offset(), numbers + chunk

    return work


def errors(outlet, seconds, is_resting=False):
    source = LslSource("clock")
    source.is_resting = is_resting
    with running(outlet):
        heard = listen(source, lambda elapsed: elapsed > seconds)
    times = np.hstack([chunk.times for chunk in heard.chunks])
    true = outlet.start + np.hstack([chunk.data[0] for chunk in heard.chunks]) % 1 * 100
    return source, (times - true)[times > times[-1] - 3]


def test_a_resting_source_keeps_true_times_over_real_lsl():
    _, error = errors(outlet_of(256, lambda start, n: start + n / 256), 4, is_resting=True)
    assert len(error) > 2.5 * 256
    assert abs(np.median(error)) < 1 / 256


@pytest.mark.parametrize("rate", [255.0, 200.0])
@pytest.mark.slow
def test_counted_stamps_are_corrected_over_real_lsl(rate):
    source, error = errors(outlet_of(rate, lambda start, n: start + n / 256), 10)
    assert source.stamp_check.distrust == "are counted at the wrong rate"
    assert abs(np.median(error)) < 1 / rate


@pytest.mark.slow
def test_a_radios_beat_does_not_bend_the_rate_over_real_lsl():
    outlet = outlet_of(256, lambda start, n: np.full(len(n), time.time()), beat=0.04875, chunk=12)
    source, error = errors(outlet, 10)
    assert source.clock.sfreq == pytest.approx(256, abs=2)  # the beat would make it 246
    assert abs(np.median(error)) < 0.02


@pytest.mark.slow
def test_doctor_names_drifting_stamps():
    with running(outlet_of(254.0, lambda start, n: start + n / 256)):
        result = cli("doctor", "--source", "lsl:clock", "--seconds", 6, "--json")
    [clock] = [each for each in json.loads(result.stdout)["findings"] if each["topic"] == "clock"]
    assert (clock["verdict"], "wrong rate" in clock["text"]) == ("note", True)
