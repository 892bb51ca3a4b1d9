"""The listeners for a real switch user: one switch at their own pace, or two with no timing."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bci_speller.eeg.trials import LabelledWindows, SignalWindow
from bci_speller.engine.listener import Answer, Listener, are_live
from bci_speller.i18n import later, tr
from bci_speller.keys import TWO_SWITCHES
from bci_speller.messages import BUTTON_DOWN, SECOND_DOWN, Asked
from bci_speller.paradigms.switch.listener import DARK_S, PRESS, SwitchListener
from bci_speller.paradigms.switch.presses import PressShape, PressWatch
from bci_speller.paradigms.switch.reaction import SPREADS_TO_WAIT, Reaction
from bci_speller.settings import SwitchSettings

_LONG_PRESS_S = 0.8
_STUCK_STEP_S = 2.0
_TOO_SOON_S = 0.12  # for anyone to have seen a highlight
_WRONG_SWITCH = 0.01  # of presses
# Log-likelihood ratios: of a press against none; against a spasm, for a press that has waited for
# its highlight; and for a spasm, for one that has not.
_CLEARLY = 6.0
_DELIBERATE = 1.8
_HASTE = 2.5
_PRESSING_WILDLY = later(
    "The switch is being pressed regardless of the highlights. Look for a spasm or distress. With "
    "an electrode, a heartbeat or a loose lead can do it. If presses only come twice, set the time "
    "for which repeats are ignored."
)
_STUCK = later("The switch stays down. Free it, or see whether the person is cramped.")


class FollowingListener(SwitchListener):
    """Takes a press with its repeats as one, waits for its release, and follows the reaction."""

    def __init__(
        self, trials: LabelledWindows, switch: SwitchSettings, extra_s: float = 0.0
    ) -> None:
        super().__init__(trials)
        cued = [window for window in trials.windows if window.cued and window.label == PRESS]
        self._shape = shape = PressShape.learn(self.detector, cued)
        if switch.repeat_s:
            self._shape = replace(shape, repeat_s=switch.repeat_s)
        self._watch = PressWatch(self.detector, self._shape, self._stray)
        self._pace = Reaction(self._reaction, self._spread + extra_s / SPREADS_TO_WAIT)
        self._fixed_dwell_s, self._passed = switch.scan_s, list[float]()
        self.slow_down(switch.slower)
        self.seconds = self.dwell_s
        if shape.repeat_s and not self.causes:
            text = tr(
                "Presses tend to come twice, so repeats within {seconds:.1f} s are ignored.",
                seconds=self._shape.repeat_s,
            )
            self.notes += (text,)
        if shape.length_s > _LONG_PRESS_S and not (shape.repeat_s or self.causes):
            self.notes += (tr("Presses are held long, so the scan waits for their release."),)

    @property
    def advice_on_strays(self) -> str:  # type: ignore[override]
        return _STUCK if self._watch.is_stuck else _PRESSING_WILDLY

    def take_over(self, earlier: Listener) -> None:
        if isinstance(earlier, FollowingListener) and earlier.detector == self.detector:
            self._watch = earlier._watch
        if isinstance(earlier, FollowingListener):
            self._pace = earlier._pace
            self.slow_down(earlier._slower)

    def slow_down(self, factor: float) -> None:
        self._slower = factor
        self.dwell_s = factor * (self._fixed_dwell_s or self._pace.latest)

    def hear(self, window: SignalWindow, asked: Sequence[Asked] = ()) -> Answer | None:
        if not are_live(asked):
            return super().hear(window, asked)
        watch, began = self._watch, asked[-1].time
        was_busy = watch.busy_until
        presses = watch.new_presses(window, began)
        self._stray, self.wait_s = watch.stray_rate, DARK_S
        answer = self._of_presses([press - began for press in presses], window, asked)
        if answer:
            over_s = self._shape.length_s + self._shape.repeat_s
            self.wait_s = max(DARK_S, over_s - self._pace.earliest)
        elif self._may_have_lost_a_press(max(was_busy, watch.busy_until) - began):
            is_free = watch.busy_until < began + window.end
            if is_free or (watch.is_stuck and window.end > _STUCK_STEP_S):
                answer = Answer(np.zeros(2), final=True, is_void=True)
        else:
            answer = self._of_silence(window, asked)
        return answer and replace(answer, strays=self._strays(answer))

    def _may_have_lost_a_press(self, busy_s: float) -> bool:
        """It may have joined the last one. Not so if the switch was up, and merely settling."""
        return busy_s - self._watch.detector.release_s > self._pace.earliest

    def _strays(self, answer: Answer) -> np.ndarray:
        return self._watch.strays()

    def _of_presses(
        self, delays: Sequence[float], window: SignalWindow, asked: Sequence[Asked]
    ) -> Answer | None:
        follows_silence = len(asked) > 1 and asked[-2] is self._unanswered
        for delay in delays:
            if delay <= 0 and not follows_silence:
                self._watch.note_stray()
                continue
            answer = self._pressed(delay, window, asked)
            earlier = [delay + asked[-1].time - time for time in self._passed if follows_silence]
            self._pace.learn([delay, *earlier], self._stray)
            self.slow_down(self._slower)
            self._passed = []
            return answer
        return None

    def _of_silence(self, window: SignalWindow, asked: Sequence[Asked]) -> Answer | None:
        if window.end < self.dwell_s:
            return None
        self._passed = [*self._passed[-1:], asked[-1].time] if len(asked) > 1 else [asked[-1].time]
        return self._passed_by(asked[-1])

    def _density(self, seconds: float) -> float:
        return self._pace.density(seconds)

    def _unpressed(self, seconds: float) -> float:
        return 1 - self._hit * self._pace.by(seconds)


class TwoSwitchListener(FollowingListener):
    """The first switch moves the highlight on, and the second chooses it. Nothing is timed."""

    names, waits = TWO_SWITCHES, True

    def __init__(self, trials: LabelledWindows, switch: SwitchSettings) -> None:
        super().__init__(trials, switch)
        self.confusion = np.array([[1 - _WRONG_SWITCH, _WRONG_SWITCH]] * 2)
        self.confusion[1] = self.confusion[0, ::-1]
        self._n_too_soon = 0

    def _may_have_lost_a_press(self, busy_s: float) -> bool:
        """One that came too soon is asked for again too, since nothing else would move on."""
        return busy_s > self._pace.earliest

    def _strays(self, answer: Answer) -> np.ndarray:
        """People step in a rhythm, so only presses that come too soon speak for a spasm."""
        n_too_soon, self._n_too_soon = self._n_too_soon, 0
        either = np.logaddexp.reduce(answer.ratios) - np.log(2) - _DELIBERATE
        return np.array([np.inf if self._watch.is_stuck else either + _HASTE * n_too_soon])

    def _of_presses(
        self, delays: Sequence[float], window: SignalWindow, asked: Sequence[Asked]
    ) -> Answer | None:
        self._n_too_soon += sum(each <= _TOO_SOON_S for each in delays)
        if (delay := next((each for each in delays if each > _TOO_SOON_S), None)) is None:
            return None
        chooses = window.between(delay).data[0, 0] > (BUTTON_DOWN + SECOND_DOWN) / 2
        return Answer(_CLEARLY + np.log(self.confusion[:, 0 if chooses else 1]), final=True)

    def _of_silence(self, window: SignalWindow, asked: Sequence[Asked]) -> Answer | None:
        return None
