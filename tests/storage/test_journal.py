import errno
import os
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import HealthCheck, given
from hypothesis import settings as limits
from hypothesis import strategies as st

from bci_speller.engine.events import Outcome
from bci_speller.engine.plans import RunSetup
from bci_speller.errors import InputError
from bci_speller.formats.recordings import read_recording
from bci_speller.messages import (
    Chunk,
    End,
    Hold,
    Marker,
    Notice,
    Posterior,
    Release,
    Selection,
    StreamInfo,
    Trial,
)
from bci_speller.paradigms.p300.evaluation import evaluate
from bci_speller.runtime.commands import Calibrate, Context, Rerun, Resume, Spell
from bci_speller.runtime.engines import find_interrupted
from bci_speller.runtime.live import LiveSession
from bci_speller.runtime.session import Session
from bci_speller.runtime.virtual import VirtualRig
from bci_speller.simulation.participant import SyntheticPerson
from bci_speller.sources.replay import open_replay
from bci_speller.storage.config import load_protocol
from bci_speller.storage.journal import Journal, JournalWriter
from bci_speller.storage.profiles import Profile
from tests.support import cli_json, of, roughly, run_until, start_typing, typed, wait_for


@pytest.fixture
def profile():
    return Profile.open("Ann", create=True)


@pytest.fixture
def rig_for(settings, profile):
    runners = []

    def make(seed=0, goal="", using=settings):
        using = using.replace(calibration={"stop_early": False})
        runners.append(Session(using, profile, seed))
        return VirtualRig(runners[-1], SyntheticPerson(seed=seed, goal=goal), using)

    yield make
    for runner in runners:
        runner.close()


@pytest.fixture
def eventful(rig_for, calibration, profile):
    """A run with a pause and an electrode that dies: its events, and its journal."""
    rig = rig_for(goal="NO WAY")
    events = [*rig.send(Spell(calibration)), *rig.run(5), *rig.send(Hold("operator", "tea"))]
    events += [*rig.run(2), *rig.send(Release("operator")), *rig.run(6)]
    render = rig._participant.render
    rig._participant.render = lambda times: render(times) * (np.arange(8) > 0)[:, np.newaxis]
    events += run_until(rig, lambda later: typed([*events, *later]) == "NO WAY")
    return events, profile.files("recordings")[0]


def test_a_replayed_journal_gives_the_same_selections(eventful, settings):
    events, path = eventful
    source = open_replay([path], speed=100)
    session = LiveSession(source, settings.replace(stopping={"rule": "fixed"}))
    session.start()
    session.send(Rerun(source.run))
    again = wait_for(session, lambda events: len(of(Posterior, events)) > 40)
    for message in (Hold("operator", "a look"), Release("operator")):
        session.send(message)
    again += wait_for(session, lambda later: of(End, [*again, *later]))
    session.close()
    session.join()
    assert of(Selection, Journal(path).messages()) == of(Selection, events)  # stored, so exact
    assert of(Selection, again) == roughly(of(Selection, events))


def test_the_commands_open_a_journal_of_typing(eventful):
    _, path = eventful
    replayed = cli_json("spell", "--source", f"replay:{path}", "--speed", 30, "--exit")
    assert replayed["typed"] == "NO WAY"
    [result] = cli_json("evaluate", path)["recordings"]
    assert result["labels"] == "own selections"
    assert result["auc"] > 0.7


def test_evaluate_can_select_the_word_keys_of_a_journal(rig_for, calibration, profile, settings):
    rig = rig_for(goal="PLEASE OPEN THE WINDOW")
    list(rig.send(Spell(calibration)))
    events = run_until(rig, lambda events: typed(events).startswith("PLEASE OPEN THE WINDOW"))
    list(rig.run(1))
    actions = [each.key.action for each in of(Selection, events)]
    result = evaluate(read_recording(profile.files("recordings")[0]), settings)
    assert result.stopping.accuracy > 1 - actions.count("word") / len(actions)
    assert "too few" in " ".join(result.warnings)


def test_a_calibrations_journal_holds_the_epochs_of_its_model(rig_for, profile, settings):
    rig = rig_for()
    list(rig.send(Calibrate(load_protocol("short"))))
    run_until(rig, lambda events: of(Outcome, events))
    recording = read_recording(profile.files("recordings")[0])
    stored = profile.load_calibration().epochs
    np.testing.assert_allclose(recording.cut(settings.features).data, stored.data, atol=1e-4)
    assert evaluate(recording, settings, 3).expected == "IT"
    assert find_interrupted(profile) is None


@limits(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=300)
@given(share=st.floats(0, 1), junk=st.binary(max_size=20))
def test_cut_at_any_byte_it_opens_up_to_the_cut(small, tmp_path, share, junk):
    content, ends, chunks = small
    size = round(len(content) - share * (len(content) - ends[0] + 30))
    (path := tmp_path / "cut.journal").write_bytes(content[:size] + junk)
    whole = os.path.commonprefix([content, path.read_bytes()])  # noqa: RUF071
    if len(whole) < ends[0]:
        with pytest.raises(InputError, match="ends before any EEG"):
            Journal(path)
        return
    read = list(Journal(path).messages())
    assert len(read) == sum(end <= len(whole) for end in ends[1:])
    for got, sent in zip(read, chunks, strict=False):
        for field in ("data", "times", "stamps", "after_gap"):
            np.testing.assert_array_equal(getattr(got, field), getattr(sent, field))


@pytest.fixture
def small(settings, tmp_path):

    header = Context(StreamInfo("x", ("a", "b"), 250), settings, None, 0, None).header(settings)
    writer, rng = (
        JournalWriter(path := tmp_path / "small.journal", RunSetup(header)),
        np.random.default_rng(0),
    )
    ends, chunks = [path.stat().st_size], []
    for size in (1, 3, 2, 5):
        data = rng.normal(size=(2, size)).astype(np.float32)
        chunks.append(Chunk(data, rng.random(size), size == 2, 0, 1.8e9 + rng.random(size)))
        writer.write(chunks[-1])
        ends.append(path.stat().st_size)
    writer.close()
    return path.read_bytes(), ends, chunks


def test_each_character_is_on_disk_before_it_is_shown(rig_for, calibration, profile):
    rig, shown = rig_for(goal="HI"), []
    list(rig.send(Spell(calibration)))
    for event in rig.run(40):
        if isinstance(event, Selection):
            assert profile.load_text() == event.text
            shown.append(event.text)
    assert of(Trial, rig_for().send(Spell(calibration)))[0].text == shown[-1] != ""


@pytest.mark.parametrize("as_it_is", [False, True])
def test_an_interrupted_calibration_is_resumed_or_used(rig_for, profile, as_it_is):
    rig = rig_for()
    list(rig.send(Calibrate(load_protocol("standard"))))
    list(rig.run(130))  # and then the power fails, in the fourth letter
    found, rig = find_interrupted(profile), rig_for(seed=1)
    assert found.n_letters == 3
    events = list(rig.send(Resume(found, as_it_is)))
    events += run_until(rig, lambda later: of(Outcome, [*events, *later]))
    assert [trial.number for trial in of(Trial, events)] == ([] if as_it_is else [3, 4, 5])
    assert len(profile.load_calibration().epochs) == (540 if as_it_is else 900)
    assert find_interrupted(profile) is None


def test_on_a_full_disk_typing_goes_on_with_a_warning(rig_for, calibration, profile, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    rig = rig_for(goal="XKCD")
    list(rig.send(Spell(calibration)))
    saved = typed(run_until(rig, typed))
    monkeypatch.setattr(os, "fsync", refuse)
    events = run_until(rig, lambda events: typed(events) == "XKCD")
    warnings = " ".join(notice.text for notice in of(Notice, events))
    assert "recording has stopped: No space" in warnings and "text could not be saved" in warnings
    assert profile.load_text().strip() == saved
    assert of(Selection, Journal(profile.files("recordings")[0]).messages())


def test_recording_can_be_turned_off(settings, calibration, profile):
    off = settings.replace(recording={"enabled": False})
    rig, _ = start_typing(off, calibration, "A", profile=profile)
    assert typed(run_until(rig, typed)) == profile.load_text().strip()
    assert not profile.files("recordings")


@pytest.mark.parametrize(("calibrated_with", "applied"), [(30.0, 0.04), (0.0, 0.0)])
def test_the_displays_delay_counts_only_if_the_model_knew_one(
    rig_for, settings, calibration, profile, calibrated_with, applied
):
    about = calibration.about.model_copy(update={"delay_ms": calibrated_with})
    rig = rig_for(using=settings.replace(display={"delay_ms": 40}))
    events = [*rig.send(Spell(replace(calibration, about=about))), *rig.run(3)]
    stored = of(Marker, Journal(profile.files("recordings")[0]).messages())
    assert stored[0].time - of(Marker, events)[0].time == pytest.approx(applied)


def test_nothing_shown_is_lost_to_kill_9(spawn):
    assert (
        spawn(
            "scripts/benchmarks/bench_kills.py",
            "--kills",
            4,
            "--virtual",
            "--paradigms",
            "p300",
            "switch",
        ).wait()
        == 0
    )
