"""Amplifiers as their own programs publish them, imitated by the bridge in another process."""

import sys
import threading
import types
from unittest.mock import MagicMock

import numpy as np
import pytest

from bci_speller.errors import InputError, SpellerError
from bci_speller.messages import Chunk, Hold, Release, StreamInfo
from bci_speller.runtime import acquisition
from bci_speller.sources import lsl_network
from bci_speller.sources.base import Source
from bci_speller.sources.lsl import LslSource
from bci_speller.sources.nidaq import read_card
from bci_speller.sources.probe import listen
from bci_speller.storage.config import load_settings
from tests.support import await_streams, cli, cli_json

EMOTIV = "AF3 F7 F3 FC5 T7 P7 O1 O2 P8 T8 FC6 F4 F8 AF4"


def bridge(spawn, dress):
    spawn("-m", "bci_speller", "bridge", "--as", dress, "--seed", 0)
    return await_streams()[0]


@pytest.mark.parametrize(
    ("dress", "title", "channels"),
    [
        ("emotiv", "Emotiv EPOC", EMOTIV),
        ("gusbamp", "g.USBamp", "Fz Cz P3 Pz P4 PO7 Oz PO8"),
        ("unicorn", "Unicorn Hybrid Black", "Fz C3 Cz C4 Pz PO7 Oz PO8"),
        ("muse", "Muse", "TP9 AF7 AF8 TP10"),
    ],
)
@pytest.mark.slow(but=[3])
def test_an_amplifier_is_recognised(spawn, dress, title, channels):
    found = bridge(spawn, dress)
    assert (found.amplifier, found.is_eeg, bool(found.host)) == (title, True, True)
    heard = listen(source := LslSource(), lambda seconds: seconds > 0.2)
    assert (heard.info.ch_names, heard.info.scale_guessed) == (tuple(channels.split()), False)
    assert ("clock" in source.stamp_check.distrust) == (dress == "muse")
    assert 3 < np.hstack([chunk.data for chunk in heard.chunks])[-1].std() < 60


@pytest.mark.slow
def test_channels_are_named_dropped_and_rescaled_for_good(spawn):
    bridge(spawn, "openbci")
    [stream] = cli_json("devices")["streams"]
    assert (stream["amplifier"], stream["source"]) == ("OpenBCI GUI", "lsl:obci_eeg1")
    changes = ["--labels", "Fz,Cz,P3,Pz,P4,O1,Oz,O2", "--drop", "fz,8", "--scale", 2]
    shown = cli_json("devices", "--source", "lsl", *changes)
    assert (shown["channels"], shown["microvolts_per_unit"]) == (
        ["Cz", "P3", "Pz", "P4", "O1", "Oz"],
        2,
    )


@pytest.mark.slow
def test_doctor_reports_rate_loss_and_clock(spawn):
    bridge(spawn, "muse")
    result = cli("doctor", "--source", "lsl", "--seconds", 2, "--json")
    report = " ".join(result.stderr.split())
    for words in ("LSL looks for", "Flashes came", "declares 256 Hz", "lost", "on another clock"):
        assert words in report


@pytest.mark.slow
def test_doctor_measures_and_stores_the_displays_delay(spawn, home):
    spawn("-m", "tests.photodiode")
    await_streams()
    code = (
        "import tests.photodiode as p, bci_speller.cli as c; p.shine();"
        "raise SystemExit(c.main('doctor --source lsl:diode --photodiode aux'.split()))"
    )
    assert spawn("-c", code).wait() == 0

    assert load_settings("default", [home / "settings.toml"]).display.delay_ms == pytest.approx(
        40, abs=4
    )


@pytest.mark.slow(but=[0])
def test_a_board_that_will_not_open_is_explained(tmp_path):
    source = f"brainflow:cyton,serial_port={tmp_path / 'absent'}"
    result = cli_json("calibrate", "--source", source, "--exit", status=1)
    assert "cyton would not open" in result["error"] and "switched on" in result["error"]


def test_discovery_stays_here_unless_the_user_says_otherwise(monkeypatch, tmp_path):
    assert lsl_network.configuration("machine") is None  # the tests have one of their own
    monkeypatch.setattr(lsl_network, "own_configuration", lambda: None)
    assert "ResolveScope = machine" in lsl_network.configuration("machine")
    assert "ResolveScope" not in lsl_network.configuration("lab")


def test_silence_holds_the_flashes_within_a_second(monkeypatch):
    clock, stopping, log = types.SimpleNamespace(now=0.0), threading.Event(), []
    monkeypatch.setattr(acquisition, "time", types.SimpleNamespace(perf_counter=lambda: clock.now))

    class Stuttering(Source):
        name = "the cap"

        def open(self):
            return StreamInfo(self.name, ("Cz",), 100)

        def read(self):
            clock.now += 0.01
            if clock.now > 5:
                stopping.set()
            return [] if 1 < clock.now < 4 else [Chunk(np.zeros((1, 1)), np.array([clock.now]))]

    acquisition.Acquisition(Stuttering(), lambda m: log.append((clock.now, m)), stopping).run()
    (held_at, hold), (released_at, _) = [e for e in log if isinstance(e[1], Hold | Release)]
    assert 1.5 < held_at < 2 < 4 <= released_at < 4.1
    assert "No EEG is arriving from the cap" in hold.reason


@pytest.fixture
def card(monkeypatch):
    """A stand-in for nidaqmx, shaped after its documentation."""
    module, task = MagicMock(), MagicMock(number_of_channels=2)
    module.errors.Error = type("DaqError", (Exception,), {})
    module.Task.return_value.__enter__.return_value = task
    module.Task.return_value.__exit__.return_value = False
    task.timing.samp_clk_rate, task.in_stream.avail_samp_per_chan = 256.0, 0
    task.read.side_effect = [[[0.25] * 8, [-0.5] * 8], module.errors.Error("Device removed.")]
    monkeypatch.setitem(sys.modules, "nidaqmx", module)
    monkeypatch.setitem(sys.modules, "nidaqmx.constants", module.constants)


def test_an_analog_amplifiers_gain_is_undone(card):
    blocks = read_card("Dev1/ai0:1", 2, 256, gain=25_000, volts=5, wiring="rse")
    data, times = next(blocks)
    np.testing.assert_allclose(data[:, 0], [10, -20])
    np.testing.assert_allclose(np.diff(times), 1 / 256)
    with pytest.raises(SpellerError, match="Device removed"):
        next(blocks)
    with pytest.raises(InputError, match="2 inputs, but 8 labels"):
        next(read_card("Dev1/ai0:1", 8, 256, 25_000, 5, "rse"))
