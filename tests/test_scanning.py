"""Scanning rows and then keys with a switch, on a virtual clock."""

import pytest

from bci_speller.messages import BUTTON, Selection, Trial
from bci_speller.paradigms.switch import responders
from bci_speller.runtime.commands import Spell
from bci_speller.runtime.session import Session
from bci_speller.runtime.virtual import VirtualRig
from bci_speller.simulation.participant import SyntheticPerson
from tests.people import calibrated, settings_of
from tests.support import of, run_until, typed


@pytest.fixture
def scan(monkeypatch):
    def start(goal, lateness=None, yes_no=False, scan_s=0.0, **questions):
        """With ``lateness``, every press comes that long after its highlight has gone."""
        calibration = calibrated("switch", channels=(BUTTON,))[1]
        settings = settings_of("switch", questions=questions, switch={"scan_s": scan_s})
        person = SyntheticPerson((BUTTON,), seed=0, goal=goal, paradigm="switch")
        rig = VirtualRig(Session(settings, None, 0), person, settings)
        list(rig.send(Spell(calibration, yes_no=yes_no)))
        monkeypatch.setattr(responders, "_MISSED", 0.0)
        if lateness:
            dwell_s = rig._session.engine.task._live.listener.dwell_s
            monkeypatch.setattr(responders, "_REACTION_S", dwell_s + lateness)
            monkeypatch.setattr(responders, "_SPREAD_S", 0.0)
        return rig

    return start


def test_a_late_press_takes_what_was_lit_before(scan):
    events = run_until(scan("G", lateness=0.12, grouping="tree"), typed, seconds=60)
    assert typed(events) == "G"


def test_a_slow_scan_reaches_its_last_row_before_the_round_is_given_up(scan):
    rig = scan("Z", scan_s=7.0, speak_highlight=True)
    events = run_until(rig, typed, seconds=100)
    assert typed(events) == "Z"
    assert len(of(Trial, events)) == 1  # the one after the selection


def test_a_spoken_yes_or_no_is_as_sure_as_any_other(scan):
    rig = scan("YES", lateness=0.12, yes_no=True, speak_highlight=True)
    events = run_until(rig, lambda events: of(Selection, events), seconds=200)
    answer = of(Selection, events)[0]
    assert answer.key.value == "yes" and answer.probability > 0.95
