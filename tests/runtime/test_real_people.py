"""People as they are: slow to find a key, lapsing, resting, and with a weak response."""

from dataclasses import replace

import numpy as np
import pytest

from bci_speller.engine.belief import Belief
from bci_speller.engine.events import Learnt, Outcome
from bci_speller.engine.learning_queue import LearningQueue
from bci_speller.engine.search import SearchTime
from bci_speller.engine.spelling import STAYS_AWAKE
from bci_speller.formats.recordings import read_recording
from bci_speller.messages import Gaze, Marker, Notice, SearchLearnt, Selection, Trial
from bci_speller.paradigms.p300.conditions import CHANGING
from bci_speller.paradigms.p300.evaluation import evaluate, split
from bci_speller.paradigms.p300.evidence import Evidence
from bci_speller.paradigms.p300.gain import GainTracker
from bci_speller.paradigms.p300.model import fit_model
from bci_speller.paradigms.p300.training import is_acceptable, train
from bci_speller.runtime.commands import Calibrate, Extend, Spell
from bci_speller.runtime.session import Session
from bci_speller.runtime.virtual import VirtualRig
from bci_speller.simulation.participant import SyntheticPerson
from bci_speller.storage.config import load_protocol, load_settings
from bci_speller.storage.profiles import Profile
from scripts.benchmarks.bench_lapses import with_moved_cues
from tests.support import cli_json, of, run_until, start_typing, typed


@pytest.fixture(scope="module")
def quiet(settings):
    return settings.replace(recording={"enabled": False}, calibration={"stop_early": False})


def test_flashes_during_the_search_do_not_count_against_the_key():
    plain, patient = Belief(np.ones(4)), Belief(np.ones(4), searching=True)
    for belief in (plain, patient):
        for flash, evidence in enumerate([-3, -3, -3, 3, 3]):
            belief.advance(0.9 if flash == 3 else 0.01)
            belief.update([0], evidence)
    assert plain.probabilities[0] < 0.05 < 0.95 < patient.probabilities[0]


def test_a_person_may_change_their_mind(quiet, calibration):
    hesitant = quiet.replace(stimulus={"layout": "letters"}, language={"predict": False})
    rig, _ = start_typing(hesitant.replace(stopping={"threshold": 0.999}), calibration, "")
    rig._participant.observe(Gaze(0))
    assert not of(Selection, rig.run(5))
    rig._participant.observe(Gaze(21))
    assert of(Selection, run_until(rig, lambda events: of(Selection, events)))[0].index == 21


@pytest.mark.parametrize("median", [0.3, 3, 8])
def test_the_search_time_is_learnt_from_the_evidence_alone(median):
    rng, time = np.random.default_rng(0), SearchTime()
    for _ in range(40):
        found = median * rng.lognormal(0, 0.5)
        seconds = np.arange(time.pause, max(time.pause, found) + 4, 0.7)
        time.learn(seconds, 2 * (rng.normal(2.0 * (seconds >= found)) - 1))
    assert time.median == pytest.approx(median, rel=0.25, abs=0.3)
    assert time.pause == pytest.approx(max(1, median / 2), rel=0.3)


def test_the_pause_fits_a_slow_reader_and_is_remembered(quiet, calibration):
    profile, goal = Profile.open("Ann", create=True), "MY CAT IS ON THE BED"
    rig, events = start_typing(quiet, calibration, goal, profile=profile, search=7, attention=1.5)
    events += run_until(rig, lambda events: typed(events) == goal)
    waits = [trial.wait for trial in of(Trial, events)]
    assert waits[0] < 1.5 < 2.5 < waits[-1]
    assert of(SearchLearnt, events)[-1].median == pytest.approx(7, rel=0.35)
    assert of(Trial, rig.send(Spell(calibration)))[0].wait == waits[-1]


def test_a_pause_that_was_asked_for_stays(tmp_path):
    (path := tmp_path / "own.toml").write_text("[stimulus]\npause_s = 4\n")
    assert load_settings().stimulus.fit_pause
    assert not load_settings("default", [path]).stimulus.fit_pause


class Lapsing(SyntheticPerson):
    def observe(self, event):
        lost = isinstance(event, Trial) and event.number == 1
        super().observe(replace(event, cue=20) if lost else event)


def calibrate(settings, person, command):
    session = Session(settings, None, 1)
    rig = VirtualRig(session, person, settings)
    events = [*rig.send(command), *run_until(rig, lambda events: of(Outcome, events[-99:]))]
    return rig, events, of(Outcome, events)[0]


def test_a_lost_letter_is_asked_for_again_and_rest_is_recorded(quiet):
    rig, events, outcome = calibrate(quiet, Lapsing(seed=1), Calibrate(load_protocol("short")))
    *letters, rest = of(Trial, events)
    assert rest.layout.spell(trial.cue for trial in letters) == "WAXITA"
    assert "lost the letter during: A" in of(Notice, events)[0].text
    assert (outcome.dropped, len(outcome.epochs.letters()), rest.eyes) == ((1,), 5, "away")
    assert len([m for m in of(Marker, events) if m.flash.trial == rest.number]) == 171
    (profile := Profile.open("Ann", create=True)).save_calibration(rig._session.calibration)
    assert profile.load_calibration().epochs.rest.shape == (171, 8, 14)


@pytest.mark.parametrize("lost", [[], [4], [0, 2]])
def test_just_the_lost_letters_are_left_out(calibration, settings, lost):
    lapsed = with_moved_cues(calibration.epochs, lost, np.random.default_rng(0))
    _, model, dropped = train(lapsed, settings)
    assert (list(dropped), model.auc > 0.83) == (lost, True)


def test_leaving_letters_out_flatters_no_guesser(calibration, settings):
    rng, epochs = np.random.default_rng(0), calibration.epochs
    for _ in range(20):
        kept, model, dropped = train(
            replace(epochs, is_target=rng.permutation(epochs.is_target)), settings
        )
        assert (dropped, is_acceptable(model, kept)) == ((), False)


def test_a_weak_calibration_goes_on_only_with_consent(quiet):
    protocol = load_protocol("short").model_copy(update={"idle_s": 0})
    rig, _, first = calibrate(quiet, SyntheticPerson(seed=2, attention=0.5), Calibrate(protocol))
    assert first.may_improve
    events = [*rig.send(Extend()), *run_until(rig, lambda events: of(Outcome, events[-99:]))]
    assert (of(Trial, events)[0].rest, of(Trial, events)[0].text) == (20, "WAXIT")
    [second] = of(Outcome, events)
    assert len(second.epochs.letters()) + len(second.dropped) == 8
    assert second.accepted


def test_a_recorded_rest_teaches_how_wide_idle_scores_are(calibration, settings):
    def usual_width(rest):
        idle = fit_model(replace(epochs, rest=rest), settings.decoder).evidence.conditions.idle
        return idle.prior @ idle.width

    epochs = calibration.epochs
    assert usual_width(epochs.rest) < usual_width(None) < usual_width(4 * epochs.rest)


def test_wide_idle_scores_seldom_pass_for_attending(layout):
    def false_share(evidence):
        rng, n_false = np.random.default_rng(0), 0
        for _ in range(40):
            belief, most = evidence.new_belief(np.ones(36)), -np.inf
            for line in rng.integers(12, size=70):
                keys = layout.lines[line]
                belief.update(keys, evidence.likelihood(rng.normal(0.2, 1.6), 1, np.full(6, 9)))
                most = max(most, belief.log_odds)
            n_false += most > np.log(10)
        return n_false / 40

    plain = Evidence(0, 1, 2, 4)
    assert false_share(replace(plain, conditions=CHANGING)) <= 0.15 < 0.5 < false_share(plain)


def test_only_selections_with_proof_of_attention_are_learnt_from():
    probation = LearningQueue(strict=True)
    for name in "abc":
        probation.add(name, 1.0)
    assert not list(probation.passed())
    probation.nobody_typed()
    for name in "defg":
        probation.add(name, 3.0)
    assert list(probation.passed()) == ["d", "e"]


def test_false_selections_are_never_learnt_from(quiet, calibration):
    rash = quiet.replace(
        attention={"least_odds": 1e-6, "sleep_after": 0},
        stopping={"threshold": 0.5, "tune_threshold": False},
    )
    rig, _ = start_typing(rash, calibration, "HI", attention=0)
    events = run_until(rig, lambda events: len(of(Selection, events)) == 8)
    assert not of(Learnt, events)


def test_a_weak_responder_is_not_put_to_sleep(shared, quiet, calibration, tmp_path):
    """With a varying latency allowed for, this person is just strong enough to wake it."""
    (config := tmp_path / "plain.toml").write_text("[decoder]\njitter = false\n")
    quiet = quiet.replace(decoder={"jitter": False})
    path = shared / "recordings" / "continuous" / "guger_s06.npz"
    weak = replace(calibration, epochs=split(read_recording(path), quiet, None)[0])
    _, events = start_typing(quiet, weak, "HI")
    assert Notice(STAYS_AWAKE) in events
    idle = cli_json("simulate", path, "--idle-minutes", 20, "--config", config)["mean"]
    assert (idle["false_selections"], idle["sleeps_unasked"]) == (0, 0)
    text = ["--text", shared / "text" / "conversation.txt", "--sentences", 3]
    typing = cli_json("simulate", path, *text)["mean"]
    assert (typing["selection_accuracy"] >= 0.88, typing["chars_per_minute"] > 1.5) == (True, True)


@pytest.mark.slow
def test_real_idle_trials_seldom_select(shared, settings):
    plain = settings.replace(decoder={"learn": False}, stopping={"tune_threshold": False})
    paths = sorted((shared / "paradigms" / "panel").glob("panel-*.npz"))[:7]
    results = [evaluate(read_recording(path), plain) for path in paths]
    assert sum(each.idle.trials for each in results) == 98
    assert sum(each.idle.selections for each in results) <= 8
    assert np.mean([each.stopping.accuracy for each in results]) >= 60 / 63
    assert np.mean([each.stopping.mean_flashes for each in results]) <= 24


@pytest.mark.slow
def test_a_refused_calibration_is_reported(fake_file, tmp_path):
    arrays = dict(np.load(fake_file))
    arrays["is_target"] = np.random.default_rng(0).permutation(arrays["is_target"])
    np.savez(shuffled := tmp_path / "shuffled.npz", **arrays)
    rows = cli_json("evaluate", fake_file, shuffled)["recordings"]
    assert [row["calibration_accepted"] for row in rows] == [True, False]


def test_a_response_that_is_upside_down_still_wakes_the_speller(quiet, calibration):
    session = Session(quiet, None, 0)
    inverted = replace(
        calibration, epochs=replace(calibration.epochs, data=-calibration.epochs.data)
    )
    rig = VirtualRig(session, SyntheticPerson(seed=0, goal="HI", attention=1.5), quiet)
    events = [*rig.send(Spell(inverted, asleep=True)), *run_until(rig, lambda e: typed(e) == "HI")]
    assert ["upside down" in each.text for each in of(Notice, events)] == [True]


def test_lasting_noise_does_not_veto_selections_for_ever(calibration):
    data, rng = calibration.epochs.data, np.random.default_rng(0)
    tracker, doubts = GainTracker(data), []
    for epoch in data[:100]:
        tracker.add(epoch + rng.normal(0, 1, epoch.shape) * np.c_[[9] * 6 + [0] * 2])
        doubts.append(tracker.is_in_doubt)
    assert (tracker.gain, any(doubts[:20]), any(doubts[60:])) == (1, True, False)
