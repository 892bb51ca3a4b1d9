"""Which of a device's channels are EEG, what they are called, and their scale to µV."""

import glob
from dataclasses import dataclass

import numpy as np

from bci_speller.eeg.units import distinct, is_eeg_label, microvolts_in
from bci_speller.errors import InputError
from bci_speller.i18n import later, tr
from bci_speller.messages import Device, Script
from bci_speller.sources.stamps import counter_step
from bci_speller.storage.amplifiers import Description, recognise, save_description

MAX_CHANNELS = 128
SFREQ_RANGE = (100.0, 5000.0)

_PLAUSIBLE_UV = (0.3, 300.0)  # the typical change of EEG within 20 ms


@dataclass(frozen=True)
class Declared:
    """What a device says of itself. Unknown labels, types and units are empty strings."""

    name: str
    kind: str
    sfreq: float
    labels: tuple[str, ...]
    types: tuple[str, ...]
    units: tuple[str, ...]
    script: Script | None = None

    def check_limits(self) -> None:
        low, high = SFREQ_RANGE
        if not low <= self.sfreq <= high:
            raise InputError(
                tr(
                    "{name} runs at {sfreq:g} Hz, but {low:g} to {high:g} Hz is needed. Set "
                    "the amplifier to about 250 Hz.",
                    name=self.name,
                    sfreq=self.sfreq,
                    low=low,
                    high=high,
                )
            )
        if sum(map(is_eeg_label, self.labels)) > MAX_CHANNELS:
            raise InputError(
                tr(
                    "{name} has {n_labels} channels, but at most {max_channels} are allowed. "
                    "Have its program send fewer; 8 to 16 are enough.",
                    name=self.name,
                    n_labels=len(self.labels),
                    max_channels=MAX_CHANNELS,
                )
            )


@dataclass(frozen=True, eq=False)
class Channels:
    """The verdict on a device's channels. ``rows`` are the EEG ones among all ``labels``."""

    labels: tuple[str, ...]
    rows: list[int]
    scale: np.ndarray  # µV per unit, for each of `rows`
    counter: int | None
    note: str  # about a scale that had to be guessed

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.labels[row] for row in self.rows)


def choose_channels(
    declared: Declared, known: Description | None, data: np.ndarray, auxiliary: str = ""
) -> Channels:
    """Decide from the metadata, the amplifier's description and the first seconds of data."""
    labels = distinct(known.labels if known and len(known.labels) == len(data) else declared.labels)
    dropped = {name.casefold() for name in known.drop} if known else set()
    steps = [counter_step(channel) for channel in data]
    counter = next((row for row, step in enumerate(steps) if step in (1, 2)), None)
    if auxiliary:
        return Channels(labels, [find_channel(labels, auxiliary)], np.ones(1), counter, "")
    relabelled = known is not None and labels == tuple(known.labels)
    rows = [
        row
        for row, label in enumerate(labels)
        if (relabelled or declared.types[row].casefold() in ("", "eeg", "unknown", "data"))
        and is_eeg_label(label)
        and not (label.casefold() in dropped or steps[row])
    ]
    if not rows:
        raise InputError(
            tr(
                "None of the channels of {name} looks like EEG: {labels}. Choose another "
                "stream, or name its channels with `bci-speller devices`.",
                name=declared.name,
                labels=", ".join(labels),
            )
        )
    if known and known.microvolts_per_unit:
        stated = np.full(len(rows), known.microvolts_per_unit)
    else:
        stated = np.array([microvolts_in(declared.units[row]) for row in rows])
    scale, note = _scale(stated, data[rows], declared)
    return Channels(labels, rows, scale, counter, note)


def correct_channels(
    device: Device, labels: list[str], in_use: list[bool], scale: float | None
) -> None:
    """Store the user's word on a stream's channels. With no ``scale`` that stays as it was."""
    if not all(labels) or len({label.casefold() for label in labels}) < len(labels):
        raise InputError(tr("Every channel needs a name of its own."))
    if not any(used and is_eeg_label(n) for n, used in zip(labels, in_use, strict=True)):
        raise InputError(tr("At least one channel must be EEG."))
    if scale is not None and not 0 < scale < np.inf:
        raise InputError(tr("The scale must be a number above 0, such as 0.51."))
    known = recognise(device.name, device.kind, len(labels))
    description = Description(
        title=known.title if known else device.name,
        stream_names=[glob.escape(device.name)],
        stream_type=device.kind,
        n_channels=len(labels),
        labels=labels,
        drop=[label for label, used in zip(labels, in_use, strict=True) if not used],
        microvolts_per_unit=scale or (known.microvolts_per_unit if known else 0.0),
    )
    save_description(device.name, description)


def find_channel(labels: tuple[str, ...], wanted: str) -> int:
    """Look a channel up by its label, in any case, or by its number from 1."""
    rows = {str(row + 1): row for row in range(len(labels))}
    rows |= {label.casefold(): row for row, label in enumerate(labels)}
    if (row := rows.get(wanted.strip().casefold())) is None:
        raise InputError(
            tr(
                "There is no channel {wanted!r}. Allowed: {labels}.",
                wanted=wanted,
                labels=", ".join(labels),
            )
        )
    return row


def _scale(stated: np.ndarray, data: np.ndarray, declared: Declared) -> tuple[np.ndarray, str]:
    """Believe the stated units if they make the signal the size of EEG; else go by its size."""
    scale = np.nan_to_num(stated, nan=1.0)
    lag = round(0.02 * declared.sfreq)
    recent = np.nan_to_num(data[:, data.shape[1] // 2 :]) * scale[:, np.newaxis]
    changes = np.median(abs(recent[:, lag:] - recent[:, :-lag]), axis=1)
    size = float(np.median(changes[changes > 0])) if changes.any() else 1.0
    low, high = _PLAUSIBLE_UV
    unstated = bool(np.isnan(stated).any())
    if size < low:
        factor, reading = (1e3, later("millivolts")) if size * 1e3 >= low else (1e6, later("volts"))
    elif size > high and unstated:  # a cap that is not yet on is this loud, too
        factor, reading = 10.0 ** -round(np.log10(size / 10)), later("raw counts")
    else:
        factor, reading = 1.0, later("microvolts")
    if factor == 1.0 and not unstated:
        return scale, ""
    problem = later("{name} states no unit. By its size it is read as {unit}.")
    if not unstated:
        problem = later("{name} is too small for its stated unit. It is read as {unit}.")
    return scale * factor, tr(problem, name=declared.name, unit=tr(reading))
