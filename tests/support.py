"""Ways of driving the speller that several tests share."""

import json
import re
import subprocess
import sys
import time
from dataclasses import fields, is_dataclass, replace
from pathlib import Path

import pytest

from bci_speller.messages import Failure, Selection
from bci_speller.runtime.commands import Rerun, Spell
from bci_speller.runtime.session import Session
from bci_speller.runtime.virtual import VirtualRig
from bci_speller.simulation.participant import SyntheticPerson
from bci_speller.sources.discovery import discover
from bci_speller.sources.replay import open_replay
from bci_speller.storage.config import load_settings


def of(kind, events):
    return [event for event in events if isinstance(event, kind)]


def typed(events):
    selections = of(Selection, events)
    return selections[-1].text.rstrip(" ") if selections else ""


def roughly(expected):
    """Selections, other messages or JSON, to compare with ``==``: exactly, but for their floats.

    The last digits of a computed float depend on the processor, and on how arrays lie in memory.
    """
    if isinstance(expected, float):
        return pytest.approx(expected, rel=1e-6, abs=1e-9)
    if isinstance(expected, list):
        return [roughly(each) for each in expected]
    if isinstance(expected, dict):
        return {key: roughly(each) for key, each in expected.items()}
    if is_dataclass(expected):
        values = {each.name: getattr(expected, each.name) for each in fields(expected)}
        return replace(
            expected, **{k: roughly(v) for k, v in values.items() if isinstance(v, float)}
        )
    return expected


def start_typing(settings, calibration, goal, seed=0, profile=None, **person):
    rig = VirtualRig(
        Session(settings, profile, seed), SyntheticPerson(seed=seed, goal=goal, **person), settings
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


def replayed(journal):
    """The selections that a journal's run makes again."""
    source, session = open_replay([journal], 1), Session(load_settings(), None)
    messages = [source.info, Rerun(source.run), *source._messages]
    return of(Selection, [event for each in messages for event in session.handle(each)])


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


def await_streams(count=1):
    """Wait until outlets in other processes have come up, and return their EEG streams."""
    for _ in range(60):
        if len(found := [each for each in discover("machine") if each.is_eeg]) >= count:
            return found
    raise AssertionError("no stream appeared")


def run_examples(page):
    """Run the Python on a page of the docs, and return the names that it made."""
    text, names = (Path(__file__).parents[1] / "docs" / page).read_text(encoding="utf-8"), {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL)), names)
    return names
