"""Any board that BrainFlow knows."""

import difflib
import re
import time
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from brainflow.board_shim import BoardIds, BoardShim, BrainFlowInputParams
from brainflow.exit_codes import BrainFlowError

from bci_speller.errors import InputError, SpellerError
from bci_speller.i18n import tr
from bci_speller.sources.amplifier import GATHER_S, POLL_S, Amplifier
from bci_speller.sources.base import SourceLost
from bci_speller.sources.channels import Declared
from bci_speller.sources.drivers import driver_failure

BOARDS = {
    board.name.lower().removesuffix("_board"): int(board)
    for board in BoardIds
    if board != BoardIds.NO_BOARD
}
# Unless it is told to ask, BrainFlow assumes firmware 3, and silently misreads firmware 2.
_GANGLIONS, _ASK_FOR_FIRMWARE = ("ganglion", "ganglion_native"), "fw:auto"
# An Athena accepts a connection as any of these, and then sends nothing.
_OLDER_MUSES = ("muse_2", "muse_s", "muse_2016", "muse_2_bled", "muse_s_bled", "muse_2016_bled")


def load_brainflow() -> None:
    """Load its native library, which the first call does, and keep it quiet."""
    try:
        BoardShim.disable_board_logger()
    except (OSError, ImportError) as error:
        raise driver_failure("brainflow", error) from error


def board_id(name: str) -> int:
    """Look up a board by its name, such as ``cyton_daisy``, or by BrainFlow's number."""
    name = name.strip().lower().replace("-", "_") if name[:1] != "-" else name
    by_number = {str(number): number for number in BOARDS.values()}
    found = (BOARDS | by_number).get(name.removesuffix("_board"))
    if found is None:
        near = difflib.get_close_matches(name, BOARDS, n=4) or ["cyton", "unicorn", "muse_2"]
        raise InputError(
            tr(
                "BrainFlow has no board {name!r}. Did you mean {near}? `bci-speller "
                "devices --boards` lists them all.",
                name=name,
                near=", ".join(near),
            )
        )
    return found


def as_parameter(address: str) -> str:
    """Say which parameter a port or an address is. BrainFlow ignores one that does not apply,
    and would then connect to the first headset that it finds, which may be someone else's."""
    kinds = {
        "serial_port": r"COM\d+|[/\\].*",
        "mac_address": r"[0-9A-F]+([:-][0-9A-F]+){4,5}",  # macOS has a UUID in its place
        "ip_address": r"\d+(\.\d+){3}",
    }
    found = (key for key, form in kinds.items() if re.fullmatch(form, address, re.IGNORECASE))
    return f"{next(found, 'serial_number')}={address}"


class BrainFlowSource(Amplifier):
    """``parameters`` are fields of ``BrainFlowInputParams``, such as ``serial_port``."""

    def __init__(self, board: str, parameters: Mapping[str, str] | None = None) -> None:
        super().__init__()
        self._wait_s = POLL_S
        self._id = board_id(board)
        self.name = next(name for name, number in BOARDS.items() if number == self._id)
        self._parameters = _input_parameters(parameters or {})
        if self.name in _GANGLIONS and not self._parameters.other_info:
            self._parameters.other_info = _ASK_FOR_FIRMWARE
        self._shim: BoardShim | None = None

    def _connect(self) -> Declared:
        load_brainflow()
        try:
            # One shim for life: collecting a second one would release the live session.
            self._shim = self._shim or BoardShim(self._id, self._parameters)
            about = BoardShim.get_board_descr(self._shim.get_board_id())
            if not about.keys() & {"eeg_channels", "emg_channels"}:
                raise InputError(
                    tr("The board {name} has no EEG channels. Choose another.", name=self.name)
                )
            self._shim.prepare_session()
            if self.auxiliary and self.name.startswith("cyton"):
                self._shim.config_board("/2")  # its analog pins are read only in this mode
            self._shim.start_stream()
        except BrainFlowError as error:
            raise SpellerError(
                tr(
                    "The board {name} would not open. Check that it is switched on, that no other "
                    "program is using it, and that you gave its port, such as COM3.\n"
                    "(On the command line: brainflow:{name},serial_port=COM3. "
                    "BrainFlow says: {why})",
                    name=self.name,
                    why=error,
                )
            ) from error
        return self._declare(about)

    def _declare(self, about: dict[str, Any]) -> Declared:
        """Most boards list the same inputs as EEG and as EMG. Some have inputs for EMG alone."""
        eeg, analog = about.get("eeg_channels", []), about.get("analog_channels", [])
        emg = [row for row in about.get("emg_channels", []) if row not in eeg]
        self.has_only_emg = not eeg
        if eeg and not self.reads_muscles:
            emg = []
        self._rows = [*eeg, *emg, *analog, about["package_num_channel"]]
        self._stamp_row = about["timestamp_channel"]
        names = about.get("eeg_names", "").split(",")
        labels = names if len(names) == len(eeg) else [""] * len(eeg)
        labels += [f"EMG{number}" for number in range(1, len(emg) + 1)]
        labels += [f"Analog {number}" for number in range(1, len(analog) + 1)]
        types, units = ("EEG",) * len(self._rows), ("uV",) * len(self._rows)
        kind = "EEG" if eeg else "EMG"
        return Declared(self.name, kind, about["sampling_rate"], (*labels, "Counter"), types, units)

    def _pull(self) -> tuple[np.ndarray, np.ndarray]:
        assert self._shim is not None
        time.sleep(self._wait_s)
        try:
            table = self._shim.get_board_data()
        except BrainFlowError as error:
            raise SourceLost(
                tr("The board {name} stopped ({why}).", name=self.name, why=error)
            ) from error
        self._wait_s = GATHER_S if table.size else POLL_S
        return table[self._rows], table[self._stamp_row]

    def _silence_hint(self) -> str:
        if self.name not in _OLDER_MUSES:
            return ""
        return tr("If it is a Muse S Athena, choose the board muse_s_athena instead.")

    def close(self) -> None:
        with suppress(BrainFlowError):  # an unplugged board cannot say goodbye
            if self._shim and self._shim.is_prepared():
                self._shim.release_session()


def _input_parameters(given: Mapping[str, str]) -> BrainFlowInputParams:
    parameters = BrainFlowInputParams()
    allowed = vars(parameters)
    for key, value in given.items():
        if key not in allowed:
            raise InputError(
                tr(
                    "{key!r} is no BrainFlow parameter. Allowed: {allowed}.",
                    key=key,
                    allowed=", ".join(allowed),
                )
            )
        if key == "master_board":
            allowed[key] = board_id(value)
        elif isinstance(allowed[key], str):
            allowed[key] = value
        elif value.isdecimal():
            allowed[key] = int(value)
        else:
            raise InputError(
                tr(
                    "The parameter {key} is {value!r}, but must be a whole number.",
                    key=key,
                    value=value,
                )
            )
    return parameters
