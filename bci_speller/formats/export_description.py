"""What an export says of itself beside its events, so that it opens again with no flags."""

import json
import re
from collections.abc import Iterable
from typing import Any, Literal

import numpy as np
from pydantic import BaseModel, Field, ValidationError

from bci_speller.eeg.flash_recording import of_flashes
from bci_speller.eeg.montage import position
from bci_speller.eeg.recording import Recording
from bci_speller.eeg.trial_recording import TrialRecording
from bci_speller.formats.contents import BadFile
from bci_speller.formats.export_events import Event
from bci_speller.formats.gaps import holes
from bci_speller.keys import Layout
from bci_speller.messages import BUTTON, Classes
from bci_speller.paradigms.registry import paradigm_named

KEY = "bci_speller"  # of the description: in a BIDS sidecar, as a column, and before a note

_NOTE_SIZE = 400  # characters; some viewers of EDF+ read no more than 512
_NOTE = re.compile(rf"{KEY} (\d+) <(.*)>")


class Description(BaseModel):
    """
    Attributes
    ----------
    clock_hz : float
        The samples that came in a second, which may be a little off ``sfreq``.
    breaks : list of float
        The seconds that are missing before each run but the first.
    classes, layout, targets
        Of trials; or of flashes, with the key attended to in each letter.
    typed, self_labelled, anonymised : bool
        A calibration came before it; its labels are the decoder's; its classes are withheld.
    events : dict of list
        The table of events by column, in a format that has no place for one.
    channels, n_samples, missing
        What EDF cannot hold: long names, an odd length, and NaN, as (channel, first, end).
    """

    version: Literal[1] = 1
    paradigm: str
    sfreq: float = Field(gt=0)
    clock_hz: float = Field(gt=0)
    channel_types: list[str]
    unit: str = ""
    breaks: list[float] = []
    classes: Classes | None = None
    layout: Layout | None = None
    targets: list[int] = []
    typed: bool = False
    self_labelled: bool = False
    anonymised: bool = False
    events: dict[str, list[Any]] = {}
    channels: list[str] = []
    n_samples: int = 0
    missing: list[tuple[int, int, int]] = []

    def with_events(self, rows: list[Event]) -> "Description":
        names = [name for name in (rows[0] if rows else ()) if name != "sample"]
        return self.model_copy(update={"events": {k: [row[k] for row in rows] for k in names}})

    def as_json(self) -> dict[str, Any]:
        return {"version": self.version} | self.model_dump(mode="json", exclude_defaults=True)

    def as_text(self) -> str:
        """In ASCII. MNE would take an @ for the start of a channel's name."""
        return json.dumps(self.as_json(), separators=(",", ":")).replace("@", "\\u0040")

    def as_notes(self) -> list[str]:
        text = self.as_text()
        pieces = (text[at : at + _NOTE_SIZE] for at in range(0, len(text), _NOTE_SIZE))
        return [f"{KEY} {number} <{piece}>" for number, piece in enumerate(pieces)]


def describe(recording: Recording) -> Description | None:
    """None for an oddball, whose events say all that there is to say, and for a bare signal."""
    if not (recording.n_events and (task := _task(recording))):
        return None
    steps = np.delete(np.diff(recording.times), [start - 1 for start in recording.run_start[1:]])
    return Description(
        paradigm=recording.paradigm,
        sfreq=recording.sfreq,
        clock_hz=round(1 / float(steps.mean()), 6) if steps.any() else recording.sfreq,
        channel_types=[kind.upper() for kind in channel_types(recording)],
        unit=recording.facts.get("unit", ""),
        breaks=[round(seconds, 6) for seconds in holes(recording).values()],
        self_labelled=recording.self_labelled,
        anonymised=bool(recording.facts.get("anonymised")),
        **task,
    )


def _task(recording: Recording) -> dict[str, Any]:
    """The fields of a description that tell what the person was asked."""
    if isinstance(recording, TrialRecording):
        return {"classes": recording.trials.classes, "typed": bool(recording.calibration_trials)}
    flashes = of_flashes(recording)
    if flashes.layout is None:
        return {}
    targets = list(map(int, flashes.targets))
    return {"layout": flashes.layout, "targets": targets, "typed": bool(flashes.calibration)}


def channel_types(recording: Recording) -> list[str]:
    """As MNE calls them. Gestures are of the forearm, even from inputs that are named Fp1 or Cz."""
    if recording.ch_names == (BUTTON,):
        return ["misc"]
    guide = paradigm_named(recording.paradigm).guide
    if not guide.reads_muscles:
        return ["eeg"] * len(recording.ch_names)
    may_be_on_the_head = any(map(position, guide.electrodes))
    return ["eeg" if may_be_on_the_head and position(n) else "emg" for n in recording.ch_names]


def from_text(text: str) -> Description:
    try:
        return Description.model_validate_json(text)
    except ValidationError as error:
        if any(each["loc"] == ("version",) for each in error.errors()):
            raise BadFile("a later version exported it", "Update bci-speller") from error
        raise BadFile(
            f"what the export says of itself, under {KEY}, is damaged or cut short",
            "Export it again, or say what its markers mean with --classes or --target",
        ) from error


def from_notes(notes: Iterable[str]) -> Description | None:
    pieces = {int(found[1]): found[2] for note in notes if (found := _NOTE.fullmatch(note))}
    return from_text("".join(pieces[n] for n in sorted(pieces))) if pieces else None
