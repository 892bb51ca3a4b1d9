"""Which of a device's channels are EEG, what they are called, and their scale to µV."""

import glob
import re
from dataclasses import dataclass
from itertools import compress

import numpy as np

from bci_speller.eeg.channel_values import non_eeg_rows
from bci_speller.eeg.quality import ADVICE
from bci_speller.eeg.units import distinct, is_eeg_label, is_emg, microvolts_in
from bci_speller.errors import InputError
from bci_speller.i18n import later, tr
from bci_speller.messages import Device, Script
from bci_speller.sources.counters import PacketCounter, counter_step
from bci_speller.sources.plausibility import too_slow_for_emg
from bci_speller.storage.amplifiers import Description, recognise, save_description

MAX_CHANNELS = 128
SFREQ_RANGE = (100.0, 5000.0)

_PLAUSIBLE_UV = (0.3, 300.0)  # the typical change of EEG within 20 ms
_NO_TYPE = ("", "unknown", "data", "signal")
_OTHER_TYPE = re.compile(
    r"eog|misc|audio|video|gaze|pupil|eye|mocap|motion|position|orientation|nirs|hb[or]|force|bci"
    r"|fft|power|metric|control|ref\b|heart",
    re.IGNORECASE,
)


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

    @property
    def is_of_muscles(self) -> bool:
        """Whether its type or name says so, or it has EMG and no EEG."""
        if is_emg(self.kind) or re.search(r"(?i)(?<![a-z])myo", self.name):
            return True
        return bool(self.rows_called_emg(None)) and not self.rows_called_eeg(None)

    def check_limits(self, known: Description | None = None) -> None:
        """A rate of 0 means that the device states none, and is left to be measured."""
        low, high = SFREQ_RANGE
        if 0 < self.sfreq < low and self.is_of_muscles:
            raise too_slow_for_emg(self.name, self.sfreq)
        if self.sfreq and not low <= self.sfreq <= high:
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
        labels, rows = self.named_by(known), self.rows_called_eeg(known)
        if len(rows) > MAX_CHANNELS:
            problem = tr(
                "{name} has {n} channels of EEG, but at most {max_channels} are allowed, and 8 "
                "to 16 are enough.",
                name=self.name,
                n=len(rows),
                max_channels=MAX_CHANNELS,
            )
            raise ChannelsNeeded(problem, Device(self.name, self.kind, labels, 1.0))

    def named_by(self, known: Description | None) -> tuple[str, ...]:
        fits = known is not None and len(known.labels) == len(self.labels)
        return distinct(known.labels if known and fits else self.labels)

    def rows_called_eeg(self, known: Description | None) -> list[int]:
        """The channels that are EEG as far as labels and types tell. A description knows better."""
        labels = self.named_by(known)
        dropped = {name.casefold() for name in known.drop} if known else set()
        rows = [n for n, x in enumerate(labels) if is_eeg_label(x) and x.casefold() not in dropped]
        if known and labels == tuple(known.labels):
            return rows
        types = [kind.strip().casefold() for kind in self.types]
        if "eeg" in (types[row] for row in rows):
            return [row for row in rows if types[row] in ("eeg", *_NO_TYPE)]
        return [row for row in rows if is_eeg_type(types[row])]

    def rows_called_emg(self, known: Description | None) -> list[int]:
        """Those named or typed so; or, in a stream of that type, all that are nothing else."""
        dropped = {name.casefold() for name in known.drop} if known else set()
        return [
            row
            for row, (label, kind) in enumerate(zip(self.named_by(known), self.types, strict=True))
            if label.casefold() not in dropped
            and (is_emg(label) or ((is_emg(kind) or is_emg(self.kind)) and is_eeg_label(label)))
        ]


class ChannelsNeeded(InputError):
    """The user must say which channels of ``device`` to use."""

    def __init__(self, problem: str, device: Device) -> None:
        remedy = tr(
            "Choose the channels with “Channels…” in the wizard, or with `bci-speller devices "
            "--source … --keep 1-8`."
        )
        super().__init__(f"{problem} {remedy}")
        self.device = device


def is_eeg_type(kind: str) -> bool:
    """Whether a stream or a channel of this type may be EEG. Programs have many words for it."""
    return is_eeg_label(kind) and not _OTHER_TYPE.search(kind)


@dataclass(frozen=True, eq=False)
class Channels:
    """The verdict on a device's channels. ``rows`` are the EEG ones among all ``labels``."""

    labels: tuple[str, ...]
    rows: list[int]
    scale: np.ndarray  # µV per unit, for each of `rows`
    counter: int | None
    note: str  # about a scale that had to be guessed
    remarks: tuple[str, ...] = ()

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.labels[row] for row in self.rows)


def choose_channels(
    declared: Declared,
    known: Description | None,
    data: np.ndarray,
    auxiliary: str = "",
    muscles: bool = False,
) -> Channels:
    """Decide from the metadata, the amplifier's description and the first seconds of data."""
    labels = declared.named_by(known)
    counters = [row for row, channel in enumerate(data) if PacketCounter.of_channel(channel)]
    counter = max(counters, key=lambda row: counter_step(data[row]), default=None)  # of samples
    if auxiliary:
        return Channels(labels, [find_channel(labels, auxiliary)], np.ones(1), counter, "")
    if muscles and (rows := [n for n in declared.rows_called_emg(known) if n not in counters]):
        units = np.array([microvolts_in(declared.units[row]) for row in rows])
        return Channels(labels, rows, np.nan_to_num(units, nan=1.0), counter, "")
    called_eeg = declared.rows_called_eeg(known)
    found = non_eeg_rows(data[called_eeg], declared.sfreq) if called_eeg else {}
    impostors = [row for n, row in enumerate(called_eeg) if n in found or row in counters]
    rows = [row for row in called_eeg if row not in impostors]
    if not rows:
        problem = tr(
            "None of the channels of {name} looks like EEG: {labels}. If some are, name them "
            "after their places on the head.",
            name=declared.name,
            labels=", ".join(labels),
        )
        raise ChannelsNeeded(problem, Device(declared.name, declared.kind, labels, 1.0))
    if known and known.microvolts_per_unit:
        stated = np.full(len(rows), known.microvolts_per_unit)
    else:
        stated = np.array([microvolts_in(declared.units[row]) for row in rows])
    scale, note = _scale(stated, data[rows], declared)
    remarks = [f"{labels[row]}: {tr(ADVICE['trigger'])}" for row in impostors]
    return Channels(labels, rows, scale, counter, note, tuple(remarks))


def has_other_unit(declared: Declared, channels: Channels, data: np.ndarray) -> bool:
    """Whether the scale that was chosen earlier makes new data far too small or large for EEG."""
    size = _size(data[channels.rows] * channels.scale[:, np.newaxis], declared.sfreq or 250)
    return not _PLAUSIBLE_UV[0] / 3 < size < _PLAUSIBLE_UV[1] * 3


def correct_channels(
    device: Device, labels: list[str], in_use: list[bool], scale: float | None
) -> None:
    """Store the user's word on a stream's channels. With no ``scale`` that stays as it was."""
    if not all(labels) or len({label.casefold() for label in labels}) < len(labels):
        raise InputError(tr("Every channel needs a name of its own."))
    if not any(
        used and (is_eeg_label(n) or is_emg(n)) for n, used in zip(labels, in_use, strict=True)
    ):
        raise InputError(tr("At least one channel must be EEG, with a name such as Cz."))
    if sum(map(is_eeg_label, compress(labels, in_use))) > MAX_CHANNELS:
        raise InputError(tr("Choose at most {n} channels.", n=MAX_CHANNELS))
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


def find_channels(labels: tuple[str, ...], wanted: str) -> set[int]:
    """Look up a list such as "Cz,3,A5-A8", in which a dash stands for all from one to the other."""
    known = {label.casefold() for label in labels}
    rows: set[int] = set()
    for part in filter(str.strip, wanted.split(",")):
        ends = [part] if part.strip().casefold() in known else part.split("-", 1)
        found = [find_channel(labels, end) for end in ends]
        rows.update(range(min(found), max(found) + 1))
    return rows


def _size(data: np.ndarray, sfreq: float) -> float:
    """The typical change within 20 ms, once an amplifier's start-up is over."""
    lag = max(1, round(0.02 * sfreq))
    recent = np.nan_to_num(data[:, data.shape[1] // 2 :])
    changes = np.median(abs(recent[:, lag:] - recent[:, :-lag]), axis=1)
    return float(np.median(changes[changes > 0])) if changes.any() else 1.0


def _scale(stated: np.ndarray, data: np.ndarray, declared: Declared) -> tuple[np.ndarray, str]:
    """Believe the stated units if they make the signal the size of EEG; else go by its size."""
    scale = np.nan_to_num(stated, nan=1.0)
    size = _size(data * scale[:, np.newaxis], declared.sfreq)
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
