"""The safety machine on a real clock, with the alarm that obeys it. It outlasts every run."""

import logging
import os
import time
from contextlib import suppress
from dataclasses import replace

import psutil
from PyQt6.QtCore import QObject, QTimer, pyqtSignal

from bci_speller.outputs.alarm import Alarm
from bci_speller.outputs.pager import Page
from bci_speller.outputs.watchdog import Order, Report
from bci_speller.paradigms.base import Guide
from bci_speller.paradigms.registry import paradigm_named
from bci_speller.runtime.summary import Summary
from bci_speller.safety import facts, wording
from bci_speller.safety.machine import step
from bci_speller.safety.state import State
from bci_speller.settings import Settings
from bci_speller.ui.background import BackgroundJob
from bci_speller.ui.run.call_window import CallWindow
from bci_speller.ui.run.phone import Phone
from bci_speller.ui.run.recovery import Recovery

TICK_MS = 250
BATTERY_EVERY_S = 20.0

_ORDER_EVERY_S = 0.9
_log = logging.getLogger(__name__)


class Guard(QObject):
    """Is told facts, and emits ``changed`` after each. Windows then obey its ``state``.

    Attributes
    ----------
    is_watched : bool
        The watchdog is to ring for this process if it crashes or freezes, and to replace it.
    recovery : Recovery or None
        How; None while nobody would miss it.
    phone : Phone
        Where calls go as well: that of the present run, or of the last.
    has_key_switch : bool
        The person has had one in this run, or in those that led to it with no carer in between.
    """

    changed = pyqtSignal()
    ticked = pyqtSignal()
    _reported = pyqtSignal(Report)

    def __init__(self, summary: Summary, is_watched: bool = False) -> None:
        super().__init__()
        self.clock = time.monotonic
        self.state = State(self.clock())
        self.is_watched = is_watched
        self.recovery: Recovery | None = None
        self.phone = Phone()
        self.has_key_switch = False
        self._summary, self._is_closed = summary, False
        self._alarm: Alarm | None = None
        self._ordered: tuple[bool, Recovery | None, bool, Page | None] = False, None, False, None
        self._next_order = self._next_battery = 0.0
        self.call_window = CallWindow(lambda: self.tell(facts.Answered()))
        self._reported.connect(self._hear)
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._tick)
        self._timer.start(TICK_MS)

    def tell(self, fact: facts.Fact) -> None:
        if self._is_closed:
            return
        before, self.state = self.state, step(self.state, fact, self.clock())
        if isinstance(fact, facts.Recovered) and self.recovery and self.recovery.webhook:
            self.phone = Phone(self.recovery.webhook, token=self.recovery.token)
        if isinstance(fact, facts.Recovered) and self.recovery:
            self.has_key_switch = self.recovery.has_key_switch
        elif fact in (facts.Ended(interrupted=False), facts.Left()):
            self.has_key_switch = False
        if isinstance(fact, facts.Answered) and before.call:
            self.phone.hang_up()
        self._order_alarm()
        self._summary.actions += ["call"] * (self.state.n_calls - before.n_calls)
        self._summary.warn("\n".join(wording.alerts(self.state)))
        self.changed.emit()
        self.call_window.show_state(self.state)

    @property
    def has_stand_in(self) -> bool:
        """Whether the watchdog would start another speller, if this one ended now."""
        return self._ordered[1] is not None

    def give_up(self) -> None:
        """Make way for a new speller, if one would go on. All text has been saved already."""
        if self.is_watched and self.recovery and self.recovery.resumes:
            _log.error("The decoder has hung, so the speller is started again.")
            os._exit(1)

    def close(self) -> None:
        self._is_closed = True
        self._timer.stop()
        self.call_window.hide()
        if self._alarm:
            self._alarm.close(self._summary.has_crashed)
        self._alarm = None

    def _tick(self) -> None:
        self.tell(facts.Tick())
        self.ticked.emit()
        if self.state.stakes != "none" and self.state.now >= self._next_battery:
            self._next_battery = self.state.now + BATTERY_EVERY_S
            BackgroundJob(self, _battery, self.tell)  # some firmware answers slowly

    def _order_alarm(self) -> None:
        """After a fault that ends the program, the last order stands."""
        state = self.state
        is_missed = self.is_watched and (state.stakes == "typing" or state.call is not None)
        recovery, ring = self.recovery if is_missed else None, state.call is not None
        page = self.phone.page(state.call, state.n_calls)
        wanted = ring, recovery, state.is_paused, page
        is_news = wanted != self._ordered or state.now >= self._next_order
        if self._summary.has_crashed or not (is_news and (self._alarm or ring or recovery)):
            return
        self._alarm = self._alarm or Alarm(self._report)
        self._ordered, self._next_order = wanted, state.now + _ORDER_EVERY_S
        order = self._order_to_recover(recovery, ring) if recovery else Order(ring)
        self._alarm.order(replace(order, page=page))

    def _order_to_recover(self, recovery: Recovery, ring: bool) -> Order:
        state, phone = self.state, self.phone
        changes = {
            "person": recovery.person if state.stakes == "typing" else "",
            "is_paused": state.is_paused,
            "has_key_switch": self.has_key_switch,
            "webhook": phone.webhook,
            "token": phone.token if phone.webhook else "",
        }
        order = recovery.model_copy(update=changes).order(ring)
        return replace(order, crash_page=phone.page("crash", state.n_calls + 1))

    def _report(self, report: Report) -> None:
        with suppress(RuntimeError):  # Qt has already gone, at exit
            self._reported.emit(report)

    def _hear(self, report: Report) -> None:
        if report.has_rung:
            self.tell(facts.Called("crash"))
        if report.is_audible != self.state.is_audible:
            self.tell(facts.Sounded(report.is_audible))
        if not (self.state.call and report.token == self.phone.token):
            return
        if report.is_answered:
            self.tell(facts.Answered(by_phone=True))
        elif report.delivery and report.delivery != self.state.delivery:
            self.tell(facts.Paged(report.delivery))


def having_read(guide: Guide) -> facts.Agreed:
    """The consent of someone who has read a paradigm's warning."""
    return facts.Agreed(guide.light, wording.warning(guide.light, guide.about_its_light))


def agree_by_starting(guard: Guard, settings: Settings, asks_for_flicker: bool = False) -> None:
    """Whoever starts a run agrees to its light, and is then warned of it for a few seconds.

    With ``asks_for_flicker``, that is not enough for flicker, which waits for Resume.
    """
    light = paradigm_named(settings.paradigm).guide.light
    if not (light == "flicker" and asks_for_flicker):
        guard.tell(facts.Agreed(light))


def _battery() -> facts.Battery:
    with suppress(Exception):  # psutil lets through whatever odd firmware makes the system raise
        battery = psutil.sensors_battery()
        if battery and battery.power_plugged is False:
            return facts.Battery(battery.percent)
    return facts.Battery(None)
