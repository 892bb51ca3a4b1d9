"""The libraries of the lab extra, which are imported only when a file needs them."""

import importlib
from typing import Any

from bci_speller.errors import SpellerError


def lab_module(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError as error:
        raise SpellerError(
            f"This needs {name}, of the lab extra. Install the speller again as '.[lab]'."
        ) from error
