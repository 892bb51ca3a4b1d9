"""Opening recordings of any kind."""

import logging
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from bci_speller.eeg.flash_recording import FlashRecording
from bci_speller.eeg.recording import Recording
from bci_speller.errors import InputError, SpellerError
from bci_speller.formats.assembly import answer, checked, join
from bci_speller.formats.bci2000 import read_bci2000
from bci_speller.formats.bids_events import with_bids_events
from bci_speller.formats.channel_choice import as_asked
from bci_speller.formats.contents import BadFile, FileContents
from bci_speller.formats.eeglab import read_eeglab
from bci_speller.formats.exported import read_export
from bci_speller.formats.file_map import MarkerMap, require_markers
from bci_speller.formats.gdf import read_gdf
from bci_speller.formats.interpretation import check_kind, interpret
from bci_speller.formats.journalled import read_journal
from bci_speller.formats.marked_trials import names_of, retimed
from bci_speller.formats.marker_names import with_legible_names
from bci_speller.formats.markers import check_map
from bci_speller.formats.matlab import read_matlab
from bci_speller.formats.npz import read_npz
from bci_speller.formats.tables import read_table
from bci_speller.formats.through_mne import read_with_mne
from bci_speller.formats.xdf import read_xdf
from bci_speller.storage import journal

READERS: dict[str, Callable[[Path], FileContents | Recording]] = {
    ".npz": read_npz,
    journal.SUFFIX: read_journal,
    ".dat": read_bci2000,
    ".mat": read_matlab,
    ".xdf": read_xdf,
    ".gdf": read_gdf,
    ".set": read_eeglab,
    **dict.fromkeys((".edf", ".bdf", ".vhdr", ".fif"), read_with_mne),
    **dict.fromkeys((".csv", ".tsv", ".txt"), read_table),
}
_SELF_EXPLAINING = (".npz", journal.SUFFIX)
# These choose among channels or streams as they read, so they are given the user's map too.
_TAKE_A_MAP: tuple[Callable[..., FileContents | Recording], ...] = (
    read_npz,
    read_journal,
    read_xdf,
    read_table,
)


@dataclass(frozen=True)
class Reading:
    """What the user adds to a file: a map of its markers, and the text of unlabelled letters."""

    markers: MarkerMap | None = None
    answers: str = ""
    paradigm_named_by: str = "--paradigm"

    def require_paradigm(self, name: str, recorded: str) -> None:
        """A paradigm that the user has named is never passed over."""
        named = self.markers.paradigm if self.markers else ""
        if named not in ("", recorded):
            origin = self.paradigm_named_by
            remedy = origin if origin.startswith("--") else f"the paradigm of {origin}"
            raise InputError(
                f"{name} is a recording of {recorded}, and would say nothing true of {named}. "
                f"Leave {remedy} out."
            )


def session_of(name: str) -> str:
    """A recording's name without the number of its run, as BCI2000 and BIDS write that."""
    return re.sub(r"(?<=\d)R\d+$|_run-\d+", "", name)


def read_recording(paths: Path | Sequence[Path], reading: Reading | None = None) -> Recording:
    """Read one file, or several as the runs of one person."""
    reading = reading or Reading()
    files = [paths] if isinstance(paths, Path) else paths
    check_kind(given := reading.markers or MarkerMap())
    runs = [_read(path, given) for path in files]
    warnings = _check_named_markers(given, files, runs)
    if given.sfreq and any(READERS[path.suffix.lower()] is not read_table for path in files):
        warnings.append("Only a text file takes its rate from --sfreq. This one states its own.")
    complete = [run for run in runs if run.holds] or runs  # a run may have been aborted
    recording = retimed(as_asked(join(complete), given), given)
    if recording.holds:
        reading.require_paradigm(recording.name, recording.paradigm)
    if len(runs) > 1 and len(sessions := {session_of(run.name) for run in runs}) == 1:
        recording = replace(recording, name=sessions.pop())
    if left_out := [run.name for run in runs if run not in complete]:
        recording = replace(recording, facts=recording.facts | {"empty_runs": left_out})
        warnings += [f"{name} has no {recording.holds}, and is left out." for name in left_out]
    told = {
        "warnings": recording.facts.get("warnings", []) + warnings,
        "lost_seconds": recording.facts.get("lost_seconds", 0.0),
    }
    recording = replace(recording, facts=recording.facts | told)
    text = reading.answers or given.text
    if text and isinstance(recording, FlashRecording) and recording.unlabelled:
        return answer(recording, text)
    return recording


def _check_named_markers(
    given: MarkerMap, files: Sequence[Path], runs: Sequence[Recording]
) -> list[str]:
    """Raise for a marker that no run has; return a warning if the files need no markers named."""
    if not (given.labels() or given.classes):
        return []
    if all(path.suffix.lower() in _SELF_EXPLAINING for path in files):
        events = runs[0].holds or "events"
        return [f"The file labels its own {events}, so the markers that you named are not used."]
    present = {label for run in runs for label in run.facts.get("markers", {})}
    if not present and any("markers_on_another_clock" in run.facts for run in runs):
        return []  # the recording's obstacle names the cause
    name = f"{files[0].name} or its other runs" if len(files) > 1 else files[0].name
    given = given.among(names_of(present))
    check_map(given, present, name)
    named = [marker for markers in given.classes.values() for marker in markers]
    require_markers(named, set(names_of(present)), name)
    return []


def _read(path: Path, given: MarkerMap) -> Recording:
    if (reader := READERS.get(path.suffix.lower())) is None:
        raise InputError(f"{path} is of no known kind. Allowed: {', '.join(READERS)}.")
    try:
        with np.errstate(all="ignore"):  # damaged numbers are judged by what comes of them
            told = next((each for each in _TAKE_A_MAP if each is reader), None)
            read = read_export(path, given) or (told(path, given) if told else reader(path))
            if isinstance(contents := with_legible_names(read, path), Recording):
                return contents
            contents = with_bids_events(checked(contents), path)
            return interpret(path, contents, given)
    except SpellerError:
        raise
    except Exception as error:  # other people's parsers fail in every possible way
        if isinstance(error, OSError) and error.strerror:
            raise InputError(
                f"Cannot read {error.filename or path}: {error.strerror}. Check the file."
            ) from error
        fault = _in_plain_words(error, path)
        raise InputError(
            f"{path} cannot be read: {fault}. {fault.remedy}; docs/data.md lists the formats."
        ) from error


def _in_plain_words(error: Exception, path: Path) -> BadFile:
    if isinstance(error, BadFile):
        return error
    if isinstance(error, MemoryError):
        return BadFile("it is damaged, or too large for this computer's memory")
    # These readers look up by name what the file should hold.
    by_name = path.suffix.lower() in (".npz", ".dat", ".mat", ".set")
    if type(error) is KeyError and by_name and isinstance(error.args[0], str):
        return BadFile(f"it lacks {error}")
    # The cause is for a developer, and goes to the log of faults if there is one.
    if (log := logging.getLogger("bci_speller")).handlers:
        log.error("Reading %s failed", path.name, exc_info=error)
    return BadFile(f"it is damaged or cut short, or is no {path.suffix.lower()} recording")
