"""Whatever goes wrong, the text is that of the clean stream, or flashing pauses and says why."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from bci_speller.messages import (
    Chunk,
    Failure,
    Notice,
    Paused,
    Posterior,
    Quality,
    Selection,
    Spoiled,
    StreamInfo,
    Trial,
)
from bci_speller.session.commands import Calibrate, Spell
from bci_speller.session.live import LiveSession
from bci_speller.session.runner import Runner
from bci_speller.sources.lsl import LslSource
from bci_speller.sources.replay import script_of
from bci_speller.storage.config import load_protocol
from bci_speller.storage.recordings import read_recording
from tests import faults
from tests.support import await_streams, of, typed, wait_for

TOLD = {
    "200 Hz declared as 256": "declares 256 Hz but sends 200 Hz",
    "half-second bursts": "latency timer of its USB serial port",
    "volts, unstated": "read as volts",
    "millivolts, stated as microvolts": "too small for its stated unit",
    "no labels": "taken in the calibration's order",
    "a channel is missing": "lacks Fz",
}
LOSSY = ("dropped packets", "a gap longer than the counter shows")


@pytest.fixture(scope="module")
def path(shared):
    return shared / "recordings" / "continuous" / "guger_s08.npz"


@pytest.fixture(scope="module")
def wire(path):
    return faults.clean_wire(path)


@pytest.fixture(scope="module")
def model(path, settings):
    recording, runner = read_recording(path), Runner(settings, None)
    info = StreamInfo("wire", recording.ch_names, recording.sfreq, script_of(recording))
    for message in [info, Calibrate(load_protocol("standard"), 5), *recording.play(1.0)]:
        list(runner.handle(message))
    return runner.calibration


@pytest.fixture
def live(settings, model):
    sessions = []

    def start(address="wire", n_streams=1):
        await_streams(n_streams)
        sessions.append(LiveSession(LslSource(address), settings))
        sessions[-1].start()
        sessions[-1].send(Spell(model))
        return sessions[-1]

    yield start
    for session in sessions:
        session.close()
        session.join()


def check(events, fault):
    assert not of(Failure, events)
    assert typed(events) == "WAT"
    assert TOLD.get(fault, "") in " ".join(notice.text for notice in of(Notice, events))
    assert of(StreamInfo, events)[0].ch_names[0] != "Counter"
    assert len(of(StreamInfo, events)[0].ch_names) <= 8
    if fault in LOSSY:
        assert "samples lost" in {each.reason for each in of(Spoiled, events)}


@pytest.mark.parametrize("fault", faults.FAULTS)
def test_on_a_virtual_clock(wire, settings, model, fault):
    faulty = faults.FAULTS[fault](wire)
    events = faults.type_virtually(faulty, settings, model)
    check(events, fault)
    if fault not in LOSSY:
        assert not of(Spoiled, events)
        times = np.concatenate([chunk.times for chunk in of(Chunk, events)])
        assert np.ptp(times - faulty.times[: len(times)]) < 1 / faulty.sfreq


@pytest.mark.parametrize("fault", faults.LSL_FAULTS)
def test_through_a_real_outlet(spawn, path, live, fault):
    spawn("-m", "tests.faults", path, fault, "wire")
    events = wait_for(live(), lambda events: len(of(Selection, events)) == 3 or of(Failure, events))
    check(events, fault)


def test_spoiled_epochs_leave_the_belief_as_it_was(wire, settings, model):
    events = faults.type_virtually(faults.FAULTS["dropped packets"](wire), settings, model)
    story = [each for each in events if isinstance(each, Posterior | Spoiled)]
    trios = zip(story, story[1:], story[2:], strict=False)
    pairs = [(a, c) for a, b, c in trios if isinstance(b, Spoiled) and isinstance(c, Posterior)]
    pairs = [(a, c) for a, c in pairs if isinstance(a, Posterior) and c.n_flashes > 1]
    assert len(pairs) >= 5
    for before, after in pairs:
        np.testing.assert_array_equal(before.probabilities, after.probabilities)


@pytest.mark.parametrize(
    ("how", "since"), list(product(["flat", "railed", "missing", 50, 60], [0, faults.MID_S]))
)
def test_a_failed_electrode_is_named_and_typing_goes_on(wire, settings, model, how, since):
    events = faults.type_virtually(faults.spoil(wire, [3], how, since), settings, model)
    assert typed(events) == "WAT"
    assert Notice("Typing goes on without Pz.") in events
    assert of(Quality, events)[-1].states["Pz"] == (how if isinstance(how, str) else "mains")
    assert not of(Paused, events)


def test_with_all_electrodes_gone_flashing_pauses_and_then_resumes(wire, settings, model):
    broken = faults.spoil(wire, range(8), "flat", 13.0)
    broken.data[:, wire.times > 17] = wire.data[:, wire.times > 17]
    events = faults.type_virtually(broken, settings, model)
    assert "Too many electrodes have failed: Fz, Cz" in of(Paused, events)[0].reason
    assert typed(events) == "WAT"


def test_unlabelled_counters_and_codes_are_never_trained_on(wire, settings):
    extras = faults.with_extras(wire, labelled=False)
    source = faults.VirtualAmplifier(
        replace(extras, script=replace(wire.script, targets="AAAAAWAT"))
    )
    runner = Runner(settings, None)
    events = [
        *runner.handle(source.open()),
        *runner.handle(Calibrate(load_protocol("standard"), 8)),
    ]
    while not runner.calibration:
        for message in [*source.read(), *source.markers]:
            events += runner.handle(message)
        source.markers.clear()
    [outcome] = [event for event in events if hasattr(event, "causes")]
    assert outcome.model.ch_names == tuple(f"ch{n}" for n in range(2, 10))


def bridge(spawn, path, letter):
    flags = f"--name wire --speed 8 --from-letter {letter}".split()
    return spawn("-m", "bci_speller", "bridge", "--source", f"replay:{path}", *flags)


def test_a_killed_outlet_pauses_typing_and_its_restart_resumes_it(spawn, path, live):
    outlet, session = bridge(spawn, path, 6), live()
    events = wait_for(session, lambda events: typed(events) == "W")
    events += wait_for(session, lambda events: of(Posterior, events))
    outlet.kill()
    events += wait_for(session, lambda events: of(Paused, events))
    assert "wire" in of(Paused, events)[0].reason
    before = typed(events)
    bridge(spawn, path, 6 + len(before))
    later = wait_for(session, lambda events: len(typed(events)) == 3)
    assert of(Trial, later)[0].text == before
    assert of(Posterior, later)[0].n_flashes == 1
    assert typed(later) == "WAT"


def test_two_streams_with_one_name_are_never_mixed_up(spawn, path, live):
    first, session = bridge(spawn, path, 6), live()
    wait_for(session, lambda events: of(StreamInfo, events))
    bridge(spawn, path, 9)
    [answer] = wait_for(live(n_streams=2), len)
    assert answer.text.count("lsl:wire@") == 2
    first.kill()
    wait_for(session, lambda events: any("someone else's" in e.reason for e in of(Paused, events)))
