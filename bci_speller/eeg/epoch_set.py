"""Labelled epochs: what decoders are fitted to."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from bci_speller.eeg.flashes import as_mask, gaps
from bci_speller.eeg.montage import match_channels
from bci_speller.messages import Epoch, Flash, Spoiled

PER_FLASH = ("data", "lit", "is_target", "trial", "cued")


@dataclass(frozen=True, eq=False)
class EpochSet:
    """Labelled epochs in recorded order.

    Attributes
    ----------
    data : ndarray, shape (flashes, channels, bins)
        NaN where an epoch was spoiled, or an electrode had no data.
    lit : ndarray of bool, shape (flashes, keys)
        The keys of each flash. An oddball recording has no keys.
    is_target, trial, cued : ndarray, shape (flashes,)
        A label that was not cued is the decoder's own selection.
    spoiled : dict
        How many epochs were spoiled, by reason.
    borrowed : ndarray, shape (channels, bins), or None
        What other people's calibrations add (see ``decoders.transfer``).
    cleaning : ndarray, shape (channels, channels), or None
        Removes eye artifacts from ``data`` (see ``decoders.eyes``). It needs all its channels.
    rest : ndarray, shape (flashes, channels, bins), or None
        Epochs of the no-control state: the keys flashed, and the person attended to none.
    """

    data: np.ndarray
    lit: np.ndarray
    is_target: np.ndarray
    trial: np.ndarray
    cued: np.ndarray
    ch_names: tuple[str, ...]
    spoiled: dict[str, int] = field(default_factory=dict)
    borrowed: np.ndarray | None = None
    cleaning: np.ndarray | None = None
    rest: np.ndarray | None = None

    @classmethod
    def of(
        cls,
        data: np.ndarray,
        flashes: Sequence[Flash],
        is_target: Sequence[bool] | np.ndarray,
        ch_names: tuple[str, ...],
        n_keys: int,
    ) -> Self:
        lit = as_mask([flash.keys for flash in flashes], n_keys)
        trial = np.array([flash.trial for flash in flashes], dtype=int)
        return cls(data, lit, np.array(is_target, bool), trial, np.ones(len(data), bool), ch_names)

    @classmethod
    def collect(
        cls,
        results: Sequence[Epoch | Spoiled],
        is_target: Sequence[bool] | np.ndarray,
        ch_names: tuple[str, ...],
        n_bins: int,
        n_keys: int,
    ) -> Self:
        data = np.full((len(results), len(ch_names), n_bins), np.nan, dtype=np.float32)
        for row, result in zip(data, results, strict=True):
            if isinstance(result, Epoch):
                row[:] = result.data
        epochs = cls.of(data, [each.marker.flash for each in results], is_target, ch_names, n_keys)
        reasons = Counter(each.reason for each in results if isinstance(each, Spoiled))
        return replace(epochs, spoiled=dict(reasons))

    def __len__(self) -> int:
        return len(self.data)

    def __getitem__(self, flashes: np.ndarray | slice) -> Self:
        return replace(self, **{name: getattr(self, name)[flashes] for name in PER_FLASH})

    def pick(self, ch_names: Sequence[str]) -> Self:
        rows = [self.ch_names.index(name) for name in ch_names]
        borrowed = None if self.borrowed is None else self.borrowed[rows]
        cleaning = self.cleaning
        if cleaning is not None:
            needed = np.delete(cleaning[rows], rows, axis=1).any()
            cleaning = None if needed else cleaning[np.ix_(rows, rows)]
        data, names = self.data[:, rows], tuple(ch_names)
        rest = None if self.rest is None else self.rest[:, rows]
        return replace(
            self, data=data, ch_names=names, borrowed=borrowed, cleaning=cleaning, rest=rest
        )

    def first_bins(self, n_bins: int) -> Self:
        borrowed = None if self.borrowed is None else self.borrowed[..., :n_bins]
        rest = None if self.rest is None else self.rest[..., :n_bins]
        return replace(self, data=self.data[..., :n_bins], borrowed=borrowed, rest=rest)

    def with_channels_of(self, other: "EpochSet") -> tuple["EpochSet", "EpochSet"]:
        """Both sets with the channels that they share, in this one's names and order."""
        rows, _ = match_channels(self.ch_names, other.ch_names)
        theirs = other.pick([other.ch_names[row] for row in rows.values()])
        return self.pick(list(rows)), replace(theirs, ch_names=tuple(rows))

    def then(self, later: "EpochSet") -> "EpochSet":
        """Append epochs with the same channels, as further trials."""
        if not (len(self) and len(later)):
            return replace(later, borrowed=self.borrowed) if len(later) else self
        later = replace(later, trial=later.trial - later.trial[0] + self.trial[-1] + 1)
        width = max(self.lit.shape[1], later.lit.shape[1])  # the layout may have changed
        parts = [
            replace(e, lit=np.pad(e.lit, [(0, 0), (0, width - e.lit.shape[1])]))
            for e in (self, later)
        ]
        joined = {name: np.concatenate([getattr(e, name) for e in parts]) for name in PER_FLASH}
        spoiled = dict(Counter(self.spoiled) + Counter(later.spoiled))
        rest = self.rest if later.rest is None else later.rest
        return replace(self, spoiled=spoiled, rest=rest, **joined)  # type: ignore[arg-type]

    def newest(self, cued: float = np.inf, learnt: float = np.inf) -> Self:
        """Drop the oldest trials until each kind has at most so many flashes."""
        stale = np.zeros(len(self), dtype=bool)
        for kind, most in ((self.cued, cued), (~self.cued, learnt)):
            stale |= kind & (kind[::-1].cumsum()[::-1] > most)
        return self[~np.isin(self.trial, self.trial[stale])] if stale.any() else self

    def unspoiled(self) -> Self:
        return self[np.isfinite(self.data).all(axis=(1, 2))]

    def letters(self) -> list[np.ndarray]:
        """The flashes of each trial, as indices."""
        return np.split(np.arange(len(self)), np.flatnonzero(np.diff(self.trial)) + 1)

    def targets(self) -> list[int]:
        """For each trial, the key that lit most nearly when the labels say."""
        agreeing = self.lit == self.is_target[:, np.newaxis]
        return [int(agreeing[flashes].sum(axis=0).argmax()) for flashes in self.letters()]

    def target_gaps(self) -> np.ndarray:
        """For each flash, how many flashes ago its trial last had a target."""
        return np.concatenate([gaps(self.is_target[flashes]) for flashes in self.letters()])
