"""The real program is killed or frozen while someone types, and a real sound server listens."""

import json
import os
import queue
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from unittest.mock import Mock

import psutil
import pytest

from bci_speller.outputs import chime, watchdog
from bci_speller.outputs.alarm import Alarm
from bci_speller.outputs.chime import Chime
from bci_speller.outputs.pager import Pager
from bci_speller.outputs.watchdog import Order
from bci_speller.sources.key_grab import WindowsGrab
from bci_speller.storage.config import Layers
from bci_speller.storage.files import shipped
from bci_speller.ui.run.recovery import Recovery
from tests.ui.running import enrol_with_a_key

CHIME = str(shipped("config") / "chime.wav")


def until(done):
    deadline = time.monotonic() + 120
    while not (result := done()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return result


@pytest.fixture
def processes(home):
    """Finds those that this test has started, by its data folder, and ends them afterwards."""

    def find(word=""):
        found = []
        for each in psutil.process_iter():
            with suppress(psutil.Error):
                is_ours = each.environ().get("BCI_SPELLER_HOME") == str(home)
                if is_ours and each.pid != os.getpid() and word in " ".join(each.cmdline()):
                    found.append(each)
        return found

    yield find
    for ending in (signal.SIGSTOP, signal.SIGKILL):  # or they would replace one another
        for each in find("bci_speller"):
            with suppress(psutil.Error):
                each.send_signal(ending)


def test_a_killed_speller_rings_and_comes_back_typing(x11, loudspeaker, processes, spawn):
    profile = enrol_with_a_key()
    profile.save_text("HELLO ")
    speller = spawn("-m", "bci_speller", "app", "--resume")
    [dog] = until(lambda: processes("outputs.watchdog"))
    until(lambda: profile.files("recordings"))
    assert not loudspeaker.has_chimed()
    speller.kill()
    until(loudspeaker.has_chimed)
    until(lambda: len(profile.files("recordings")) == 2)
    until(lambda: dog not in processes("outputs.watchdog"))
    loudspeaker.forget()
    until(loudspeaker.has_chimed)  # the new speller has taken the call over
    [again] = processes("bci_speller app")
    again.terminate()  # which is no crash
    until(lambda: not processes("bci_speller"))
    assert profile.load_text() == "HELLO "


class Silence:
    """Gives the lines, with None for each second in which none comes."""

    def __init__(self, *lines):
        self._lines = iter(lines)

    def get(self, timeout):
        if (line := next(self._lines)) is None:
            raise queue.Empty
        return line


def watched(monkeypatch, order, n_silent, *last):
    bell, reports, kills = Mock(), [], []
    monkeypatch.setattr(watchdog, "_report", reports.append)
    monkeypatch.setattr(watchdog.os, "kill", lambda pid, _: kills.append(pid))
    line = json.dumps(vars(order)) + "\n"
    lines = Silence(line, *[None] * n_silent, *(line if each == "order" else each for each in last))
    left = watchdog.watch(lines, bell, Pager(), 7)
    has_rung = any(call.args[0] for call in bell.switch.call_args_list)
    return has_rung, kills, any(report.has_rung for report in reports), bool(left.restart)


@pytest.mark.parametrize(
    ("order", "n_silent", "last", "expected"),
    [
        (Order(restart=["x"], may_end=True), 14, ["order", "quit\n"], (False, [], False, False)),
        (Order(restart=["x"], may_end=True), 15, ["order", "quit\n"], (True, [], True, False)),
        (Order(restart=["x"], may_end=True), 45, [""], (True, [7], False, True)),
        (Order(restart=["x"]), 100, ['{"ri'], (True, [], False, True)),
        (Order(), 100, [""], (False, [], False, False)),
    ],
)
def test_a_frozen_speller_is_rung_for_and_then_ended(monkeypatch, order, n_silent, last, expected):
    assert watched(monkeypatch, order, n_silent, *last) == expected


def test_a_watchdog_that_is_killed_is_replaced_and_rings_on(loudspeaker, processes):
    alarm = Alarm(lambda _: None)

    def has_chimed():
        alarm.order(Order(ring=True))
        time.sleep(0.5)
        return loudspeaker.has_chimed()

    until(has_chimed)
    [dog] = processes("outputs.watchdog")
    os.killpg(dog.pid, signal.SIGKILL)
    loudspeaker.forget()
    until(lambda: has_chimed() and processes("outputs.watchdog") not in ([], [dog]))
    alarm.close()
    until(lambda: not processes("outputs.watchdog"))


def served(monkeypatch, n_orders, has_crashed=False):
    """The watchdogs that an alarm starts, if none of them ever reports."""
    dogs = []
    monkeypatch.setattr(
        "bci_speller.outputs.alarm.Helper", lambda *_: dogs.append(Mock()) or dogs[-1]
    )
    alarm = Alarm(lambda _: None)
    for _ in range(n_orders):
        alarm.order(Order(ring=True))
    alarm.close(has_crashed)
    for thread in threading.enumerate():
        if thread.name == "alarm":
            thread.join()
    return dogs


def test_a_watchdog_that_hangs_is_replaced(monkeypatch):
    assert [dog.kill.called for dog in served(monkeypatch, 20)] == [True, False]


@pytest.mark.parametrize("has_crashed", [False, True])
def test_a_speller_that_ends_by_a_fault_leaves_its_watchdog_to_stand_in(monkeypatch, has_crashed):
    [dog] = served(monkeypatch, 1, has_crashed)
    is_dismissed = dog.send.call_args.args == (watchdog.QUIT,)
    assert is_dismissed == dog.close.called == (not has_crashed)


def test_a_speller_that_dies_as_it_starts_is_tried_three_times(monkeypatch, tmp_path):
    start, bell = Mock(return_value=Mock(poll=lambda: 1)), Mock(is_audible=False)
    monkeypatch.setattr(watchdog, "_start", start)
    monkeypatch.setattr(watchdog, "time", Mock())
    watchdog.stand_in(Order(restart=["x"]), bell, Pager(), tmp_path / "opened")
    assert start.call_count == 3


@pytest.mark.parametrize(
    ("volume", "sink", "is_heard"),
    [("0% 40%", "room", True), ("0% 0%", "room", False), ("100%", "auto_null", False)],
)
def test_a_ring_at_no_volume_or_into_no_loudspeaker_is_not_heard(
    monkeypatch, volume, sink, is_heard
):
    answers = {"get-sink-volume": volume, "get-default-sink": f"{sink}\n"}
    monkeypatch.setattr(chime.shutil, "which", str)
    monkeypatch.setattr(chime, "_output", lambda command, *_: answers.get(command[1], ""))
    assert Chime(CHIME).play() == is_heard


def test_a_player_that_hangs_gives_way_to_qt(loudspeaker, tmp_path, monkeypatch):
    (tmp_path / "paplay").write_text("#!/bin/sh\nexec /bin/sleep 300\n")
    (tmp_path / "paplay").chmod(0o700)
    monkeypatch.setenv("PATH", str(tmp_path))
    run = subprocess.run

    def impatiently(command, **options):
        return run(command, **options | {"timeout": 90 if command[0] == sys.executable else 0.2})

    monkeypatch.setattr(subprocess, "run", impatiently)
    assert Chime(CHIME).play()
    until(loudspeaker.has_chimed)


def test_with_no_sound_server_the_alarm_knows_that_it_is_not_heard(monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert sys.platform != "linux" or not Chime(CHIME).play()


def test_what_is_left_for_a_new_speller_reaches_it_and_counts_the_crashes(monkeypatch):
    layers = Layers("fast", Path("ü.toml"), {"display": {"fullscreen": True}}, "cvep")
    recovery, resumed = Recovery(layers=layers, person="山田", is_paused=True), []
    for _ in range(4):
        for name, value in recovery.order(ring=False).variables.items():
            monkeypatch.setenv(name, value)
        recovery = Recovery.inherited()
        resumed.append(recovery.resumes)
    assert (recovery.layers, recovery.person, recovery.is_paused) == (layers, "山田", True)
    assert resumed == [True, True, True, False] and Recovery.inherited() is None


def test_on_windows_keys_are_kept_as_hot_keys_and_read_by_their_state():
    user32 = Mock(GetAsyncKeyState=lambda key: {0x20: -32768, 0x41: 1}.get(key, 0))
    grab = WindowsGrab(user32)
    grab.take([0x1B, 0x20])
    grab.take([0x20])
    assert {call.args[3] for call in user32.RegisterHotKey.call_args_list} == {0x1B, 0x20}
    user32.UnregisterHotKey.assert_called_once_with(None, 0x1B)
    assert grab.poll() == {0x20, 0x41}
