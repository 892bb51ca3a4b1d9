"""One person's recordings, day by day, for ``evaluate --next-day``."""

from collections.abc import Sequence

from bci_speller.eeg.recording import Recording
from bci_speller.errors import InputError


def days_of(recordings: Sequence[Recording]) -> list[Recording]:
    """Each sitting that a recording tells of is a day, and otherwise the recording is one."""
    days = [day for recording in recordings for day in recording.sittings()]
    first = days[0]
    if len(days) < 2:
        raise InputError(
            f"{first.name} holds only one sitting, so it has no next day. Give one file for each "
            "day, in their order, with --join (in Python, a list of recordings)."
        )
    for day in days[1:]:
        if day.paradigm != first.paradigm:
            raise InputError(
                f"{day.name} is of {day.paradigm}, and {first.name} of {first.paradigm}. Give the "
                "days of one paradigm at a time."
            )
    return days
