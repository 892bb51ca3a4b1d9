"""From an exception in any thread to something that the user can be told."""

import logging

from bci_speller.errors import InputError, SpellerError
from bci_speller.i18n import tr
from bci_speller.messages import Failure
from bci_speller.sources.channels import ChannelsNeeded
from bci_speller.storage.files import explain_os_error

_log = logging.getLogger(__name__)


def failure_of(error: BaseException) -> Failure:
    """The traceback of a fault of the program's own goes to the log."""
    if isinstance(error, ChannelsNeeded):
        return Failure(str(error), bad_input=True, device=error.device)
    if isinstance(error, SpellerError):
        return Failure(str(error), bad_input=isinstance(error, InputError))
    _log.error("An unexpected fault", exc_info=error)
    if isinstance(error, OSError):
        return Failure(explain_os_error(error))
    return Failure(
        tr(
            "The speller met a fault of its own. Start it again. The file faults.log in the data "
            "folder has the details."
        )
    )
