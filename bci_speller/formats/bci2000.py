"""BCI2000 .dat: a text header of states and parameters, then samples with their state bits."""

import re
from dataclasses import replace
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from bci_speller.formats.contents import (
    BadFile,
    FileContents,
    from_codes,
    require,
    require_room,
)
from bci_speller.formats.held import with_codes
from bci_speller.keys import Key, Layout

_TYPES = {"int16": "<i2", "int32": "<i4", "float32": "<f4"}
_NUMBER = re.compile(r"([-+]?[\d.]+(?:[eE][-+]?\d+)?)([A-Za-z]*)")
_UNITS = {"": 1.0, "Hz": 1.0, "kHz": 1e3, "nV": 1e-3, "uV": 1.0, "muV": 1.0, "mV": 1e3, "V": 1e6}
_SPECIAL = {" ": "<space>", "_": "<space>", "<BS>": "<backspace>"}

Parameters = dict[str, list[str]]


def read_bci2000(path: Path) -> FileContents:
    size = path.stat().st_size
    require_room(size)
    with path.open("rb") as file:
        first = dict(re.findall(r"(\w+)=\s*(\S+)", file.readline(300).decode("latin-1")))
        require(
            {"HeaderLen", "SourceCh", "StatevectorLen"} <= set(first), "it has no BCI2000 header"
        )
        start, width, n_states = (
            int(first[k]) for k in ("HeaderLen", "SourceCh", "StatevectorLen")
        )
        require(start < size, "it is cut short")
        require(start > 0 and 0 < width <= 4096 and 0 < n_states < 1e5, "its header lies")
        header = file.read(max(0, start - file.tell())).decode("latin-1")
        frame = np.dtype(
            [("eeg", _TYPES[first.get("DataFormat", "int16")], width), ("bits", "u1", (n_states,))]
        )
        require((size - start) % frame.itemsize == 0, "it ends in the middle of a sample")
        frames = np.frombuffer(file.read(), frame)

    lines = (re.fullmatch(r"\S+ \w+ (\w+)= (.*)", line.strip()) for line in header.splitlines())
    parameters = {match[1]: match[2].split(" //")[0].split() for match in lines if match}
    states = {
        name: _state(frames["bits"], int(length), 8 * int(byte) + int(bit))
        for name, length, byte, bit in re.findall(
            r"(?m)^(Stimulus(?:Code|Type)|TargetCode|PhaseInSequence|SpellerMenu) "
            r"(\d+) \d+ (\d+) (\d+)",
            header,
        )
    }
    offset, gain = (
        _numbers(parameters, name, width) for name in ("SourceChOffset", "SourceChGain")
    )
    eeg = (frames["eeg"].reshape(-1, width).T.astype(np.float32) - offset) * gain
    names = _entries(parameters.get("ChannelNames", ["0"]))
    names = names if len(names) == width else [f"ch{n + 1}" for n in range(width)]
    person = _text(parameters.get("SubjectName", ["%"])[0])
    contents = FileContents(
        names, _number(parameters["SamplingRate"][0]), eeg, facts={"person": person}
    )
    if "TargetCode" in states and not np.any(states.get("StimulusCode", 0)):  # a cursor task
        return with_codes(contents, states["TargetCode"])
    if "StimulusCode" not in states:
        return contents
    old = "TargetDefinitionMatrix" in parameters  # the first P3Speller, before version 2
    stimuli = from_codes(
        states["StimulusCode"],
        states.get("StimulusType"),
        _layout(parameters, "list NumMatrixRows=" in header),
        rows_first=not old,
    )
    menus = states.get("SpellerMenu", states["StimulusCode"] * 0)[stimuli.onset]
    require(len(set(menus)) <= 1, "it changes between menus, and only one matrix can be read")
    if "PhaseInSequence" in states and stimuli.layout:
        sequences_begun = np.cumsum(np.diff(states["PhaseInSequence"] == 2, prepend=False))
        stimuli = replace(stimuli, trial=sequences_begun[stimuli.onset])
    mode, copying = ("OnlineMode", "0") if old else ("InterpretMode", "2")
    if parameters.get(mode, [copying])[0] == copying and stimuli.is_target is None:
        stimuli = replace(stimuli, text=_text(parameters.get("TextToSpell", ["%"])[0]))
    return with_codes(replace(contents, stimuli=stimuli), states["StimulusCode"])


def _state(bits: np.ndarray, length: int, position: int) -> np.ndarray:
    require(
        length <= 32 and position + length <= 8 * bits.shape[1], "a state lies outside its data"
    )
    spanned = bits[:, position // 8 : (position + length + 7) // 8].astype(np.int64)
    return np.asarray(spanned @ (256 ** np.arange(spanned.shape[1])) >> position % 8) % (
        1 << length
    )


def _text(token: str) -> str:
    return "" if token in ("%", "%0", "%00") else unquote(token.replace("%%", "%25"), "latin-1")


def _number(token: str) -> float:
    if not (match := _NUMBER.fullmatch(token)) or match[2] not in _UNITS:
        raise BadFile(f"{token[:20]!r} in its header is no number")
    return float(match[1]) * _UNITS[match[2]]


def _dimension(tokens: list[str]) -> tuple[int, list[str]]:
    """Take a size off the front: a number, or a list of labels in braces."""
    if tokens[0] in ("{", "["):
        end = tokens.index("}" if tokens[0] == "{" else "]")
        return end - 1, tokens[end + 1 :]
    return int(tokens[0]), tokens[1:]


def _entries(tokens: list[str]) -> list[str]:
    count, rest = _dimension(tokens)
    return [_text(token) for token in rest[:count]]


def _numbers(parameters: Parameters, name: str, count: int) -> np.ndarray:
    entries = _entries(parameters[name])[:count]
    require(len(entries) == count, f"{name} has fewer values than there are channels")
    return np.array([[_number(entry)] for entry in entries], dtype=np.float32)


def _layout(parameters: Parameters, listed: bool) -> Layout | None:
    """The menu that a P3Speller began with; None for any other task."""
    tokens = parameters.get("TargetDefinitions") or parameters.get("TargetDefinitionMatrix")
    if not tokens or "NumMatrixColumns" not in parameters:
        return None
    # Newer versions have a size for each menu, and older ones one plain number.
    menu = int(parameters.get("FirstActiveMenu", ["1"])[0])
    sizes = (parameters[f"NumMatrix{name}"] for name in ("Rows", "Columns"))
    n_rows, n_columns = (int(each[menu] if listed else each[0]) for each in sizes)
    width, rest = _dimension(_dimension(tokens)[1])
    if rest[:2] == ["{", "matrix"]:
        starts = [at for at, token in enumerate(rest) if token == "matrix" and rest[at - 1] == "{"]
        width, rest = _dimension(_dimension(rest[starts[menu - 1] + 1 :])[1])
    require(0 < n_rows * n_columns * width <= len(rest), "its matrix has fewer keys than it says")
    cells = rest[min(1, width - 1) :: width][: n_rows * n_columns]
    entered = [re.sub(r"(?<=.)<GTO ?\d+>", "", _text(token)) for token in cells]
    keys = (_SPECIAL.get(text, text) for text in entered)
    known = _SPECIAL.values()
    return Layout(
        tuple(Key.parse(k) if len(k) == 1 or k in known else Key(k, "type", "#") for k in keys),
        n_columns,
    )
