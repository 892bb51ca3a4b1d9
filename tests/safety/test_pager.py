"""Calls on their way to a phone: against a server on loopback, and on a virtual clock."""

import base64
import json
import socket
import subprocess
import sys
from dataclasses import replace
from unittest.mock import Mock

import pytest

from bci_speller.outputs import ntfy, pager, webhook
from bci_speller.outputs.alarm import Alarm
from bci_speller.outputs.pager import Page, Pager, Paging
from bci_speller.outputs.watchdog import Order
from scripts.rigs.ntfy_server import ntfy_server
from tests.conftest import ROOT
from tests.safety.test_watchdog import until

DAY_S = 86_400


@pytest.fixture
def server():
    with ntfy_server() as running:
        yield running


def page(url, token="t1"):
    return Page(url, token, "person", "呼び出し", "Come, please", "今; 行きます")


def tended(page, *times):
    paging = Paging(page, 0)
    for now in times:
        paging.tend(now)
    return paging


def test_a_call_is_repeated_until_its_own_button_is_pressed(server):
    tended(page(f"{server.address}/topic", "earlier"), 0)
    server.press_button(server.calls[0])
    paging = tended(page(f"{server.address}/topic"), 0, 3, 29, 30)
    _, first, again = server.calls
    assert (first["title"], first["message"], first["priority"]) == ("呼び出し", "Come, please", 5)
    assert (paging.delivery, paging.answered_at) == ("sent", None)
    server.press_button(again)
    paging.tend(60)
    paging.tend(DAY_S)
    assert paging.answered_at == 60 and len(server.calls) == 3


def test_any_other_url_gets_json_and_is_not_polled(server):
    paging = tended(page(f"{server.address}/api/webhook/ü"), 0, 5, 30)
    assert [each[:2] for each in server.requests] == [("POST", "/api/webhook/%C3%BC")] * 2
    assert json.loads(server.requests[0][3])["cause"] == "person" and paging.delivery == "sent"


def test_a_login_goes_with_the_call_the_poll_and_the_button(server):
    tended(page(server.address.replace("//", "//ann:p%40ss@") + "/topic?auth=abc"), 0, 3)
    login = "Basic " + base64.b64encode(b"ann:p@ss").decode()
    assert [(path, headers["Authorization"]) for _, path, headers, _ in server.requests] == [
        ("/topic?auth=abc", login),
        ("/topic-answer/json?poll=1&auth=abc", login),
    ]
    assert server.calls[0]["actions"][0]["headers.Authorization"] == login


@pytest.mark.parametrize(
    ("status", "delivery"),
    [(403, "refused"), (302, "refused"), (429, "limited"), (502, "unreachable")],
)
def test_a_refusal_is_named_and_tried_again(server, status, delivery):
    server.status = status
    paging = tended(page(f"{server.address}/topic"), 0)
    assert paging.delivery == delivery
    assert len(server.requests) == 1  # so no redirect was followed
    server.status = 200
    paging.tend(30)
    assert paging.delivery == "sent"


def test_a_closed_port_and_a_server_without_tls_are_named(server):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{closed.getsockname()[1]}/topic"
        assert webhook.request(url, b"").delivery == "unreachable"
    assert webhook.request(server.address.replace("http", "https"), b"").delivery == "untrusted"


def test_a_call_whose_server_never_replied_can_still_be_answered(server, monkeypatch):
    server.may_reply.clear()
    with monkeypatch.context() as patch:
        patch.setattr(webhook, "TIMEOUT_S", 0.5)
        paging = tended(page(f"{server.address}/topic"), 0)
    assert paging.delivery == "slow"
    server.press_button(server.calls[0])
    paging.tend(3)
    assert paging.answered_at == 3


@pytest.mark.parametrize("delivery", ["sent", "slow"])
def test_a_whole_day_of_calling_keeps_within_ntfys_limits(monkeypatch, delivery):
    posts, bucket = [], 60

    def request(url, body=None, headers=None):
        nonlocal bucket
        bucket -= 1
        if body:
            posts.append(now)
        return webhook.Reply(delivery, b'{"event": "message"}')

    monkeypatch.setattr(webhook, "request", request)
    paging = Paging(first := page("http://127.0.0.1/topic"), 0)
    for now in range(DAY_S):
        if now % 5 == 0:  # a twitching switch calls again and again
            paging.page = replace(first, number=now)
            bucket = min(60, bucket + 1)
        paging.tend(now)
        assert bucket > 0
    assert posts[:2] == [0, 5] and posts[-1] >= DAY_S - 600 and len(posts) < 200


def test_a_call_that_ends_at_once_still_goes_out(server):
    (one := Pager()).switch(page(f"{server.address}/topic"))
    one.switch(None)
    one.finish(60)
    assert len(server.calls) == 1


def test_a_call_made_as_the_speller_closes_still_goes_out(server):
    alarm = Alarm(lambda _: None)
    alarm.order(Order(page=page(f"{server.address}/topic")))
    alarm.close()
    assert until(lambda: server.calls)[0]["message"] == "Come, please"


def test_with_no_speller_an_answer_holds_for_ten_minutes(monkeypatch):
    monkeypatch.setattr(pager, "threading", Mock())
    monkeypatch.setattr(pager, "time", clock := Mock())
    one, tokens = Pager(), []
    for clock.monotonic.return_value in (0, 599, 600):
        one.switch(page("http://127.0.0.1/topic"))
        one.paging.answered_at = 0
        tokens.append(one.paging.page.token)
    assert tokens[0] == tokens[1] != tokens[2]


def test_a_new_topic_is_one_that_ntfy_allows_and_android_subscribes_to():
    url = ntfy.new_topic("https://127.0.0.1/")
    assert ntfy.subscription_link(url) == f"ntfy://127.0.0.1/{ntfy.topic_of(url)}"
    assert len(ntfy.topic_of(url)) > 20 and url != ntfy.new_topic("https://127.0.0.1/")
    assert ntfy.subscription_link("http://a:b@127.0.0.1:8/t") == "ntfy://127.0.0.1:8/t?secure=false"


def test_the_watchdog_needs_nothing_but_the_standard_library():
    code = "import bci_speller.outputs.watchdog"
    subprocess.run([sys.executable, "-S", "-c", code], cwd=ROOT, check=True)
