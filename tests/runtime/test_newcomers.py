from dataclasses import replace

import pytest

from bci_speller.engine.events import Outcome
from bci_speller.runtime.commands import Calibrate
from bci_speller.runtime.newcomers import forget_if_stray
from bci_speller.runtime.session import Session
from bci_speller.runtime.virtual import VirtualRig
from bci_speller.simulation.participant import SyntheticPerson
from bci_speller.sources import synthetic
from bci_speller.storage.config import load_protocol
from bci_speller.storage.journal import Journal, JournalWriter
from bci_speller.storage.profiles import Profile
from tests.support import of, run_until


def calibrate(settings, to_the_end):
    """Of someone new, who has no response."""
    session = Session(settings, person := Profile.open("Ann", create=True), 0)
    rig = VirtualRig(session, SyntheticPerson(seed=0, attention=0), settings)
    list(rig.send(Calibrate(load_protocol("short"))))
    events = run_until(rig, lambda events: of(Outcome, events)) if to_the_end else list(rig.run(1))
    session.close()
    assert [each.accepted for each in of(Outcome, events)] == [False] * to_the_end
    return person


@pytest.mark.parametrize("to_the_end", [True, False], ids=["refused", "stopped"])
def test_a_calibration_that_gives_no_model_keeps_its_recording(settings, to_the_end):
    forget_if_stray(calibrate(settings, to_the_end))
    [recording] = Profile.open("Ann").files("recordings")
    assert list(Journal(recording).messages())


def test_a_name_alone_is_forgotten():
    forget_if_stray(Profile.open("Ann", create=True))
    assert not Profile.exists("Ann")


@pytest.mark.parametrize(("source", "is_kept"), [(synthetic.NAME, False), ("Cyton", True)])
def test_a_practice_keeps_nothing_unless_someone_real_was_recorded(settings, source, is_kept):
    [path] = (person := calibrate(settings, False)).files("recordings")
    run = Journal(path).run
    header = run.header.model_copy(update={"info": replace(run.header.info, name=source)})
    path.unlink()
    JournalWriter(path, replace(run, header=header)).close()
    forget_if_stray(person, was_practice=True)
    assert Profile.exists("Ann") == is_kept
