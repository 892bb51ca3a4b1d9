"""What a file's markers are: trials, flashes, or something that the user has yet to explain."""

from dataclasses import replace
from pathlib import Path

from bci_speller.eeg.recording import FLASHES, Recording
from bci_speller.errors import InputError
from bci_speller.formats.advice import likely_command, why_no_flashes
from bci_speller.formats.assembly import assemble
from bci_speller.formats.channel_choice import with_chosen_channels
from bci_speller.formats.contents import FileContents
from bci_speller.formats.cues import with_trials
from bci_speller.formats.file_map import MarkerMap
from bci_speller.formats.gaps import with_holes_filled
from bci_speller.formats.marked_trials import marked_trials, names_of, with_unmarked
from bci_speller.formats.markers import understand
from bci_speller.formats.named_classes import has_trials, trial_paradigms
from bci_speller.paradigms.registry import paradigm_named


def check_kind(given: MarkerMap) -> None:
    """The user may describe flashes or trials, and not a mixture."""
    if given.paradigm:
        paradigm_named(given.paradigm)
    if given.classes and not has_trials(given.paradigm):
        raise InputError(f"--classes needs a --paradigm that has trials: {trial_paradigms()}.")
    if given.labels() and has_trials(given.paradigm):
        raise InputError(
            f"Targets, rows and columns describe flashes, and {given.paradigm} has trials. Name "
            "their markers with --classes NAME=MARKER,…"
        )


def interpret(path: Path, contents: FileContents, given: MarkerMap) -> Recording:
    contents = with_chosen_channels(contents, given)
    given = given.among(names_of({label for _, label in contents.markers}))
    if not given.classes:
        return _of_flashes(path, contents, given)
    contents = with_unmarked(contents, given)
    if others := contents.facts.get("other_channels"):
        unused = f"Not decoded: {', '.join(others)}. Name a channel with --keep to have it decoded."
        contents = replace(contents, warnings=[*contents.warnings, unused])
    recording = assemble(path.stem, contents, None)
    cues = marked_trials(path.name, contents, given)
    return with_holes_filled(with_trials(recording, cues)) if cues else recording


def _of_flashes(path: Path, contents: FileContents, given: MarkerMap) -> Recording:
    stimuli = understand(contents, given)
    reason = why_no_flashes(stimuli, contents.sfreq) if stimuli else ""
    wants_trials = has_trials(given.paradigm)
    if wants_trials and not (stimuli and stimuli.layout):
        found = ", ".join(sorted({label for _, label in contents.markers})[:40]) or "none"
        raise InputError(
            f"Say which markers of {path.name} begin the trials of {given.paradigm}, with "
            f"--classes NAME=MARKER,… Its markers are: {found}. "
            f"{likely_command(path, contents, given.paradigm)}".strip()
        )
    facts = {}
    if reason:
        doubt = f"These markers are hardly flashes: {reason}."
        contents = replace(contents, warnings=[*contents.warnings, doubt])
        if not given.paradigm:
            facts["no_flashes"] = (
                f"The markers of {path.name} cannot be flashes: {reason}. If they are a P300's "
                f"all the same, add --paradigm {FLASHES}. {likely_command(path, contents)}"
            ).strip()
    elif stimuli is None or not len(stimuli.onset):
        facts["advice"] = likely_command(path, contents)
    recording = assemble(path.stem, contents, stimuli)
    one_key_at_a_time = all(len(marker.flash.keys) <= 1 for marker in recording.markers)
    is_as_named = given.paradigm and one_key_at_a_time and not wants_trials
    return replace(
        recording,
        facts=recording.facts | {name: text for name, text in facts.items() if text},
        flashed_by=given.paradigm if is_as_named else FLASHES,
    )
