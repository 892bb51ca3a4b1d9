"""A steady line that appears after an SSVEP calibration."""

import numpy as np
import pytest

from bci_speller.messages import Notice, Selection
from tests.people import calibrated, settings_of
from tests.support import of, run_until, start_typing, typed


def under_a_line(harmonic, goal="", strays=True):
    """The line is at a harmonic of one tile, and the electrodes pick it up unequally."""
    model = calibrated("ssvep")[1]
    settings = settings_of("ssvep", attention={"strays": strays})
    rig, _ = start_typing(settings, model, goal, paradigm="ssvep")
    hz, sizes = harmonic * model.epochs.classes.frequencies[2], np.linspace(2, 9, 8)
    render = rig._participant.render
    rig._participant.render = lambda t: render(t) + np.outer(sizes, np.sin(2 * np.pi * hz * t))
    return rig


@pytest.mark.parametrize("strays", [True, False])
def test_it_types_nothing(strays):
    assert bool(of(Selection, list(under_a_line(1, strays=strays).run(20)))) != strays


def test_typing_goes_on_under_it():
    events = run_until(under_a_line(2, "HI"), lambda events: typed(events) == "HI", 40)
    assert "backspace" not in [each.key.action for each in of(Selection, events)]


@pytest.mark.slow
def test_the_carer_is_told_if_it_hides_a_tile():
    def is_told(events):
        return any("appliance" in each.text for each in of(Notice, events))

    assert not of(Selection, run_until(under_a_line(1), is_told, 60))
