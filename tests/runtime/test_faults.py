"""Whatever goes wrong, the text is that of the clean stream, or flashing pauses and says why."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from bci_speller.eeg.quality import advice
from bci_speller.engine.events import Outcome
from bci_speller.formats.recordings import read_recording
from bci_speller.messages import (
    Chunk,
    Failure,
    Notice,
    Paused,
    Posterior,
    Quality,
    Realigned,
    Spoiled,
    StreamInfo,
    Trial,
)
from bci_speller.paradigms.p300.evaluation import evaluate
from bci_speller.runtime.commands import Calibrate, Rerun, Spell
from bci_speller.runtime.live import LiveSession
from bci_speller.runtime.session import Session
from bci_speller.sources.lsl import LslSource
from bci_speller.sources.replay import open_replay, script_of
from bci_speller.storage.config import load_protocol
from bci_speller.storage.profiles import Profile
from scripts.benchmarks.faults import catalogue as faults
from scripts.benchmarks.faults.bench import Bench
from scripts.benchmarks.faults.catalogue import ONSET_S, bent, declaring, fault, overwritten
from scripts.benchmarks.faults.wire import clean_wire
from tests.faults import run_virtually, type_virtually
from tests.support import await_streams, of, typed, wait_for

FAULTS = faults.FAULTS | {
    "markers long after": fault(declaring(marker_delay=1.9)),
    "markers long before": fault(declaring(lateness=lambda moment: 2.0)),
    "the wall clock steps": fault(faults.stamped(lambda t, _: t + 1.8e9 - 3600 * (t > ONSET_S))),
    "127.885 Hz sold as 128": fault(faults.sampled_at(127.885, declared=128)),
    "1000 Hz": fault(faults.sampled_at(1000), declaring(chunk=40)),
    "millivolts": fault(bent(lambda x: x / 1000), declaring(unit="mV")),
    "volts, unstated": fault(bent(lambda x: x / 1e6), declaring(unit=""), told="read as volts"),
    "coarse counts": fault(bent(lambda x: np.round(x / 0.2)), declaring(unit="")),
    "a start-up transient": fault(lambda w: replace(w, data=w.data + 5e4 * np.exp(-w.times / 0.3))),
    "another case": fault(lambda w: replace(w, labels=[each.upper() for each in w.labels])),
    "a channel is missing": fault(
        lambda w: replace(w, data=w.data[1:], labels=w.labels[1:]), told="lacks Fz"
    ),
}
SLOW_TO_SHOW = ("gain-halved", "inverted-later", "leads-swapped")
for name in ("biosemi-chosen", *SLOW_TO_SHOW):  # which have tests of their own
    del FAULTS[name]
CALIBRATE = Calibrate(load_protocol("standard"), 3)


@pytest.fixture(scope="module")
def path(shared):
    return shared / "recordings" / "continuous" / "guger_s08.npz"


@pytest.fixture(scope="module")
def wire(path):
    """W and A, of Guger's WATER."""
    return clean_wire(path, range(5, 7))


@pytest.fixture(scope="module")
def training_wire(path):
    return clean_wire(path, range(3))


@pytest.fixture(scope="module")
def model(path, settings):
    recording, runner = read_recording(path), Session(settings, None)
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


def told(events):
    texts = [each.text for each in of(Notice | Failure, events)]
    texts += [each.reason for each in of(Paused, events)]
    return " ".join([*texts, *(text for q in of(Quality, events) for text in advice(q.states))])


def calibrate(wire, settings, profile=None):
    events = run_virtually(wire, runner := Session(settings, profile), CALIBRATE)
    runner.close()
    return runner.calibration, events


@pytest.mark.parametrize("name", FAULTS)
@pytest.mark.slow(but=range(0, 100, 10))
def test_on_a_virtual_clock(wire, training_wire, settings, model, name):
    trouble, events = FAULTS[name], []
    if trouble.other_channels:
        model, events = calibrate(trouble(training_wire), settings)
        assert len(of(Outcome, events)[0].model.ch_names) == 8
    events += type_virtually(trouble(wire), settings, model)
    assert typed(events) == ("WA" if trouble.types else "")
    assert trouble.told in told(events)


def test_a_clean_stream_raises_no_alarm(wire, settings, model):
    events = type_virtually(wire, settings, model)
    assert not of(Notice | Paused | Spoiled, events)


@pytest.mark.parametrize(
    ("name", "speed"),
    [
        ("stamps-behind", 1),
        ("step-back", 1),
        ("openvibe", 4),
        ("obci-fft", 4),
        ("biosemi-chosen", 2),
        ("restart-volts", 1),
    ],
)
@pytest.mark.slow(but=[2])
def test_through_a_real_outlet(path, model, tmp_path, name, speed):
    Profile.open("Bench", create=True).save_calibration(model)
    letters = range(5, 7 if name.startswith("restart") else 6)
    result = Bench(path, tmp_path).try_fault(name, letters, speed)
    assert result.passed, result


@pytest.mark.parametrize("name", SLOW_TO_SHOW)
@pytest.mark.slow
def test_a_fault_that_takes_some_letters_to_show_is_told_once(path, settings, model, name):
    trouble = faults.FAULTS[name]
    events = type_virtually(trouble(clean_wire(path, range(5, 9))), settings, model)
    assert typed(events)[-2:] == ("TE" if trouble.types else "")
    assert told(events).count(trouble.told) == 1


@pytest.mark.parametrize("name", ["stamps-behind", "late", "gain-down"])
@pytest.mark.slow
def test_a_calibration_survives_too(training_wire, settings, name):
    change = bent(lambda x: x / 6, 25.0) if name == "gain-down" else FAULTS[name]
    clean, faulty = (calibrate(w, settings)[1] for w in (training_wire, change(training_wire)))
    assert of(Outcome, faulty)[0].model.auc > of(Outcome, clean)[0].model.auc - 0.03
    assert FAULTS[name].told in told(faulty)
    assert bool(of(Realigned, faulty)) == (name == "stamps-behind")


@pytest.mark.slow
def test_a_journal_keeps_the_alignment_that_was_found(wire, settings, model):
    runner = Session(settings, profile := Profile.open("Ann", create=True))
    run_virtually(FAULTS["stamps-behind"](wire), runner, Spell(model))
    runner.close()
    [journal] = profile.files("recordings")
    assert evaluate(read_recording(journal), settings).auc > 0.85
    source, runner = open_replay([journal], 1), Session(settings, None)
    messages = [source.info, Rerun(source.run), *source._messages]
    assert typed([event for each in messages for event in runner.handle(each)]) == "WA"


def test_bursts_and_ordinary_loss_spoil_nothing(wire, settings, model):
    events = type_virtually(FAULTS["cyton"](wire), settings, model)
    assert sum(chunk.after_gap for chunk in of(Chunk, events)) > 50
    assert not of(Spoiled, events)


def test_spoiled_epochs_leave_the_belief_as_it_was(wire, settings, model):
    settings = settings.replace(stopping={"early_ms": 0})
    events = type_virtually(replace(wire, lost=[(6.9, 7.1)]), settings, model)
    story = [each for each in events if isinstance(each, Posterior | Spoiled)]
    trios = zip(story, story[1:], story[2:], strict=False)
    pairs = [(a, c) for a, b, c in trios if isinstance(b, Spoiled) and isinstance(c, Posterior)]
    pairs = [(a, c) for a, c in pairs if isinstance(a, Posterior) and c.n_flashes > 1]
    assert len(pairs) >= 5
    for before, after in pairs:
        np.testing.assert_allclose(before.probabilities, after.probabilities, rtol=1e-9)


def failing(how, since, rows=(3,)):
    if isinstance(how, int):
        hum = lambda x: x[3] + 2000 * np.sin(2 * np.pi * how * np.arange(x.shape[1]) / 256)  # noqa: E731
        return overwritten(rows, hum, since)
    return overwritten(rows, {"flat": 0.0, "railed": 187_500.0, "missing": np.nan}[how], since)


@pytest.mark.parametrize(
    ("how", "since"), list(product(["flat", "railed", "missing", 50, 60], [0, ONSET_S]))
)
@pytest.mark.slow(but=[0])
def test_a_failed_electrode_is_named_and_typing_goes_on(wire, settings, model, how, since):
    events = type_virtually(failing(how, since)(wire), settings, model)
    assert typed(events) == "WA"
    assert Notice("Typing goes on without Pz.") in events
    assert of(Quality, events)[-1].states["Pz"] == (how if isinstance(how, str) else "mains")
    assert not of(Paused, events)


@pytest.mark.parametrize("how", ["flat", "railed", "missing", 50, "gain"])
@pytest.mark.slow
def test_evaluate_does_what_live_typing_does(path, settings, how):
    recording = read_recording(path)
    since = recording.markers[950].time
    change = bent(lambda x: x / 6, since) if how == "gain" else failing(how, since)
    whole = replace(clean_wire(path, range(1)), data=recording.eeg, times=recording.times)
    result = evaluate(replace(recording, eeg=change(whole).data), settings)
    assert (result.decoded, result.auc > 0.85) == ("WATER", True)
    assert ("usual size" if how == "gain" else "Pz had failed") in " ".join(result.warnings)


def test_with_all_electrodes_gone_flashing_pauses_and_then_resumes(wire, settings, model):
    data = np.where((wire.times > 13) & (wire.times < 17), 0, wire.data)
    events = type_virtually(replace(wire, data=data), settings, model)
    assert "Too many electrodes have failed: Fz, Cz" in of(Paused, events)[0].reason
    assert typed(events) == "WA"


@pytest.mark.slow
def test_unlabelled_counters_and_codes_are_never_trained_on(training_wire, settings):
    extras = fault(
        declaring(labels=[]),
        faults.beside(first=True, counter=lambda w: faults.count(w) % 256),
        faults.beside(battery=lambda w: 90 - faults.count(w) // 5000, codes=faults.codes),
    )
    [outcome] = of(Outcome, calibrate(extras(training_wire), settings)[1])
    assert outcome.model.ch_names == tuple(f"ch{n}" for n in range(2, 10))


def bridge(spawn, path, letter, speed=8):
    flags = f"--name wire --speed {speed} --from-letter {letter}".split()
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


@pytest.mark.slow
def test_two_streams_with_one_name_are_never_mixed_up(spawn, path, live):
    first, session = bridge(spawn, path, 1, speed=2), live()
    wait_for(session, lambda events: of(StreamInfo, events))
    bridge(spawn, path, 9)
    [answer] = wait_for(live(n_streams=2), len)
    assert answer.text.count("lsl:wire@") == 2
    first.kill()
    wait_for(session, lambda events: any("someone else's" in e.reason for e in of(Paused, events)))
