"""What the columns of a table are where there is no header: BrainFlow's and Unicorn Recorder's."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from bci_speller.eeg.channel_values import CLOCK, COUNTER, UNIX_TIME, non_eeg_rows
from bci_speller.formats.contents import BadFile
from bci_speller.formats.file_map import MarkerMap
from bci_speller.formats.other_channels import is_flat
from bci_speller.formats.table_layouts import (
    UNICORN_CAP,
    UNICORN_HZ,
    Columns,
    openbci_columns,
    stated_rate,
)
from bci_speller.formats.table_text import Table

Board = dict[str, Any]  # as BrainFlow describes one

_ROWS_TO_JUDGE = 4000
_LONGEST_SILENCE_S = 1.0
_SAME_RATE = 0.01
_MOST_VOLTS, _MOST_COUNTS = 0.1, 2048
# After the EEG come six of motion, the battery, the counter and the validity of the sample.
_UNICORN_COUNTER = 15
_UNICORN_VALID = 16
_UNICORN_WIDTH = 17
_UNICORN_EXTRAS = 2  # it may add the time since the last sample, and a trigger


def with_any_header(table: Table) -> Table:
    """Names that are not of times or electrodes are a header too, if each column has one."""
    above, _, line = table.preamble.rstrip().rpartition("\n")
    names = [name.strip(' "') for name in re.split(r"[,;\t]", line)]
    fits = len(names) == table.width and all(re.search(r"[^\W\d]", name) for name in names)
    if table.header or "OpenBCI" in table.preamble or not fits:
        return table
    return replace(table, preamble=above, header=names)


def columns_without_header(table: Table, given: MarkerMap) -> Columns:
    if "OpenBCI" in table.preamble:
        return openbci_columns(table)
    first, sfreq = table.peek(_ROWS_TO_JUDGE), given.sfreq or stated_rate(table)
    if columns := _brainflow(first):
        return columns
    of_muscles = given.paradigm == "gestures" or _is_like_emg(first[: len(UNICORN_CAP)])
    if not of_muscles and sfreq in (None, UNICORN_HZ) and (columns := _unicorn(first)):
        return columns
    if sfreq:  # a column of markers is found by its values
        return Columns({n: f"ch{n + 1}" for n in range(table.width)}, sfreq)
    if of_muscles:
        raise BadFile(
            f"it has no header row, and its {table.width} columns, which look like EMG, do not "
            "tell their rate",
            "Add --sfreq HZ, which is 200 for a Myo",
        )
    raise BadFile(
        f"it has no header row, and its {table.width} columns are not those of a BrainFlow "
        "board or of Unicorn Recorder",
        "Add a first row that names them, such as time,Fz,Cz,marker, with times in seconds, or "
        "give the rate with --sfreq HZ",
    )


def _is_like_emg(first: np.ndarray) -> bool:
    """It is in an armband's small whole numbers or in volts, or is broadband and in bursts."""
    values = np.nan_to_num(first)
    largest = abs(values).max()
    if largest < _MOST_VOLTS or (largest <= _MOST_COUNTS and (values == values.round()).all()):
        return True
    steps = np.diff(values)
    pieces = (piece for piece in np.array_split(steps, 40, axis=1) if piece.size)
    weak, strong = np.percentile([piece.std() for piece in pieces], [10, 90])
    return bool(strong > 3 * weak and np.median(steps.std(axis=1) / values.std(axis=1)) > 1)


def _brainflow(first: np.ndarray) -> Columns | None:
    """The file does not name its board, so go by the number of columns and by the rate."""
    if not (first[-2:, -1] > UNIX_TIME).any():
        return None
    boards = [
        board
        for board in _boards()
        if board["num_rows"] == len(first) and first[board["timestamp_channel"], -1] > UNIX_TIME
    ]
    if not boards:
        return None
    steps = np.diff(first[boards[0]["timestamp_channel"]])
    steps = steps[abs(steps) < _LONGEST_SILENCE_S]
    if steps.sum() > 0:
        off = [abs(np.log(board["sampling_rate"] * steps.mean())) for board in boards]
        # The stamps of a few seconds cannot tell 250 from 256 Hz.
        slack = _SAME_RATE + steps.max() / steps.sum()
        ranked = sorted(zip(off, boards, strict=True), key=lambda pair: pair[0])
        boards = [board for each, board in ranked if each <= min(off) + slack]
    board = max(boards, key=lambda each: _fitness(each, first))
    rows = board["eeg_channels"]
    alike = [each for each in boards if each["eeg_channels"] == rows]
    montages = {each.get("eeg_names", "") for each in alike}
    names = montages.pop().split(",") if len(montages) == 1 else []
    if len(names) != len(rows):
        names = [f"ch{n + 1}" for n in range(len(rows))]
    warnings = []
    if len(alike) < len(boards):
        warnings.append(
            f"The file does not name its BrainFlow board, and is read as that of a "
            f"{board['name']}, with {len(rows)} channels. If that is wrong, add a header row."
        )
    return Columns(
        dict(zip(rows, names, strict=True)),
        float(board["sampling_rate"]),
        board["timestamp_channel"],
        board.get("package_num_channel"),
        {board["marker_channel"]: "marker"},
        _other_rows(board),
        warnings=warnings,
    )


def _other_rows(board: Board) -> dict[int, str]:
    return {
        row: f"{kind} {n}"
        for kind in ("Analog", "Accel", "Gyro", "PPG", "EDA", "EMG", "ECG")
        for n, row in enumerate(board.get(f"{kind.lower()}_channels", []))
        if row not in board["eeg_channels"]
    }


def _boards() -> list[Board]:
    from brainflow.board_shim import BoardIds, BoardShim  # loads a native library

    real = (each for each in BoardIds if each >= BoardIds.SYNTHETIC_BOARD)
    boards = (BoardShim.get_board_descr(each.value) for each in real)
    needed = {"eeg_channels", "timestamp_channel", "marker_channel", "sampling_rate"}
    return [board for board in boards if needed <= set(board)]


def _fitness(board: Board, first: np.ndarray) -> float:
    """Prefer the board that has its EEG where the signals are, and only there."""
    eeg = first[board["eeg_channels"]]
    others = non_eeg_rows(eeg, board["sampling_rate"])
    alive = sum(not is_flat(row) and n not in others for n, row in enumerate(eeg))
    return alive - (len(eeg) - alive) / 2


def _unicorn(first: np.ndarray) -> Columns | None:
    """It writes the EEG alone or all its signals, and either with a trigger or without."""
    kinds, width = non_eeg_rows(first, UNICORN_HZ), len(first)
    eeg = dict(enumerate(UNICORN_CAP))
    if any(kinds.get(row) in (CLOCK, COUNTER) for row in eeg):
        return None
    if 0 <= width - _UNICORN_WIDTH <= _UNICORN_EXTRAS and kinds.get(_UNICORN_COUNTER) == COUNTER:
        spare = {n: f"Trigger (column {n + 1})" for n in range(_UNICORN_WIDTH, width)}
        markers = {n: name for n, name in spare.items() if np.mean(first[n] == 0) > 0.5}
        spare = {n: name for n, name in spare.items() if n == width - 1 and n not in markers}
        return Columns(
            eeg, UNICORN_HZ, None, _UNICORN_COUNTER, markers, spare, (_UNICORN_VALID, 1.0)
        )
    with_trigger = width == len(eeg) + 1 and np.mean(np.diff(first[-1]) == 0) > 0.5
    if width != len(eeg) and not with_trigger:
        return None
    guess = (
        f"The file has no header, and is read as Unicorn Recorder's, at {UNICORN_HZ:g} Hz. If "
        "that is wrong, add a line such as sample_rate,256 and a row of the channels' names."
    )
    markers = {len(eeg): "Trigger"} if with_trigger else {}
    return Columns(eeg, UNICORN_HZ, markers=markers, warnings=[guess])
