"""What to say when the native library of pylsl or BrainFlow does not load."""

import logging
import sys
import sysconfig

from bci_speller.errors import SpellerError
from bci_speller.i18n import tr

_log = logging.getLogger(__name__)


def driver_failure(package: str, error: Exception) -> SpellerError:
    """The system's own words go to the log: on Windows they never name what is missing."""
    _log.error("The library of %s did not load", package, exc_info=error)
    if sysconfig.get_platform() == "win-arm64":
        text = tr(
            "The driver of {package} did not load in this Python for ARM. Install the speller "
            "with the x64 version of Python, which Windows on ARM runs too.",
            package=package,
        )
    elif sys.platform == "win32":
        text = tr(
            "The driver of {package} did not load. Install the Microsoft Visual C++ "
            "Redistributable (x64) from microsoft.com. If that does not help, reinstall {package}.",
            package=package,
        )
    else:
        text = tr(
            "The driver of {package} did not load. Reinstall {package}. The file faults.log in "
            "the data folder has the details.",
            package=package,
        )
    return SpellerError(text)
