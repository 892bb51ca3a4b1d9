"""Sending calls to a phone."""

import io

import segno
from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtGui import QHideEvent, QPixmap
from PyQt6.QtWidgets import QCheckBox, QLabel, QLineEdit

from bci_speller.i18n import later, tr
from bci_speller.outputs import ntfy
from bci_speller.outputs.pager import Pager
from bci_speller.safety import deliveries
from bci_speller.storage.config import save_settings
from bci_speller.ui.run.phone import Phone
from bci_speller.ui.settings.tab import Tab
from bci_speller.ui.settings.url_field import UrlField, checked_url
from bci_speller.ui.widgets import (
    announce,
    banner,
    button,
    card,
    column,
    confirm,
    disclosure,
    label,
    named,
    panel,
    row,
    scrolling,
    set_role,
)

_CODE_SCALE = 6  # pixels a square
_WATCH_MS, _TEST_MS = 200, 120_000


class PhoneTab(Tab):
    title = later("Phone")
    purpose = later("Have their calls ring on your phone.")
    needs_person = False

    def __init__(self) -> None:
        super().__init__()
        self.state, self.outcome = label(role="heading"), banner("")
        self.server = named(QLineEdit(ntfy.PUBLIC_SERVER), tr("ntfy server"))
        self.set_up = button(tr("Set up with ntfy"), self._make_topic, "primary")
        self.url = UrlField(tr("Address for calls"))
        self.url.entered.connect(self._paste)
        self.send_text = QCheckBox(tr("Send what has been typed with each call"))
        self.send_text.clicked.connect(lambda on: self._save(send_text=on))
        self.test = button(tr("Send a test call"), self._start_test)
        self.reveal = button(tr("Show the code"), lambda: self._show(with_code=True))
        self.turn_off = button(tr("Turn off"), self._turn_off)
        self.code, self.steps = named(QLabel(), tr("Code to scan")), label()
        self.steps.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._code_card = card(row(self.code, (self.steps, 1)), None, margin=8)
        self._pager = Pager()
        self._watch, self._limit = QTimer(self), QTimer(self)
        self._watch.timeout.connect(self._watch_test)
        self._limit.timeout.connect(self._give_test_up)
        about = tr(
            "A call can also ring on a phone, until it is answered. ntfy is a free app for that. "
            "Its server sees when and why the speller calls."
        )
        elsewhere = panel(
            row(label(tr("Server")), (self.server, 1)),
            label(tr("Or paste any address, such as a Home Assistant webhook:")),
            self.url,
        )
        self.other_service = disclosure(tr("Another server or service"), elsewhere)
        calls = card(
            self.state,
            label(about, "muted"),
            row(self.set_up, self.reveal, None),
            row(self.test, self.turn_off, None),
            self.send_text,
            self.outcome,
            self.other_service,
            elsewhere,
            None,
        )
        self.setLayout(
            column(self.error, (scrolling(row((calls, 2), (self._code_card, 3))), 1), margin=12)
        )

    def load(self) -> None:
        self._end_test()
        self._show()

    def hideEvent(self, event: QHideEvent | None) -> None:
        self._end_test()

    def _show(self, with_code: bool = False) -> None:
        url = self.settings.call.webhook
        self.state.setText(tr("Calls also go to a phone") if url else tr("Calls stay in the room"))
        self.url.show_url(url)
        self.send_text.setChecked(self.settings.call.send_text)
        for widget in (self.send_text, self.test, self.turn_off):
            widget.setVisible(bool(url))
        set_role(self.set_up, "" if url else "primary")
        topic = ntfy.topic_of(url)
        self.reveal.setVisible(bool(topic) and not with_code)
        self._code_card.setVisible(bool(topic) and with_code)
        if topic and with_code:
            self.code.setPixmap(_code(ntfy.subscription_link(url)))
            self.steps.setText(_steps(ntfy.server_of(url), topic))

    def _save(self, **changes: object) -> bool:
        is_saved = self.attempt(lambda: save_settings({"call": changes}, self.profile))
        if is_saved:
            self.settings = self.settings.replace(call=changes)
        self.send_text.setChecked(self.settings.call.send_text)
        return is_saved

    def _use(self, url: str, with_code: bool = False) -> None:
        self._end_test()
        if self.attempt(lambda: checked_url(url), locked=False):
            is_saved = self._save(webhook=url)
            self._show(with_code and is_saved)

    def _paste(self, url: str) -> None:
        """One stray key empties the field, and that must not turn the calls off."""
        if url:
            self._use(url)
        else:
            self._show()

    def _make_topic(self) -> None:
        url = ntfy.new_topic(self.server.text().strip())
        if self._may_replace():
            self._use(url, with_code=True)

    def _turn_off(self) -> None:
        if self._may_replace():
            self._use("")

    def _may_replace(self) -> bool:
        question = tr("The phones that are set up now will get no more calls. Go on?")
        return not self.settings.call.webhook or confirm(self, question)

    def _start_test(self) -> None:
        """It goes the way of a real call, so that the button on the phone is tested too."""
        if self.url.text().strip() != self.settings.call.webhook:  # it was refused, as is shown
            return
        phone = Phone(self.settings.call.webhook)
        self._pager.switch(phone.saying(tr("This is a test. Nobody needs help."), "test"))
        self._watch.start(_WATCH_MS)
        self._limit.start(_TEST_MS)
        self._tell(tr("Sending…"))

    def _watch_test(self) -> None:
        if (paging := self._pager.paging) is None or paging.delivery is None:
            return
        if trouble := deliveries.trouble(paging.delivery):
            self._end_test(trouble, "error")
        elif paging.answered_at is not None:
            self._end_test(tr("Answered from the phone. It works."))
        elif paging.can_be_answered:
            self._tell(tr("Sent. On the phone, press “{button}”.", button=paging.page.button))
        else:
            self._end_test(
                tr("Sent. Check that the phone rang. These calls are answered at this computer.")
            )

    def _give_test_up(self) -> None:
        text = tr("No answer came. Check that the phone has subscribed, and may show alerts.")
        self._end_test(text, "error")

    def _end_test(self, text: str = "", role: str = "") -> None:
        self._pager.switch(None)
        self._watch.stop()
        self._limit.stop()
        self._tell(text, role)

    def _tell(self, text: str, role: str = "") -> None:
        set_role(self.outcome, role)
        announce(self.outcome, text)


def _code(link: str) -> QPixmap:
    png, picture = io.BytesIO(), QPixmap()
    segno.make_qr(link).save(png, kind="png", scale=_CODE_SCALE)
    picture.loadFromData(png.getvalue())
    return picture


def _steps(server: str, topic: str) -> str:
    return tr(
        "1. Install the app ntfy on the phone.\n"
        "2. On Android, scan this code. On an iPhone, press + in the app, and enter:\n"
        "{topic}\n"
        "Server: {server}\n"
        "3. Send a test call, also with the phone locked and silent.\n\n"
        "Keep the code secret. Whoever has it can read and answer calls.",
        topic=topic,
        server=server,
    )
