"""Simulated people who have been calibrated, once for each process."""

from functools import cache

from bci_speller.runtime.virtual import calibrate_quickly
from bci_speller.simulation.participant import SyntheticPerson
from bci_speller.storage.config import Layers, load_protocol


def settings_of(paradigm, preset="", **flags):
    return Layers(preset, flags=flags, paradigm=paradigm).load(saved=False)


def calibrated(paradigm, preset="", attention=1.0, channels=()):
    return _calibrated(paradigm, preset, attention, channels)


@cache
def _calibrated(paradigm, preset, attention, channels):
    person = SyntheticPerson(channels, seed=100, attention=attention, paradigm=paradigm)
    return calibrate_quickly(person, settings_of(paradigm, preset), load_protocol("standard"), 100)
