"""What is in a recording."""

from typing import Any

import numpy as np

from bci_speller.eeg.recording import Recording
from bci_speller.formats.gaps import true_run_starts
from bci_speller.formats.other_channels import is_flat
from bci_speller.messages import Marker

_UNLISTED = ("usual_markers", "advice", "no_flashes")  # cannot_evaluate has the last two
_ALWAYS_LISTED = ("flashes", "targets", "rows", "columns", "text", "letters", "sequences")


def describe(recording: Recording) -> dict[str, Any]:
    found = {
        "name": recording.name,
        "paradigm": recording.paradigm,
        "channels": list(recording.ch_names),
        "sfreq": recording.sfreq,
        "samples": len(recording.times),
        **dict.fromkeys(_ALWAYS_LISTED),
        "cannot_evaluate": recording.obstacle() or None,
        "warnings": [],
        "lost_seconds": 0.0,
        **recording.counts(),
    }
    if (eeg := recording.eeg) is not None:
        flashes = [each.time for each in recording.stimuli() if isinstance(each, Marker)]
        onsets = recording.times.searchsorted(flashes)
        edges = [*true_run_starts(recording), len(recording.times)]
        found |= {
            "first_onset": int(onsets[0]) if flashes else None,
            "first_values_uV": np.nan_to_num(eeg[0, :3]).astype(float).round(3).tolist(),
            "flat_channels": [
                n for n, row in zip(recording.ch_names, eeg, strict=True) if is_flat(row)
            ],
            "run_samples": np.diff(edges).tolist(),
            "run_flashes": np.histogram(onsets, edges)[0].tolist(),
        }
    return found | {key: value for key, value in recording.facts.items() if key not in _UNLISTED}
