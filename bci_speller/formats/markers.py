"""Which of a file's markers are flashes: by a known scheme, or by the user's map."""

import re
from collections import Counter
from collections.abc import Collection
from math import isqrt

import numpy as np

from bci_speller.errors import InputError
from bci_speller.formats.contents import (
    FileContents,
    Markers,
    Stimuli,
    lines_of,
    placeholder_layout,
    require,
)
from bci_speller.formats.file_map import MarkerMap as MarkerMap
from bci_speller.formats.file_map import plain, require_markers
from bci_speller.keys import Layout

# OpenViBE's stimulation codes.
_TRIAL_START = "32773"
_FLASH_START = "32779"
_TARGET = "33285"
_NON_TARGET = "33286"
_LABELS = {str(33024 + n): n for n in range(1, 64)}

_NEAR_S = 0.05


def check_map(given: MarkerMap, present: Collection[str], name: str) -> None:
    """Refuse a map that names a marker twice, or one that is not ``present`` in any run.

    Such a typo would silently leave out flashes.
    """
    if bool(given.columns) != bool(given.rows):
        raise InputError("The map needs the markers of both its columns and its rows.")
    lines = [plain(label) for label in (*given.columns, *given.rows)]
    twice = [label for label, count in Counter(lines).items() if count > 1]
    twice += sorted({*map(plain, given.target)} & {*map(plain, given.nontarget)} - {""})
    if twice:
        raise InputError(f"You named the marker {twice[0]} twice. Give each marker one meaning.")
    require_markers(given.labels(), present, name)


def understand(contents: FileContents, given: MarkerMap | None) -> Stimuli | None:
    layout = Layout.from_matrix(given.matrix) if given and given.matrix else None
    if given and (given.target or given.columns):
        return _by_map(contents, given, layout)
    labels = {label for _, label in contents.markers}
    if contents.stimuli or not labels:
        return contents.stimuli
    if _FLASH_START in labels:
        return _openvibe(contents.markers, layout)
    if any(label.startswith("p300,") for label in labels):
        return _bci_essentials(contents.markers)
    spelled = {label: re.sub(r"[\W_]", "", plain(label).split("/")[-1]) for label in labels}
    by_name = {
        kind: [k for k, word in spelled.items() if word == kind] for kind in ("target", "nontarget")
    }
    if all(by_name.values()):
        return _by_map(
            contents,
            MarkerMap(target=[*by_name["target"]], nontarget=[*by_name["nontarget"]]),
            None,
        )
    usual = MarkerMap(**contents.facts.get("usual_markers", {}))
    own = {label for label in labels if "/" not in label}  # and not a second column's
    return _by_map(contents, usual, None) if own and own == set(usual.labels()) else None


def _by_map(contents: FileContents, given: MarkerMap, layout: Layout | None) -> Stimuli | None:
    markers = [(sample, plain(label)) for sample, label in contents.markers]
    targets, others = ({*map(plain, each)} for each in (given.target, given.nontarget))
    codes = {plain(label): n for n, label in enumerate([*given.columns, *given.rows], start=1)}
    wanted = (set(codes) or targets | others) - {""}
    flashes = [(sample, label) for sample, label in markers if label in wanted]
    if not flashes:
        return None
    onset = np.array([sample for sample, _ in flashes])
    if not codes:
        labelled = np.array([label in targets for _, label in flashes])
        swapped = (
            f"{labelled.sum()} of the {len(labelled)} flashes are targets, which should be rare. "
            "If the two kinds are swapped, name them with --target and --nontarget."
        )
        return Stimuli(onset, labelled, warnings=[swapped] if labelled.mean() > 0.5 else [])
    layout = layout or placeholder_layout(len(given.rows), len(given.columns))
    require(
        (layout.n_rows, layout.n_columns) == (len(given.rows), len(given.columns)),
        "the map's matrix does not fit its rows and columns",
    )
    is_target = None
    if targets:  # a marker of its own, beside the line's
        marked = np.array([*(sample for sample, label in markers if label in targets), np.inf])
        near = _NEAR_S * contents.sfreq
        is_target = marked[marked.searchsorted(onset - near)] <= onset + near
    keys = lines_of(layout, np.array([codes[label] for _, label in flashes]), rows_first=False)
    counts = Counter(label for _, label in flashes).most_common()
    (commonest, most), (rarest, least) = counts[0], counts[-1]
    uneven = (
        f"Rows and columns should flash equally often, but marker {commonest} comes {most} times "
        f"and {rarest} only {least}. Check the map."
    )
    return Stimuli(onset, is_target, layout, keys, warnings=[uneven] if most > 2 * least else [])


def _flashes_last(marker: tuple[float, str]) -> float:
    sample, label = marker
    return sample + 2.5 if label == _FLASH_START else sample


def _openvibe(markers: Markers, layout: Layout | None) -> Stimuli:
    """A flash's line and kind are the last ones named before it, or within two samples."""
    flashes = []
    line = 0
    is_target = False
    trial = 0
    for sample, label in sorted(markers, key=_flashes_last):
        line = _LABELS.get(label, line)
        is_target = label == _TARGET or (is_target and label != _NON_TARGET)
        if label == _TRIAL_START:
            trial += 1
        if label == _FLASH_START:
            flashes.append((sample, line, is_target, trial))
            is_target = False
    onset, codes, labels, trials = map(np.array, zip(*flashes, strict=True))
    known = labels if labels.any() else None
    if codes.min() == 0 or codes.max() < 4:
        return Stimuli(onset, known)
    n_lines = int(codes.max())
    layout = layout or placeholder_layout(n_lines // 2, n_lines - n_lines // 2)
    return Stimuli(onset, known, layout, lines_of(layout, codes, True), trials if trial else None)


def _bci_essentials(markers: Markers) -> Stimuli:
    """Each reads "p300,mode,number of objects,target or -1,each object flashed"."""
    flashes, trial = [], 0
    for sample, label in markers:
        if label == "Trial Started":
            trial += 1
        if label.startswith("p300,"):
            count, target, *keys = map(int, label.split(",")[2:])
            flashes.append((sample, sorted(keys), target in keys, trial))
    onset, lit, labels, trials = zip(*flashes, strict=True)
    used = {key for keys in lit for key in keys}
    first = int(count in used)  # newer versions count from 1
    require(
        0 < count <= 1024 and used <= set(range(first, first + count)), "its objects are impossible"
    )
    n_rows = next(n for n in range(isqrt(count), 0, -1) if count % n == 0)
    layout = placeholder_layout(n_rows, count // n_rows)
    known = np.array(labels) if any(labels) else None
    indices = [tuple(key - first for key in keys) for keys in lit]
    return Stimuli(np.array(onset), known, layout, indices, np.array(trials))
