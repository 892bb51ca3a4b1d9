"""What a press, or none, says of the highlighted keys.

Presses may be early, late, missed or stray.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import stdtr

from bci_speller.eeg.trials import LabelledWindows, SignalWindow
from bci_speller.engine.listener import Answer, Listener, are_live
from bci_speller.errors import TooLittleData
from bci_speller.i18n import later, tr
from bci_speller.messages import BUTTON, REST, Asked
from bci_speller.paradigms.switch.detectors import (
    MEMORY_S,
    Button,
    Detector,
    candidates,
    from_natural_blinks,
)
from bci_speller.paradigms.switch.reaction import LEAST_SPREAD_S, SPREADS_TO_WAIT, TAILS, density

# The classes of a calibration. The groups of a question are the other way round.
NO_PRESS, PRESS = 0, 1
DARK_S = 0.2  # between highlights, so that a key that stays lit is seen to be asked for again

_LEAST_HITS, _MOST_FALSE_A_MINUTE = 0.7, 3.0
_LEAST_STRAY_A_SECOND = 0.01
_RECENT = 30  # presses, from which the reaction time is learnt
_TOO_FEW = later(
    "Only {hits} of {total} presses were found. Try a larger movement, or put the electrode "
    "straight over the muscle, or just above an eye for long blinks."
)
_TOO_MANY = later(
    "At rest there were {rate:.0f} false presses a minute. Choose a movement that never comes by "
    "itself, and check that the electrodes and their leads cannot move."
)


class SwitchListener(Listener):
    """Chooses the detector that finds most of the cued presses, and fewest others.

    Attributes
    ----------
    dwell_s : float
        How long a highlight waits for a press. It follows the person's reaction time.
    """

    used = (PRESS, NO_PRESS)
    silent = 1
    waits = False
    step_s = 0.05
    lead_s = MEMORY_S + 1
    longest_s = MEMORY_S + 1
    wait_s = DARK_S

    def __init__(self, trials: LabelledWindows, extra_s: float = 0.0) -> None:
        pressing = [w for w in trials.windows if w.cued and w.label == PRESS]
        quiet = [w for w in trials.windows if w.cued and w.label != PRESS]
        if not quiet:
            raise TooLittleData(tr("There is too little EEG to tell a response from rest."))
        self._button, self._heard_until = trials.ch_names == (BUTTON,), -np.inf
        self._unanswered: Asked | None = None  # the last question that had no press
        if not pressing:
            self.detector: Detector = from_natural_blinks(quiet[0])
            self.causes = (tr("There are no presses to learn from."),)
        else:
            self.detector = self._best(pressing, quiet)
        # The choice among detectors flatters its own trials, so the other half judges each choice.
        parities = (0, 1) if len(pressing) > 1 else ()
        halves = [(pressing[n::2], quiet[n::2] or quiet) for n in parities]
        counts = [_counts(self._best(*a), *b) for a, b in zip(halves, halves[::-1], strict=True)]
        hits, n_false, minutes = np.sum(counts or [(0, 0, 1)], axis=0)
        self._hit = min(0.95, (hits + 1) / (len(pressing) + 2))
        self._stray = max(_LEAST_STRAY_A_SECOND, n_false / minutes / 60)
        self._fit_reaction([w for w in trials.windows if w.label == PRESS], extra_s)
        stray = 1 - np.exp(-self._stray * self.dwell_s)
        self.confusion = np.array([[self._hit, 1 - self._hit], [stray, 1 - stray]])
        if hits < _LEAST_HITS * len(pressing):
            self.causes += (tr(_TOO_FEW, hits=int(hits), total=len(pressing)),)
        if n_false / minutes > _MOST_FALSE_A_MINUTE:
            self.causes += (tr(_TOO_MANY, rate=n_false / minutes),)
        found = tr(
            "A press is {what}, and comes after about {seconds:.1f} s.",
            what=tr(self.detector.title),
            seconds=self._reaction,
        )
        self.notes = () if self.causes else (found,)

    def classify(self, window: SignalWindow) -> int:
        return PRESS if len(self.detector.presses(window)) else NO_PRESS

    def hear(self, window: SignalWindow, asked: Sequence[Asked] = ()) -> Answer | None:
        is_live = are_live(asked)
        since = window.end - self.step_s - 0.5 / window.sfreq
        if is_live:  # a press may have come while the next question was on its way
            since = (
                max(self._heard_until - asked[-1].time, -1.0)
                if len(asked) > 1 or since > 0
                else 0.0
            )
            self._heard_until = asked[-1].time + window.end - 0.5 / window.sfreq
        presses = self.detector.presses(window)
        if len(new := presses[presses >= since]):
            return self._pressed(float(new[0]), window, asked if is_live else ())
        if is_live and window.end >= self.dwell_s:
            return self._passed_by(asked[-1])
        return None

    def _passed_by(self, asked: Asked) -> Answer:
        self._unanswered = asked
        return Answer(np.array([np.log(self._unpressed(self.dwell_s)), 0.0]), final=True)

    def _pressed(self, seconds: float, window: SignalWindow, asked: Sequence[Asked]) -> Answer:
        now, before = self._hit * self._density(seconds) / self._stray, 0.0
        window = window.between(seconds - MEMORY_S)
        if len(asked) > 1 and asked[-2] is self._unanswered and 0 in asked[-2].question.groups:
            earlier = asked[-1].time - asked[-2].time
            late = self._hit * self._density(seconds + earlier) / self._unpressed(self.dwell_s)
            before = late / self._stray
        if before < 1:
            return Answer(np.log([1 + now, 1.0]), final=True, examples=((window, None),))
        lit_now, lit_before = (np.array(each.question.groups) == 0 for each in asked[:-3:-1])
        late_window = replace(window, clock=window.clock + earlier)
        return Answer(
            np.log([1 + now + before, 1 + now, 1 + before, 1]),
            final=True,
            groups=2 * ~lit_now + ~lit_before,
            is_late=before > now,
            examples=((window, None), (late_window, np.where(lit_before & ~lit_now, 0, REST))),
        )

    def _density(self, seconds: float) -> float:
        return float(density(seconds, self._reaction, self._spread))

    def _unpressed(self, seconds: float) -> float:
        return float(1 - self._hit * stdtr(TAILS, (seconds - self._reaction) / self._spread))

    def _fit_reaction(self, pressing: Sequence[SignalWindow], extra_s: float) -> None:
        """A cued trial's first press is the answer; a learnt window ends with its own."""
        found = ((self.detector.presses(w), w.cued) for w in pressing[-_RECENT:])
        times = np.array(
            [presses[0 if cued else -1] for presses, cued in found if len(presses)] or [1.0]
        )
        self._reaction = float(np.median(times))
        self._spread = max(LEAST_SPREAD_S, 1.3 * float(np.median(abs(times - self._reaction))))
        self.dwell_s = self.seconds = self._reaction + SPREADS_TO_WAIT * self._spread + extra_s
        self._spread += extra_s / SPREADS_TO_WAIT

    def _best(self, pressing: Sequence[SignalWindow], quiet: Sequence[SignalWindow]) -> Detector:
        def worth(detector: Detector) -> float:
            """A few trials can favour a faint signal by luck, so clearness counts too."""
            hits, n_false, _ = _counts(detector, pressing, quiet)
            return hits - n_false + float(np.log2(detector.margin + 1e-9))

        return Button() if self._button else max(candidates(pressing, quiet), key=worth)


def _counts(
    detector: Detector, pressing: Sequence[SignalWindow], quiet: Sequence[SignalWindow]
) -> tuple[int, int, float]:
    """Presses that were found, false ones, and the minutes in which those came."""
    hits = sum(len(detector.presses(window)) > 0 for window in pressing)
    n_false = sum(len(detector.presses(window)) for window in quiet)
    return hits, n_false, sum(window.seconds for window in quiet) / 60
