"""The room that a person's recordings take, and the limit that a carer may set."""

from pathlib import Path

from bci_speller.storage.profiles import Profile

GB = 10**9


def recorded_bytes(profile: Profile) -> int:
    return sum(path.stat().st_size for path in profile.files("recordings"))


def beyond(profile: Profile, most_bytes: float) -> list[Path]:
    """The oldest recordings, without which the rest would fit. The newest is never among them."""
    excess, oldest = recorded_bytes(profile) - most_bytes, []
    for path in profile.files("recordings")[:-1]:
        if excess > 0:
            oldest.append(path)
            excess -= path.stat().st_size
    return oldest


def describe_size(n_bytes: float) -> str:
    return f"{n_bytes / GB:.1f} GB" if n_bytes >= GB else f"{n_bytes / 1e6:.1f} MB"
