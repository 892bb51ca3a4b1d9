"""What labels and units say about a channel."""

import math
import re
from collections.abc import Iterable

_NOT_EEG = re.compile(
    r"count|batt|mark|trig|stim|status|event|time|packet|sample|valid|interpol|digital|aux"
    r"|acc|gyr|analog|photo|impedance|quality|sync|clock|magnet|quaternion|annotation"
    r"|(?<![a-z])(?:[ce]q|e[ckm]g|resp|gsr|temp|plet|erg|eda|ppg|spo2|pulse"
    r"|trg|ttl|sti|dio|din|mrk|cnt|index|button|diode|rssi|[xyz][ _-]?(?:dir|axis))(?![a-z])",
    re.IGNORECASE,
)
_MAY_BE_TRIGGER = re.compile(
    r"mark|trig|trg|stim|status|event|digital|aux|analog|photo|diode|sync|ttl|button|mrk"
    r"|(?<![a-z])(?:sti|dio|din|erg)(?![a-z])",
    re.IGNORECASE,
)
_EEG_TYPES = ("", "eeg", "exg", "signal", "data", "unknown")
_MICROVOLTS = {"uv": 1.0, "μv": 1.0, "microvolt": 1.0, "mv": 1e3, "millivolt": 1e3}
_MICROVOLTS |= {"v": 1e6, "volt": 1e6, "nv": 1e-3, "nanovolt": 1e-3}


def is_eeg_label(label: str) -> bool:
    return not _NOT_EEG.search(label)


def may_be_trigger(label: str) -> bool:
    """False for a label that names another signal, such as a battery's or a contact's quality."""
    return is_eeg_label(label) or bool(_MAY_BE_TRIGGER.search(label))


def is_eeg_type(kind: str) -> bool:
    """Whether the type that a stream or a channel is given allows that it is EEG."""
    return kind.strip().casefold() in _EEG_TYPES


def microvolts_in(unit: str) -> float:
    """NaN for a unit that is not known."""
    return _MICROVOLTS.get(unit.strip().casefold().removesuffix("s"), math.nan)


def distinct(given: Iterable[str]) -> tuple[str, ...]:
    """Give every channel a name of its own, whatever the case."""
    labels: dict[str, str] = {}
    for number, label in enumerate(given, start=1):
        label = label.strip() or f"ch{number}"
        label = f"{label} ({number})" if label.casefold() in labels else label
        labels[label.casefold()] = label
    return tuple(labels.values())


def is_emg(label_or_type: str) -> bool:
    return bool(re.search(r"(?i)(?<![a-z])s?emg(?![a-z])", label_or_type))
