"""Other ways to read the same EEG: upside down, or at another lag.

Either fault leaves the response there, and would silently give wrong letters. So each reading
gathers evidence of its own, nothing is selected while a rival is ahead, and a rival that is far
ahead takes over.
"""

from collections.abc import Generator

import numpy as np

from bci_speller.engine.events import Event
from bci_speller.i18n import later, tr
from bci_speller.messages import Notice
from bci_speller.paradigms.p300.alignment import Alignment, swapped
from bci_speller.paradigms.p300.flash_round import FlashRound
from bci_speller.paradigms.p300.live_decoder import LiveDecoder

INVERTED = later(
    "The brain's responses have turned upside down, and that is allowed for. "
    "Check whether the reference and the electrodes have been swapped."
)

# Log odds by which a rival must lead. Swapped leads are rare; a doubted lag is an even bet.
_TO_INVERT = 8.0
_TO_SHIFT = 5.0
_TO_SELECT = 2.0  # by which an unproven reading must lead its rival
_CHECK_EVERY = 24  # flashes


class RivalReadings:
    """Follows the rival readings through a run. A lead is carried from one round to the next."""

    def __init__(self, decoder: LiveDecoder, alignment: Alignment) -> None:
        self._decoder, self._alignment = decoder, alignment
        self._carried_inverted = self._carried_shifted = 0.0
        self._inverted = self._shifted = -np.inf  # each one's lead in the present round
        self._favourites: np.ndarray | None = None

    def review(self, flashes: FlashRound, deciding: bool) -> Generator[Event, None, FlashRound]:
        """Return the round, weighed again if a rival has taken over."""
        self._weigh_shifted(flashes)
        if self._shifted > _TO_SHIFT:
            yield from self._alignment.swap()
            return self._afresh(flashes.again(swapped))
        if deciding or flashes.n_flashes % _CHECK_EVERY == 0:
            self._weigh_inverted(flashes)
        if self._inverted > _TO_INVERT and flashes.contrast(-1) > _TO_INVERT / 2:
            # Wide idle scores get this far too. The full belief knows how wide they can be.
            self._decoder.polarity *= -1
            if (inverted := flashes.again()).belief.log_odds > _TO_INVERT / 2:
                yield Notice(tr(INVERTED))
                return self._afresh(inverted)
            self._decoder.polarity *= -1
        return flashes

    def contest(self, flashes: FlashRound) -> bool:
        """Whether a rival is too close for anything to be selected."""
        disagreeing = flashes.rival is not None and flashes.rival.best != flashes.belief.best
        margin = 0.0 if self._decoder.polarity_is_proven else _TO_SELECT
        return self._inverted > -margin or (disagreeing and self._shifted > -_TO_SELECT)

    def worth_flashing(self, flashes: FlashRound) -> np.ndarray:
        """The belief, with a leading rival's, whose key would else be flashed no more."""
        beliefs = [flashes.belief.probabilities]
        if self._inverted > 0 and self._favourites is not None:
            beliefs.append(self._favourites)
        if flashes.rival is not None and self._shifted > -_TO_SELECT:
            beliefs.append(flashes.rival.probabilities)
        return beliefs[0] if len(beliefs) == 1 else np.mean(beliefs, axis=0)

    def end_round(self, flashes: FlashRound, selected: bool) -> None:
        if not selected:
            self._alignment.settled = False
        elif flashes.rival is not None:
            self._alignment.settled = self._shifted < -_TO_SHIFT
        if selected and self._inverted < -_TO_SELECT:
            self._decoder.polarity_is_proven = True
        self._carried_inverted = min(max(0.0, self._inverted), _TO_INVERT / 2)
        self._carried_shifted = max(0.0, self._shifted)
        self.begin_round()

    def begin_round(self) -> None:
        self._inverted = self._shifted = -np.inf

    def _weigh_shifted(self, flashes: FlashRound) -> None:
        if flashes.rival is not None:
            lead = flashes.rival.log_odds - max(0.0, flashes.belief.log_odds)
            self._shifted = self._carried_shifted + lead

    def _weigh_inverted(self, flashes: FlashRound) -> None:
        if flashes.n_usable:
            odds = flashes.inverted()
            any_key = float(np.logaddexp.reduce(odds))
            upright = float(np.logaddexp.reduce(flashes.upright()))
            self._inverted = self._carried_inverted + any_key - max(0.0, upright)
            self._favourites = np.exp(odds - any_key)
            self._decoder.polarity_is_proven &= self._inverted < _TO_SELECT

    def _afresh(self, flashes: FlashRound) -> FlashRound:
        self._carried_inverted = self._carried_shifted = 0.0
        self.begin_round()
        self._weigh_shifted(flashes)
        self._weigh_inverted(flashes)
        return flashes
