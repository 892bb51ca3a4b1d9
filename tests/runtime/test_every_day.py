"""What a person does from day to day, on a virtual clock."""

from datetime import date, timedelta

import pytest

from bci_speller import api
from bci_speller.messages import Notice, Selection, Trial, Unanswered, Undo
from bci_speller.paradigms.registry import PARADIGMS, suiting
from bci_speller.runtime.commands import Spell
from bci_speller.runtime.session import Session
from bci_speller.runtime.virtual import VirtualRig
from bci_speller.simulation.participant import SyntheticPerson
from bci_speller.simulation.story import Copyist
from bci_speller.storage.backup import back_up, restore
from bci_speller.storage.config import Layers, save_settings
from bci_speller.storage.history import add_message
from bci_speller.storage.keyboards import load_keyboard
from bci_speller.storage.profiles import Profile, last_to_type
from bci_speller.storage.progress import Day, add_typing, decline
from tests.people import calibrated, settings_of
from tests.support import of, replayed, roughly, run_until, start_typing, typed


class Presses(Copyist):
    """Chooses keys by their labels."""

    def __init__(self, *labels):
        super().__init__("")
        self.labels = list(labels)

    def wanted(self, screen):
        shown = [key.label for key in screen.layout.keys]
        return shown.index(self.labels[0]) if self.labels else None

    def saw(self, selection):
        assert selection.key.label == self.labels.pop(0)


def choose(profile, calibration, *labels):
    """The session is then dropped without being closed, as by a kill."""
    person = Presses(*labels)  # who mends no error
    settings = Layers().load(profile).replace(stopping={"threshold": 0.98})
    rig, events = start_typing(settings, calibration, person, profile=profile, attention=1.5)
    events += run_until(rig, lambda _: not person.labels)
    rig._session._recorder._journal.close()
    return events


def test_undoing_clear_survives_a_kill(calibration):
    (profile := Profile.open("Ann", create=True)).save_text("A LONG LETTER")
    choose(profile, calibration, "menu", "clear", "yes, clear all", "Z")
    assert profile.load_text() == "Z"
    events = choose(profile, calibration, "delete", "delete")
    assert profile.load_text() == "A LONG LETTER"
    assert replayed(profile.files("recordings")[-1]) == roughly(of(Selection, events))


def test_a_fix_a_phrase_and_the_volume_survive_a_kill(calibration):
    (profile := Profile.open("Ann", create=True)).save_text("I AM OLD NOW")
    choose(profile, calibration, "menu", "options", "soft voice", "menu", "fix a word", "old", "X")
    assert profile.load_text() == "I AM X NOW"
    choose(profile, calibration, "menu", "options", "save as phrase")
    settings = Layers().load(profile)
    assert settings.output.volume == 0.3
    pages = load_keyboard(settings.replace(stimulus={"layout": "german"}), profile).pages
    assert (pages["saved"][0].value, pages["menu"][0].value) == ("I am x now", "Ja")


def test_what_was_said_and_a_capital_survive_a_kill(calibration):
    (profile := Profile.open("Ann", create=True)).save_text("I AM COLD. ASK WILL")
    add_message(profile, "I am cold.")  # all that a text without its heard parts has to go by
    choose(profile, calibration, "123 .?'", "will → Will", "space", ".")
    first = choose(profile, calibration, "menu", "speak", "X", "menu", "delete word", "Q")
    second = choose(profile, calibration, "menu", "speak")
    third = choose(profile, calibration, "menu", "speak")
    said = [each.message for each in of(Selection, first + second + third) if each.message]
    assert said == ["Ask Will.", "Q", "Q"]
    assert replayed(profile.files("recordings")[-2]) == roughly(of(Selection, second))


def test_the_last_to_type_is_not_the_last_whose_settings_were_changed(calibration, settings):
    ann, bob = (Profile.open(name, create=True) for name in ("Ann", "Bob"))
    for person in (bob, ann):
        person.save_calibration(calibration)
        start_typing(settings, calibration, "A", profile=person)[0]._session.close()
    save_settings({"output": {"volume": 0.6}}, bob)
    assert last_to_type().name == "Ann"


@pytest.mark.parametrize("paradigm", ["p300", "gestures"])
def test_a_switch_beside_takes_a_key_back_and_the_journal_replays(paradigm):
    profile, settings = Profile.open("Ann", create=True), settings_of(paradigm)
    rig, events = start_typing(
        settings, calibrated(paradigm)[1], "QZ", profile=profile, paradigm=paradigm
    )
    events += run_until(rig, lambda events: typed(events) == "Q")
    events += rig.send(Undo(rig.now))
    assert (typed(events), profile.load_text()) == ("", "")
    events += run_until(rig, lambda events: typed(events) == "QZ")
    rig._session.close()
    [journal] = profile.files("recordings")
    assert replayed(journal) == roughly(of(Selection, events))
    assert api.load(journal).facts["undone"] >= 1


@pytest.mark.parametrize("paradigm", PARADIGMS)
def test_yes_no_and_no_answer_from_someone_who_looks_away(paradigm):
    (profile := Profile.open("Ann", create=True)).save_text("KEPT")
    settings, heard = settings_of(paradigm), []
    for goal, attention in (("YES", 1), ("NO", 1), ("YES", 0)):
        person = SyntheticPerson(seed=1, goal=goal, attention=attention, paradigm=paradigm)
        rig = VirtualRig(Session(settings, profile, 1), person, settings)
        list(rig.send(Spell(calibrated(paradigm)[1], yes_no=True)))
        events = run_until(rig, lambda events: of(Selection | Unanswered, events), 120)
        heard += [getattr(each, "message", None) for each in of(Selection | Unanswered, events)]
        rig._session.close()
    assert (heard, profile.load_text()) == (["Yes", "No", None], "KEPT")
    assert [each.message for each in replayed(profile.files("recordings")[1])] == ["No"]


def test_rsvp_shows_one_symbol_at_a_time_whatever_the_preset():
    profile, settings = Profile.open("Ann", create=True), settings_of("rsvp", "fast")
    outcome, calibration = calibrated("rsvp")
    rig, _ = start_typing(settings, calibration, "HELLO JO", profile=profile, paradigm="rsvp")
    events = run_until(rig, lambda events: typed(events) == "HELLO JO")
    rig._session.close()
    assert {len(each.flash.keys) for each in events if hasattr(each, "flash")} == {1}
    assert "word" in {each.key.action for each in of(Selection, events)}
    assert replayed(profile.files("recordings")[0]) == roughly(of(Selection, events))
    assert api.load(profile.files("recordings")[0]).paradigm == "rsvp"
    assert outcome.expected.mean_flashes > 18  # half of the keys come before the wanted one


@pytest.mark.parametrize("consent", [False, True])
def test_a_limit_deletes_recordings_only_with_consent(calibration, settings, consent):
    profile = Profile.open("Ann", create=True)
    for _ in range(3):
        profile.next_path("recordings", "-typing.journal").write_bytes(bytes(2_000_000))
    limited = settings.replace(recording={"limit_gb": 0.005, "delete_oldest": consent})
    rig, events = start_typing(limited, calibration, "A", profile=profile)
    events += run_until(rig, typed)
    rig._session.close()
    numbers = [int(path.name[:6]) for path in profile.files("recordings")]
    assert numbers[-1] == 3 + consent and (numbers[0] == 1) != consent
    assert any("limit" in each.text for each in of(Notice, events)) != consent


@pytest.mark.parametrize(
    ("flashes", "undone", "sign"),
    [
        ([30, 33, 28, 31, 45, 47, 50], [2] * 7, "longer"),
        (list(range(30, 50)), [2] * 20, "longer"),  # too slowly to see from day to day
        ([30] * 7, [2, 1, 3, 2, 9, 8, 10], "delete"),
        ([30, 33, 28, 31, 29, 34, 50], [2] * 7, ""),  # one bad day
        ([30, 33, 28, 31, 45, 47, 30], [2] * 7, ""),  # mended
    ],
)
def test_a_decline_over_days_is_told(calibration, settings, flashes, undone, sign):
    profile = Profile.open("Ann", create=True)
    for n, (each, deleted) in enumerate(zip(flashes, undone, strict=True)):
        day = Day(selections=40, undone=deleted, stimuli=40 * each)
        add_typing(profile, "p300", day, date(2026, 1, 1) + timedelta(n))
    told = decline(profile, "p300")
    assert sign in told and bool(told) == bool(sign)
    assert not decline(profile, "switch")
    rig, events = start_typing(settings, calibration, "A", profile=profile)
    rig._session.close()
    assert (Notice(told) in events) == bool(sign)


@pytest.mark.parametrize(
    ("abilities", "first"),
    [("hand see", "gestures"), ("hand", "switch"), ("aim", "p300"), ("see", "rsvp"), ("", None)],
)
def test_what_a_person_can_do_suggests_a_paradigm(abilities, first):
    assert next(iter(suiting(abilities.split())), None) == first


def test_a_fixed_number_of_sequences_always_selects_for_a_weak_responder():
    settings = settings_of("p300", "classic", stopping={"rule": "fixed", "sequences": 1})
    rig, _ = start_typing(settings, calibrated("p300", "classic")[1], "Q" * 20, attention=0.4)
    events = list(rig.run(50))
    assert len(of(Selection, events)) == len(of(Trial, events)) >= 9


def test_boutanis_rule_which_cannot_tell_rest_is_not_trusted_with_yes_or_no():
    settings = settings_of("ssvep", "classic")
    person = SyntheticPerson(seed=2, goal="YES", attention=0, paradigm="ssvep")
    rig = VirtualRig(Session(settings, None, 1), person, settings)
    list(rig.send(Spell(calibrated("ssvep", "classic")[1], yes_no=True)))
    events = list(rig.run(70))
    assert of(Unanswered, events) and not of(Selection, events)


def test_a_restored_copy_is_not_offered_in_place_of_the_person(calibration, tmp_path):
    (ann := Profile.open("Ann", create=True)).save_calibration(calibration)
    ann.note_run()
    back_up(ann, tmp_path / "ann.zip")
    restore(tmp_path / "ann.zip", "Copy")
    assert last_to_type().name == "Ann"


def test_under_imagery_yes_and_no_change_sides_so_that_a_steady_bias_answers_nothing():
    settings = settings_of("imagery")
    person = SyntheticPerson(seed=1, attention=0, paradigm="imagery")
    rig = VirtualRig(Session(settings, None, 1), person, settings)
    list(rig.send(Spell(calibrated("imagery")[1], yes_no=True)))
    listener = rig._session.engine.task._live.listener
    listener._score = lambda _: listener._means[0]
    events = list(rig.run(95))
    assert of(Unanswered, events) and not of(Selection, events)
