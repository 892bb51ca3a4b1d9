"""Open the home screen: Type, Calibrate, Demo."""

# The rest of the program is imported late, so that a failed import is shown like any other error.

import argparse
import logging
import os
import re
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from bci_speller.cli import desktop
from bci_speller.errors import InputError, SpellerError
from bci_speller.storage.files import data_folder, read_text

if TYPE_CHECKING:
    from bci_speller.storage.config import Layers
    from bci_speller.ui.start_error import Way

EXAMPLE = "bci-speller --fullscreen --screen 2"

_EDITED_FILES = ("*.toml", "*/*.toml", "profiles/*/*.toml", "profiles/*/*/*.toml")

_log = logging.getLogger(__name__)

Result = TypeVar("Result")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    from bci_speller.cli.windows import add_window_arguments

    add_window_arguments(parser)
    parser.add_argument(
        "--resume", action="store_true", help="go on as last time: check the signal, and type"
    )


def run(arguments: argparse.Namespace) -> None:
    while True:
        try:
            failure = _open_home(arguments)
            break
        except _GivenUp as given_up:
            raise given_up.error from None
        except Exception as error:
            if (way := _offer_ways_on(error, arguments.config)) == "quit":
                raise
            arguments.resume &= way == "again"  # nothing starts by itself under other settings
    if failure:
        raise SpellerError(failure)


def until_it_works(step: Callable[[], Result]) -> Result:
    """Take a step of the start. After an error, take it again unless the carer gives up."""
    while True:
        try:
            return step()
        except Exception as error:
            if _offer_ways_on(error) == "quit":
                raise


class _GivenUp(Exception):
    """The carer has seen ``error``, and closed its window."""

    def __init__(self, error: Exception) -> None:
        self.error = error


def _open_home(arguments: argparse.Namespace) -> str:
    """Return, once the windows have closed, what failed in them."""
    from bci_speller.cli.windows import open_layers

    layers = open_layers(arguments)
    desktop.prepare(offscreen=False, offer="bci-speller demo --offscreen --json")
    is_recovering = "BCI_SPELLER_RECOVERY" in os.environ  # from a crash, with someone waiting
    if desktop.is_visible() and not is_recovering:
        arguments.resume &= _check_people(layers, arguments.resume)

    from bci_speller.ui import launch

    failure = launch.home(layers, arguments.resume).failure
    return failure.text if failure else ""


def _check_people(layers: "Layers", resuming: bool) -> bool:
    """Offer ways on from mistakes in people's own settings. Return whether all are now in use.

    Someone else's mistake does not hold up the person who is about to type.
    """
    from bci_speller.storage.config import settings_file
    from bci_speller.storage.profiles import last_to_type, list_profiles

    are_whole = True
    for person in filter(None, [last_to_type()] if resuming else list_profiles()[0]):
        while (path := settings_file(person)).exists():
            try:
                layers.without_decoder().load(person)
                break
            except InputError as error:
                way = _ask(error, _file_named_in(error) or path, person=person.name)
                if way == "quit":
                    raise _GivenUp(error) from error
                are_whole &= way == "again"
                if way == "later":
                    break
    return are_whole


def _offer_ways_on(error: Exception, config: Path | None = None) -> "Way":
    if not isinstance(error, InputError):
        return _ask(error, None)
    return _ask(error, _file_named_in(error, config) or _everyones_file_if_it_causes(error))


def _ask(error: Exception, file: Path | None, person: str = "") -> "Way":
    """Log the error, and show it wherever a window can be seen. A script is never kept waiting."""
    trace = None if isinstance(error, SpellerError) else error
    _log.error("%s The start failed: %s", time.strftime("%Y-%m-%d %H:%M:%S"), error, exc_info=trace)
    if not desktop.is_visible():
        return "quit"
    _guess_language()
    try:
        from bci_speller.ui import start_error

        return start_error.ask(error, file, person)
    except Exception:
        _log.exception("That could not be shown in a window")
        return "quit"


def _file_named_in(error: InputError, config: Path | None = None) -> Path | None:
    """The first of the user's own files that the message names."""
    text = str(error)
    own = [path for pattern in _EDITED_FILES for path in data_folder().glob(pattern)]
    named = [path for path in (*own, config) if path and str(path) in text and path.is_file()]
    return min(named, key=lambda path: text.index(str(path)), default=None)


def _everyones_file_if_it_causes(error: InputError) -> Path | None:
    """For the mistakes whose message names no file, such as an unknown paradigm."""
    from bci_speller.storage.config import Layers, settings_file

    try:
        Layers().load()
    except InputError as without_flags:
        if str(without_flags) == str(error) and settings_file().exists():
            return settings_file()
    return None


def _guess_language() -> None:
    """The file that names the family's language may be the very one that does not load."""
    with suppress(Exception):
        from bci_speller.storage.translations import use_language

        text = read_text(data_folder() / "settings.toml")
        use_language(re.findall(r"""(?m)^\s*interface\s*=\s*["'](\w+)""", text)[0])
