"""The libraries of the lab extra, which are imported only when a file needs them."""

import importlib
from typing import Any

from bci_speller.errors import SpellerError
from bci_speller.formats.extras import how_to_get


def lab_module(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError as error:
        raise SpellerError(f"This needs {name}, of the lab extra. {how_to_get('lab')}") from error
