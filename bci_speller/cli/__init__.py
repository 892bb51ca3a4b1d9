"""The command line. Each command is a module with ``add_arguments`` and ``run``."""

import argparse
import importlib
import io
import logging
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from logging.handlers import RotatingFileHandler

from bci_speller import __version__
from bci_speller.errors import InputError, SpellerError
from bci_speller.storage.files import data_folder, explain_os_error, make_private_folder

COMMANDS = {
    "app": "open the home screen (the default)",
    "demo": "watch a simulated person type; no amplifier is needed",
    "calibrate": "calibrate a person",
    "spell": "type",
    "profiles": "list people; import their writing; back them up, restore or delete them",
    "shortcut": "add the speller to the desktop, or start it with the computer",
    "words": "fetch or check the neural model for English word keys",
    "devices": "list amplifiers; name, drop or rescale their channels",
    "doctor": "check the installation, the display and a source",
    "bridge": "publish a recording, a simulated person or an A/D card as an LSL stream",
    "inspect": "show what is in a recording",
    "evaluate": "measure a decoder on recordings",
    "simulate": "measure typing speed in a closed loop, answered by recorded EEG",
    "study": "run a copy-spelling study",
    "report": "write an HTML page about a recording",
    "export": "write a recording as BIDS, EDF+ or CSV",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. The result is 0 on success, 1 on a failure and 2 on bad input."""
    # The matrices are small, and idle BLAS threads would spin on the cores that time flashes.
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    warnings.filterwarnings("ignore", "pkg_resources is deprecated")  # BrainFlow's, on Python 3.11
    if isinstance(sys.stdout, io.TextIOWrapper):  # Windows redirects in a code page without λ or 山
        sys.stdout.reconfigure(errors="backslashreplace")
    words = list(sys.argv[1:] if argv is None else argv)
    if not words or (words[0].startswith("-") and words[0] not in ("-h", "--help", "--version")):
        words.insert(0, "app")
    try:
        arguments = (_app_parser() if words[0] == "app" else _parser(words[0])).parse_args(words)
        _keep_log()
        return int(arguments.run(arguments) or 0)
    except SpellerError as error:
        print(f"bci-speller: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except OSError as error:
        print(f"bci-speller: {explain_os_error(error)}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130


def _app_parser() -> argparse.ArgumentParser:
    """This imports most of the program, and a shortcut has no terminal to show a failure in."""
    from bci_speller.cli import app

    def build() -> argparse.ArgumentParser:
        try:
            return _parser("app")
        except Exception:
            _keep_log()
            raise

    return app.until_it_works(build)


def _parser(command: str) -> argparse.ArgumentParser:
    """Import only the command that is asked for, so that the others cost no time."""
    parser = argparse.ArgumentParser(
        prog="bci-speller",
        description="Type by attending to flashing letters while EEG is measured.",
        epilog='example: bci-speller demo --text "HELLO WORLD"',
    )
    parser.add_argument("--version", action="version", version=f"bci-speller {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        subparser = commands.add_parser(
            name, help=summary, formatter_class=argparse.RawDescriptionHelpFormatter
        )
        if name == command:
            module = importlib.import_module(f"bci_speller.cli.{name}")
            subparser.description = module.__doc__
            subparser.epilog = f"example:\n  {module.EXAMPLE}"
            subparser.set_defaults(run=module.run)
            module.add_arguments(subparser)
    return parser


def _keep_log() -> None:
    """Tracebacks of the program's own faults go to a file, not to the user."""
    logger = logging.getLogger("bci_speller")
    if not logger.handlers:
        logger.addHandler(logging.NullHandler())
        with suppress(OSError):
            make_private_folder(data_folder())
            path = data_folder() / "faults.log"
            path.touch(mode=0o600)
            logger.addHandler(
                RotatingFileHandler(
                    path,
                    maxBytes=1_000_000,
                    backupCount=1,
                    encoding="utf-8",
                    delay=True,
                    errors="backslashreplace",
                )
            )
