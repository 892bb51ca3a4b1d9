"""What is in a recording."""

from typing import Any

import numpy as np

from bci_speller.eeg.recording import Recording
from bci_speller.formats.gaps import true_run_starts
from bci_speller.formats.other_channels import is_flat
from bci_speller.messages import REST

_UNLISTED = ("usual_markers", "advice", "no_flashes")  # cannot_evaluate has the last two


def describe(recording: Recording) -> dict[str, Any]:
    layout, eeg, moments = recording.layout, recording.eeg, [m.time for m in recording.markers]
    onsets = recording.times.searchsorted(moments)
    edges = [*true_run_starts(recording), len(recording.times)]
    n_letters = len(recording.targets)
    found = {
        "name": recording.name,
        "paradigm": recording.paradigm,
        "channels": list(recording.ch_names),
        "sfreq": recording.sfreq,
        "samples": len(recording.times),
        "flashes": len(moments),
        "targets": int(recording.is_target.sum()),
        "rows": layout.n_rows if layout else None,
        "columns": layout.n_columns if layout else None,
        "text": layout.spell(recording.targets) if layout and not recording.unlabelled else None,
        "letters": n_letters,
        "sequences": round(len(moments) / n_letters / len(layout.lines), 2)
        if layout and n_letters
        else None,
        "cannot_evaluate": recording.obstacle() or None,
        "warnings": [],
        "lost_seconds": 0.0,
    }
    if trials := recording.trials:
        counts = np.bincount(trials.label - REST, minlength=len(trials.classes) + 1).tolist()
        found["trials"] = dict(zip(("rest", *trials.classes.names), counts, strict=True))
        found["trial_seconds"] = round(float(np.median(trials.length)), 3) if sum(counts) else None
        found["delay"] = trials.classes.delay
        found |= dict.fromkeys(
            ("flashes", "targets", "rows", "columns", "text", "letters", "sequences")
        )
    if eeg is not None:
        found |= {
            "first_onset": int(onsets[0]) if moments else None,
            "first_values_uV": np.nan_to_num(eeg[0, :3]).astype(float).round(3).tolist(),
            "flat_channels": [
                n for n, row in zip(recording.ch_names, eeg, strict=True) if is_flat(row)
            ],
            "run_samples": np.diff(edges).tolist(),
            "run_flashes": np.histogram(onsets, edges)[0].tolist(),
        }
    return found | {key: value for key, value in recording.facts.items() if key not in _UNLISTED}
