"""Calls reach a phone and phrases a lamp: through the real windows, to a server on loopback."""

import json
import signal
import sys

import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest

from bci_speller.cli import main
from bci_speller.keys import Key
from bci_speller.messages import Selection
from bci_speller.outputs import ntfy, pager
from bci_speller.outputs.watchdog import Report
from bci_speller.runtime.summary import Summary
from bci_speller.safety import facts, wording
from bci_speller.storage.config import Layers, save_settings, settings_file
from bci_speller.storage.profiles import Profile
from bci_speller.ui.run.guard import Guard
from bci_speller.ui.run.recovery import Recovery
from bci_speller.ui.settings.phone import PhoneTab
from bci_speller.ui.settings.phrase_webhooks import PhraseWebhooksTab
from tests.safety.test_pager import server  # noqa: F401
from tests.safety.test_watchdog import processes  # noqa: F401
from tests.ui.clicking import click
from tests.ui.running import enrol_with_a_key, is_calling, skip

# ruff: noqa: F811

TOPIC = "s3cr3t"


@pytest.fixture
def ann(server):
    profile = enrol_with_a_key()
    profile.save_text("I AM COLD ")
    save_settings({"call": {"webhook": f"{server.address}/{TOPIC}"}}, profile)
    return profile


def hold_the_switch(stage, keys, until):
    until(stage.window.isActiveWindow)
    keys.down("Return")
    until(lambda: stage.keys.is_down)
    skip(stage, 5)
    keys.up("Return")
    assert is_calling(stage)


def test_a_call_is_sent_and_then_answered_from_the_phone(typing, until, keys, server, ann):
    hold_the_switch(stage := typing("switch"), keys, until)
    until(lambda: stage.console.safety.phone.isVisible())
    assert is_calling(stage) and "not answered yet" in wording.call_banner(stage.guard.state)
    assert (
        "switch was held" in server.calls[0]["message"]
        and "cold" not in str(server.requests).lower()
    )
    server.press_button(server.calls[0])
    until(lambda: not is_calling(stage))
    assert stage.link.summary.actions == ["call"]


@pytest.mark.parametrize("fault", ["refusing", "down", "slow"])
def test_a_failing_server_is_shown_and_holds_no_alarm_up(
    loudspeaker, typing, until, keys, server, ann, fault
):
    server.status, server.is_down = 403 if fault == "refusing" else 200, fault == "down"
    if fault == "slow":
        server.may_reply.clear()
    stage = typing("switch", call={"send_text": True})
    hold_the_switch(stage, keys, until)
    until(loudspeaker.has_chimed)
    assert fault != "slow" or stage.guard.state.delivery is None  # it is still waited for
    until(stage.console.safety.phone.isVisible)
    for alerts in (stage.window.alerts, stage.console.safety.alerts):
        assert alerts.isVisible() and "not reached the phone" in alerts.text()
    remedy = {"refusing": "refuses", "down": "cannot be reached", "slow": "in time"}[fault]
    assert remedy in stage.console.safety.phone.text() and TOPIC not in str(stage.link.summary)
    server.status, server.is_down = 200, False
    until(lambda: server.calls)
    assert server.calls[0]["message"].endswith("I am cold")
    server.press_button(server.calls[0])
    until(lambda: not is_calling(stage))
    assert not stage.window.alerts.isVisible()


def test_an_answer_to_an_earlier_call_ends_no_later_one(qapp, monkeypatch):
    monkeypatch.setattr(Guard, "_order_alarm", lambda _: None)
    (guard := Guard(Summary())).tell(facts.Called())
    answer = Report(token=guard.phone.token, delivery="sent", is_answered=True)
    guard._report(answer)
    assert guard.state.call is None
    guard.tell(facts.Called())
    guard._report(answer)
    assert (guard.state.call, guard.state.delivery) == ("person", None)
    guard.close()


@pytest.mark.parametrize("ending", ["SIGKILL", "SIGSTOP"])
def test_a_crash_calls_the_phone_and_the_new_speller_goes_on_with_that_call(
    x11, loudspeaker, processes, spawn, until, server, ann, ending
):
    speller = spawn("-m", "bci_speller", "app", "--resume")
    until(lambda: processes("outputs.watchdog") and ann.files("recordings"))
    assert not server.requests
    speller.send_signal(getattr(signal, ending))
    until(lambda: server.calls)
    assert "crashed or froze" in server.calls[0]["message"]
    speller.kill()
    until(lambda: len(server.calls) > 1 and len(ann.files("recordings")) == 2)
    assert processes("bci_speller app") and not processes(TOPIC)
    assert server.calls[0]["actions"] == server.calls[-1]["actions"]


def test_after_a_crash_the_phone_answers_though_no_run_can_start(open_app, until, server):
    window, _ = open_app()
    window.recover(Recovery(webhook=f"{server.address}/{TOPIC}", token="handed-over"))
    until(window.guard.call_window.phone.isVisible)
    assert server.calls[0]["actions"][0]["body"] == "handed-over"
    server.press_button(server.calls[0])
    until(window.guard.call_window.isHidden)


def test_a_phrase_works_its_device_once_and_the_person_is_told(typing, until, server, ann):
    stage = typing("switch", call={"phrases": {"Lamp on": f"{server.address}/api/webhook/lamp"}})

    def choose(phrase):
        key = Key(phrase, "say", phrase)
        stage.link.happened.emit(Selection(0, key, "I AM COLD ", 1.0, 1, 0.0, message=phrase))

    choose("Yes")
    choose("Lamp on")
    until(lambda: stage.window.bar.standing == "Sent: Lamp on")
    server.status = 500
    choose("Lamp on")
    until(lambda: stage.window.bar.standing == "Did not work: Lamp on")
    bodies = [json.loads(body) for *_, body in server.requests]
    assert bodies == [{"event": "phrase", "message": "Lamp on"}] * 2


def test_the_url_gets_into_nothing_that_a_run_leaves(
    typing, until, server, ann, home, tmp_path, capsys, caplog, monkeypatch
):
    published = []
    monkeypatch.setattr(
        "bci_speller.outputs.markers.MarkerOutlet.publish", lambda _, event: published.append(event)
    )
    server.status = 403
    phrases = {"Yes": f"{server.address}/{TOPIC}"}
    stage = typing("switch", call={"phrases": phrases}, lsl={"markers": True})
    stage.guard.tell(facts.Called())
    until(lambda: stage.guard.state.is_undelivered)
    stage.main.close()
    stage.link.await_files()
    [journal] = map(str, ann.files("recordings"))
    assert main(["inspect", journal, "--json"]) == 0
    assert main(["export", journal, "--format", "csv", "-o", str(tmp_path / "out.csv")]) == 0
    assert main(["report", journal, "-o", str(tmp_path / "out.html")]) == 0
    shown = capsys.readouterr(), caplog.text, stage.link.summary, published
    assert published and TOPIC not in str(shown)
    files = (path for path in tmp_path.rglob("*") if path.is_file())
    assert [path for path in files if TOPIC.encode() in path.read_bytes()] == [settings_file(ann)]


# ---- The settings


@pytest.fixture
def tab(qtbot, server, monkeypatch):
    monkeypatch.setattr(ntfy, "PUBLIC_SERVER", server.address)
    monkeypatch.setattr(pager, "_POLLS", {sys.maxsize: 0.1})
    qtbot.addWidget(tab := PhoneTab())
    tab.open(profile := Profile.open("Ann", create=True), Layers().load(profile))
    tab.show()
    return tab


def enter(field, text):
    field.setText(text)
    QTest.keyClick(field, Qt.Key.Key_Return)


def saved(tab):
    return Layers().load(tab.profile).call


def test_a_carer_sets_a_phone_up_tests_it_and_turns_it_off(tab, until, server, monkeypatch):
    assert not tab.test.isVisible() and not tab.code.isVisible()
    click(tab.set_up)
    assert ntfy.topic_of(saved(tab).webhook) in tab.steps.text()
    assert tab.code.isVisible() and not tab.code.pixmap().isNull() and not server.requests
    click(tab.test)
    until(lambda: "I am coming" in tab.outcome.text())
    server.press_button(server.calls[0])
    until(lambda: "It works" in tab.outcome.text())
    server.status = 429
    click(tab.test)
    until(lambda: "too many" in tab.outcome.text())
    monkeypatch.setattr("bci_speller.ui.settings.phone.confirm", lambda *_: True)
    click(tab.turn_off)
    assert saved(tab).webhook == "" and not tab.code.isVisible()


def test_any_url_can_be_pasted_for_calls_and_for_a_phrase(qtbot, tab, until, server):
    url = f"{server.address}/api/webhook/{TOPIC}"
    qtbot.addWidget(devices := PhraseWebhooksTab())
    devices.open(tab.profile, tab.settings)
    devices.show()
    click(tab.other_service)
    assert tab.url.isVisible()
    enter(devices.url, url)
    assert saved(tab).phrases == {devices.phrase.currentText(): url}
    enter(tab.url, "not an address")
    assert "not saved" in tab.error.text() and saved(tab).webhook == ""
    enter(tab.url, f" {url} ")
    enter(tab.url, "")
    click(tab.send_text)
    assert (saved(tab).webhook, saved(tab).send_text) == (url, True)
    click(tab.test)
    click(devices.test)
    until(lambda: "Check that" in tab.outcome.text() and "Check that" in devices.outcome.text())
    enter(devices.url, "")
    assert saved(tab).phrases == {} and len(server.requests) == 2
