import numpy as np
import pytest
from scipy.signal import welch

from bci_speller.errors import InputError
from bci_speller.messages import Chunk, Flash, Marker, Trial
from bci_speller.simulation.participant import SyntheticPerson
from bci_speller.simulation.typist import check_goal
from bci_speller.sources.boards import as_parameter
from bci_speller.sources.registry import SourceOptions, create_source
from bci_speller.storage.keyboards import load_keyboard
from tests.support import of


def response(layout, *, keys, shown=True, attention=1.0):
    """What one flash adds to the EEG of someone who attends to key 0."""
    times = np.arange(250) / 250
    quiet, flashed = (SyntheticPerson(seed=0, attention=attention) for _ in range(2))
    flashed.observe(Trial(0, layout, "", 0, cue=0))
    flashed.observe(Marker(Flash(0, keys), 0.0, shown))
    return flashed.render(times) - quiet.render(times)


def test_the_participant_answers_only_attended_flashes_that_were_shown(layout):
    target = response(layout, keys=(0, 1))
    assert 0.28 < target[3].argmax() / 250 < 0.43  # P300 at Pz
    assert 0.17 < target[6].argmin() / 250 < 0.25  # N200 at Oz
    assert abs(response(layout, keys=(1, 2))[:, 50:]).max() < 0.01
    assert not response(layout, keys=(0, 1), shown=False).any()
    assert not response(layout, keys=(0, 1), attention=0).any()


def test_the_background_has_one_over_f_alpha_and_blinks():
    eeg = SyntheticPerson(seed=0).render(np.arange(30_000) / 250)
    _, power = welch(eeg[6], 250, nperseg=250)
    assert power[2] > 2 * power[6] > 4 * power[25]
    assert power[10] > 2 * power[7]
    person = SyntheticPerson(seed=0)
    eeg = np.hstack([person.render(times) for times in np.split(np.arange(15_000) / 250, 60)])
    assert eeg[0].max() > 50 > eeg[6].max()


def test_a_brainflow_board_streams_named_channels_on_our_clock():
    source = create_source("brainflow:synthetic,other_info=test", SourceOptions())
    try:
        info = source.open()
        chunks = of(Chunk, source.read())
    finally:
        source.close()
    assert (len(info.ch_names), info.ch_names[0]) == (16, "Fz")
    assert info.sfreq == pytest.approx(250, rel=0.05)
    assert (np.diff(np.concatenate([chunk.times for chunk in chunks])) > 0).all()
    assert abs(chunks[-1].times[-1] - chunks[-1].arrived) < 5 < chunks[-1].stamps[-1] / 1e8


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("usb", "Allowed: lsl.*synthetic"),
        ("brainflow:cyten", "Did you mean cyton"),
        ("brainflow:cyton,port=1", "Allowed: serial_port"),
        ("brainflow:cyton,ip_port=x", "whole number"),
        ("replay:nowhere.npz", "no recording at nowhere.npz"),
    ],
)
def test_a_wrong_source_is_explained(name, message):
    with pytest.raises(InputError, match=message):
        create_source(name, SourceOptions())


def test_a_goal_must_be_on_the_keys(settings):
    keyboard = load_keyboard(settings)
    assert check_goal(keyboard, " hi  there ") == "HI THERE"
    with pytest.raises(InputError, match="no key for '§'"):
        check_goal(keyboard, "a§")


@pytest.mark.parametrize(
    ("address", "key"),
    [
        (r"\\.\COM10", "serial_port"),
        ("com12", "serial_port"),
        ("/dev/cu.usbserial-DM00", "serial_port"),
        ("00:55:DA:B0:11:2F", "mac_address"),
        ("8E6B2C1A-0F3D-4E5A-9B7C-1D2E3F4A5B6C", "mac_address"),
        ("192.168.4.1", "ip_address"),
        ("UN-2019.05.02", "serial_number"),
        ("Muse-41D2", "serial_number"),
    ],
)
def test_a_bare_address_becomes_the_parameter_that_picks_that_headset(address, key):
    assert as_parameter(address) == f"{key}={address}"
