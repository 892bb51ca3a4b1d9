"""What a real body does meanwhile, for benchmarks and tests. All of it is synthetic."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from bci_speller.messages import BUTTON, BUTTON_DOWN, BUTTON_UP
from bci_speller.paradigms.responder import Head
from bci_speller.paradigms.switch.responders import SyntheticPresser
from bci_speller.simulation.participant import SyntheticPerson

Signal = Callable[[np.ndarray, np.ndarray], np.ndarray]  # from the times and the signal without it


@dataclass(frozen=True)
class Hand:
    """``contacts`` are the seconds after a press at which the switch is closed.

    The reaction goes from 0.5 s to ``slowest_s``, between the two times of ``slowing``.
    """

    contacts: Sequence[tuple[float, float]] = ((0, 0.2),)
    slowest_s: float = 0.5
    slowing: tuple[float, float] = (0, 1)


HANDS = {
    "steady": Hand(),
    "again after 0.3 s": Hand([(0, 0.12), (0.3, 0.42)]),
    "again after 0.7 s": Hand([(0, 0.15), (0.7, 0.85)]),
    "held for 2.5 s": Hand([(0, 2.5)]),
    "slows to 1 s in a minute": Hand(slowest_s=1.0, slowing=(10, 70)),
    "slows to 1 s at once": Hand(slowest_s=1.0, slowing=(10, 10.1)),
}


class _RealPresser(SyntheticPresser):
    def __init__(self, head: Head, hand: Hand) -> None:
        super().__init__(head)
        self._hand = hand

    def reaction_at(self, time: float) -> tuple[float, float]:
        usual, spread = super().reaction_at(time)
        if self.asked and self.asked.question.instruction:  # they are fresh in the calibration
            return usual, spread
        now = float(np.interp(time, self._hand.slowing, (usual, self._hand.slowest_s)))
        return now, spread * (now / usual) ** 0.5

    def is_down(self, times: np.ndarray) -> np.ndarray:
        since = times - np.array(self._presses)[:, np.newaxis]
        closed = [((since >= a) & (since < b)).any(axis=0) for a, b in self._hand.contacts]
        return np.asarray(np.any(closed, axis=0))


def presser(hand: Hand, seed: int, goal: str = "", search: float = 2.0) -> SyntheticPerson:
    person = SyntheticPerson((BUTTON,), 100, seed, goal=goal, search=search, paradigm="switch")
    person._responder = _RealPresser(person._head, hand)
    return person


def having(person: SyntheticPerson, change: Signal) -> SyntheticPerson:
    render = person.render
    person.render = lambda times: change(times, render(times)).astype(np.float32)  # type: ignore[method-assign]
    return person


def tapping(rate: float, seed: int, unevenness: float = 1.0, begins: float = 0.0) -> Signal:
    """On a key. An ``unevenness`` of 1 is a Poisson process, and one near 0 a steady beat."""
    rng, shape = np.random.default_rng(seed), unevenness**-2
    taps = begins + rng.gamma(shape, 1 / rate / shape, 100_000).cumsum() - rng.uniform(0, 1 / rate)

    def change(times: np.ndarray, signal: np.ndarray) -> np.ndarray:
        since = times - taps[np.maximum(taps.searchsorted(times, side="right") - 1, 0)]
        return np.asarray(np.where((since >= 0) & (since < 0.1), BUTTON_DOWN, signal))

    return change


def stuck(begins: float) -> Signal:
    return lambda times, signal: np.where(times > begins, BUTTON_DOWN, BUTTON_UP + 0 * signal)


def heartbeat(microvolts: float, a_minute: float = 72) -> Signal:
    """A QRS complex of about 80 ms, in every channel."""

    def change(times: np.ndarray, signal: np.ndarray) -> np.ndarray:
        x = ((times + 0.03 * np.sin(1.5 * times)) % (60 / a_minute) - 0.3) / 0.01
        return np.asarray(signal + microvolts * (1 - x**2) * np.exp(-(x**2) / 2))

    return change


def upside_down(times: np.ndarray, signal: np.ndarray) -> np.ndarray:
    return np.roll(signal[::-1], -1, axis=0)
