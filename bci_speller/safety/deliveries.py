"""What the carer is told of a request to a webhook. No sentence names its URL."""

from bci_speller.i18n import later, tr
from bci_speller.safety.facts import Delivery
from bci_speller.safety.state import State

_TROUBLES: dict[Delivery, str] = {
    "unreachable": later("The server cannot be reached. Check the network and the address."),
    "slow": later("The server does not reply in time. Check the network."),
    "refused": later("The server refuses. Check the address, and any password in it."),
    "limited": later("The server has had too many messages. Wait, or use another server."),
    "untrusted": later(
        "No secure connection can be made. Check the computer's date and the server's certificate."
    ),
}


def trouble(delivery: Delivery) -> str:
    """Why a webhook failed, and what to do. Empty if it did not."""
    return tr(_TROUBLES[delivery]) if delivery in _TROUBLES else ""


def about_the_phone(state: State) -> str:
    """Empty unless a call is on its way to a phone."""
    if state.delivery is None:
        return ""
    return trouble(state.delivery) or tr("The call has been sent to the phone.")
