"""Ways of driving the speller that several tests share."""

import json
import subprocess
import sys
import time

import numpy as np

from bci_speller.keys import Layout
from bci_speller.messages import Failure, Flash, Marker, Selection, Trial
from bci_speller.session.commands import Spell
from bci_speller.session.runner import Runner
from bci_speller.session.virtual import VirtualRig
from bci_speller.sources.discovery import discover
from bci_speller.sources.participant import Participant
from bci_speller.sources.replay import CHUNK_S


def of(kind, events):
    return [event for event in events if isinstance(event, kind)]


def typed(events):
    selections = of(Selection, events)
    return selections[-1].text.rstrip(" ") if selections else ""


def start_typing(settings, calibration, goal, seed=0, profile=None, **person):
    rig = VirtualRig(
        Runner(settings, profile, seed), Participant(seed=seed, goal=goal, **person), settings
    )
    return rig, list(rig.send(Spell(calibration)))


def run_until(rig, done, seconds=900):
    """Let virtual time pass until ``done(events)``, and return the events."""
    events, end = [], rig.now + seconds
    while not done(events):
        assert rig.now < end, f"gave up with {typed(events)!r}"
        events += rig.run(1.0)
        assert not of(Failure, events)
    return events


def wait_for(session, done, seconds=90):
    """Collect a live session's events until ``done(events)``."""
    events, end = [], time.monotonic() + seconds
    while not done(events):
        assert time.monotonic() < end, f"gave up with {typed(events)!r}"
        time.sleep(0.02)
        events += session.events()
    return events


def cli(*arguments, env=None):
    command = [sys.executable, "-m", "bci_speller", *map(str, arguments)]
    result = subprocess.run(
        command, capture_output=True, text=True, env=env, stdin=subprocess.DEVNULL
    )
    assert "Traceback" not in result.stderr
    return result


def cli_json(*arguments, status=0):
    result = cli(*arguments, "--json")
    assert result.returncode == status, result.stderr
    return json.loads(result.stdout)


def fake_recording(path, text="WAXITHELP", sequences=6, seed=0, attention=1.6):
    """Write a continuous .npz recording of the simulated participant."""

    matrix = ["ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", "56789_"]
    layout, rng, sfreq = Layout.from_matrix(matrix), np.random.default_rng(seed), 256
    person, step = Participant(sfreq=sfreq, seed=seed, attention=attention), round(sfreq * CHUNK_S)
    pieces, flashes = [], []

    def record(n_samples):
        first = sum(piece.shape[1] for piece in pieces)
        pieces.append(person.render(np.arange(first, first + n_samples) / sfreq))
        return first + n_samples

    for trial, letter in enumerate(text):
        cue = layout.find("type", letter)
        person.observe(Trial(trial, layout, "", 0, cue))
        sample = record(4 * sfreq)
        for code in np.concatenate([rng.permutation(12) for _ in range(sequences)]):
            person.observe(Marker(Flash(trial, layout.lines[code]), sample / sfreq))
            flashes.append((sample, code + 1, trial, cue in layout.lines[code]))
            sample = record(5 * step)
    record(2 * sfreq)
    onset, code, trial, is_target = map(np.array, zip(*flashes, strict=True))
    arrays = {"eeg": np.hstack(pieces), "sfreq": sfreq, "channels": person.ch_names}
    arrays |= {"onset": onset, "code": code, "trial": trial, "is_target": is_target}
    np.savez(path, **arrays, run_start=[0], matrix=matrix, text=text)
    return path


def await_streams(count=1):
    """Wait until outlets in other processes have come up, and return their EEG streams."""
    for _ in range(60):
        if len(found := [each for each in discover("machine") if each.is_eeg]) >= count:
            return found
    raise AssertionError("no stream appeared")
