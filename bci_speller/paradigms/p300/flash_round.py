"""One selection in the making."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bci_speller.eeg.epoch_set import EpochSet
from bci_speller.eeg.flashes import RESTED, as_mask, gaps
from bci_speller.engine.belief import Belief, Likelihood
from bci_speller.engine.search import Search
from bci_speller.i18n import later
from bci_speller.messages import Epoch, Marker, Spoiled
from bci_speller.paradigms.p300.live_decoder import LiveDecoder
from bci_speller.paradigms.p300.odds import contrast, key_odds

_CHANGES_OF_MIND = 0.15  # in a round that lasts as long as the patience


class _Scored(NamedTuple):
    epoch: Epoch
    z: float
    noise: float
    seconds: float  # since the search began
    finding: float  # the prior probability that the key was found since the last scored flash


class _EarlyLook(NamedTuple):
    """What the start of an epoch says, until the whole of it takes its place."""

    marker: Marker
    keys: np.ndarray
    gap: np.ndarray
    z: float
    noise: float
    likelihood: Likelihood | None
    seconds: float
    unfound: float


class FlashRound:
    """Weighs a selection's epochs into a belief, and keeps them for a refit or for learning.

    Attributes
    ----------
    belief : Belief
        From the whole epochs, and from the start of those in flight, as of the last early look.
    rival : Belief or None
        The belief from the epochs that were cut at a rival lag, if any were.
    """

    def __init__(
        self, decoder: LiveDecoder, prior: np.ndarray, search: Search | None = None
    ) -> None:
        self._decoder = decoder
        self._prior = prior
        self._search = search
        self.results: list[Epoch | Spoiled] = []
        self.belief = self._settled = self._new_belief()  # the second from whole epochs alone
        self._early: list[_EarlyLook] = []
        self._began: float | None = None  # the time of the first flash
        self.rival: Belief | None = None
        self._last_lit = np.full(len(prior), -RESTED)
        self._scored: list[_Scored] = []
        self._unfound = self._unfound_when_scored = 1.0  # by the search time alone

    @property
    def n_usable(self) -> int:
        return len(self._scored)

    @property
    def n_flashes(self) -> int:
        """That have been weighed, whole or early."""
        return len(self.results) + len(self._early)

    @property
    def is_ahead(self) -> bool:
        """Whether the belief has seen the start of a later epoch than the last whole one."""
        return bool(self._early)

    def add_early(self, result: Epoch | Spoiled) -> None:
        """Weigh the start of an epoch that is still in flight."""
        keys, last_lit = np.array(result.marker.flash.keys, dtype=int), self._last_lit.copy()
        for number, earlier in enumerate(self._early, start=len(self.results)):
            if earlier.marker.shown:
                last_lit[earlier.keys] = number
        gap = self.n_flashes - last_lit[keys]
        z, noise = self._decoder.read(result.data) if isinstance(result, Epoch) else (np.nan, 1.0)
        likelihood = None if np.isnan(z) else self._decoder.early.evidence.likelihood(z, noise, gap)
        clock = self._search_clock(result.marker)
        self._early.append(_EarlyLook(result.marker, keys, gap, z, noise, likelihood, *clock))

        self.belief, unfound = self._settled.copy(), self._unfound
        for look in self._early:
            self._advance(self.belief, unfound, look.unfound)
            unfound = look.unfound
            if look.likelihood:
                self.belief.update(look.keys, look.likelihood)

    def add(self, result: Epoch | Spoiled) -> bool:
        """Return whether the flash gave evidence."""
        keys, number = np.array(result.marker.flash.keys, dtype=int), len(self.results)
        self.results.append(result)
        self._early = [look for look in self._early if look.marker.time > result.marker.time]
        if not self._early:
            self.belief = self._settled
        gap = number - self._last_lit[keys]
        if result.marker.shown:
            self._last_lit[keys] = number
        if isinstance(result, Epoch) and result.rival is not None and self.rival is None:
            self.rival = self._new_belief()
            self.rival.advance(1 - self._unfound)
        seconds = self._let_time_pass(result)
        if not isinstance(result, Epoch):
            return False
        likelihood = self._decoder.model.evidence.likelihood
        if self.rival and result.rival is not None:
            z, noise = self._decoder.read(result.rival)
            if not np.isnan(z):
                self.rival.update(keys, likelihood(z, noise, gap))
        z, noise = self._decoder.read(result.data)
        if np.isnan(z):
            return False
        self._settled.update(keys, likelihood(z, noise, gap))
        finding = self._unfound_when_scored - self._unfound
        self._unfound_when_scored = self._unfound
        self._scored.append(_Scored(result, z, noise, seconds, finding))
        return True

    def inverted(self) -> np.ndarray:
        """The log odds of each key against none, were the EEG upside down."""
        scores = self._decoder.scores(-np.array([each.epoch.data for each in self._scored]))
        z = self._decoder.model.evidence.standardise(scores)
        return self._key_odds(z - np.median(z) if self._decoder.is_shifted else z)

    def upright(self) -> np.ndarray:
        """The same for the EEG as it is, reckoned in the same, plain way."""
        return self._key_odds(self._column("z"))

    def contrast(self, sign: int = 1) -> float:
        """See ``odds.contrast``."""
        z = contrast(sign * self._column("z"), self._lit(), self._decoder.model.evidence)
        return float(np.logaddexp.reduce(self._key_odds(z)))

    def flashes_of(self, index: int) -> tuple[np.ndarray, np.ndarray]:
        """When one key lit, in seconds from the start of the search, and the evidence of each."""
        lit, ratio = self._lit()[:, index], self._decoder.early.evidence.of_standardised
        looks = [look for look in self._early if index in look.keys]
        early = [ratio(np.array(e.z), e.gap[e.keys == index][0], e.noise) for e in looks]
        seconds = np.r_[self._column("seconds")[lit], [look.seconds for look in looks]]
        return seconds, np.r_[self._ratios(index)[lit], early]

    def follow_shift(self) -> None:
        """Show the decoder the flashes that left the likeliest key dark."""
        best, epochs = self.belief.best, (each.epoch for each in self._scored)
        if others := [epoch.data for epoch in epochs if best not in epoch.marker.flash.keys]:
            self._decoder.follow_shift(np.array(others))

    def again(
        self, change: Callable[[Epoch | Spoiled], Epoch | Spoiled] = lambda result: result
    ) -> "FlashRound":
        """The same flashes, perhaps changed, weighed by the model as it is now."""
        flashes = FlashRound(self._decoder, self._prior, self._search)
        for result in self.results:
            flashes.add(change(result))
        return flashes

    def only_last(self, count: int) -> "FlashRound":
        """The same again, with no evidence from the flashes before the last ``count``."""
        stale = {id(result) for result in self.results[: -count or None]}
        reason = later("the scale changed")
        return self.again(lambda each: Spoiled(each.marker, reason) if id(each) in stale else each)

    def labelled(self, index: int) -> EpochSet:
        """The epochs, on the word of the selection that key ``index`` was the target.

        Those from before the key was probably found are left out: it was no target then.
        """
        first = 0
        if self._search:
            from_then_on = self._ratios(index)[::-1].cumsum()[::-1]
            found = (self._column("finding") * np.exp(from_then_on - from_then_on.max())).cumsum()
            onset = self._scored[int((found >= 0.8 * found[-1]).argmax())].epoch
            first = next(n for n, result in enumerate(self.results) if result is onset)
        return self._decoder.label(self.results[first:], len(self._prior), index)

    def _new_belief(self) -> Belief:
        settings, evidence = self._decoder.settings, self._decoder.model.evidence
        glancing = settings.stimulus.interval if settings.attention.glances else None
        return evidence.new_belief(self._prior, self._search is not None, glancing)

    def _ratios(self, index: int) -> np.ndarray:
        """The evidence of each scored flash for one key, which is 0 where it was not lit."""
        lit, evidence = self._lit()[:, index], self._decoder.model.evidence
        ratios = evidence.of_standardised(self._column("z"), gaps(lit), self._column("noise"))
        return np.where(lit, ratios, 0.0)

    def _let_time_pass(self, result: Epoch | Spoiled) -> float:
        """Return the seconds since the search began."""
        seconds, unfound = self._search_clock(result.marker)
        for belief in filter(None, (self._settled, self.rival)):
            self._advance(belief, self._unfound, unfound)
        self._unfound = unfound
        return seconds

    def _search_clock(self, marker: Marker) -> tuple[float, float]:
        """The seconds since the search began, and the prior probability that it still goes on."""
        if self._began is None:
            self._began = marker.time
        seconds = marker.time - self._began
        if (search := self._search) is None:
            return seconds, 0.0
        seconds += search.wait
        return seconds, min(self._unfound, search.time.still_searching(seconds / search.slower))

    def _advance(self, belief: Belief, unfound_before: float, unfound: float) -> None:
        if self._search:
            changing = _CHANGES_OF_MIND / self._decoder.caution.patience
            belief.advance(1 - unfound / unfound_before, changing)

    def _key_odds(self, z: np.ndarray) -> np.ndarray:
        noise, finding = self._column("noise"), self._column("finding")
        return key_odds(z, noise, self._lit(), finding, self._prior, self._decoder.model.evidence)

    def _column(self, name: str) -> np.ndarray:
        return np.array([getattr(each, name) for each in self._scored])

    def _lit(self) -> np.ndarray:
        return as_mask([each.epoch.marker.flash.keys for each in self._scored], len(self._prior))
