"""Typing by a switch, as the rest of the program sees it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from bci_speller.eeg.filters import MAINS_HZ, Band
from bci_speller.eeg.quality import SignalKind
from bci_speller.eeg.trial_recording import TrialRecording
from bci_speller.eeg.trials import (
    LabelledWindows,
    SignalWindow,
    TrialTable,
    block_starts,
    class_sizes,
    repeats,
)
from bci_speller.engine.cued import Cue, one_key_each
from bci_speller.engine.grouping import Grouping
from bci_speller.engine.listener import Listener
from bci_speller.engine.listening import Fit, LiveListener
from bci_speller.engine.questioning import QuestionStyle
from bci_speller.i18n import later, tr
from bci_speller.keys import Layout
from bci_speller.language.editor import Editor
from bci_speller.messages import BUTTON, REST, Asked, Classes, Question, StreamInfo
from bci_speller.paradigms.base import Guide, Scoring, StandIn
from bci_speller.paradigms.figures import TrialEvaluation
from bci_speller.paradigms.questions import QuestionParadigm
from bci_speller.paradigms.responder import Head, Responder
from bci_speller.paradigms.switch.following import FollowingListener, TwoSwitchListener
from bci_speller.paradigms.switch.listener import NO_PRESS, PRESS, SwitchListener
from bci_speller.paradigms.switch.responders import RecordedPresser, SyntheticPresser
from bci_speller.paradigms.switch.scanning import RowsThenKeys
from bci_speller.paradigms.trial_resampling import RecordedResponder, TrialStandIn
from bci_speller.paradigms.trial_scoring import Folds, Scorer
from bci_speller.paradigms.trial_tally import spelled
from bci_speller.settings import Settings

_CLASSES = Classes((later("no press"), later("press")))
_TRAINED_ON = 15  # trials of each class, or half of them, where the first run lacks one
_SPEAKING_S = 1.2  # more for each highlight that is spoken
_SIMULATED_RATE = 100.0


@dataclass(frozen=True)
class _SwitchScorer(Scorer):
    """The first run, or else the first trials of each class, and then whole trials of the rest."""

    def n_training(self, trials: TrialTable) -> int:
        ends = block_starts(trials.block)
        if len(ends) and PRESS in trials.label[: ends[0]]:
            return int(ends[0])
        presses = np.flatnonzero(trials.label == PRESS)
        presses = presses[: min(_TRAINED_ON, len(presses) // 2)]
        first_quiet = int(np.argmax(trials.label != PRESS))
        return max(int(presses[-1]), first_quiet) + 1 if len(presses) else 0

    def folds(self, trials: LabelledWindows) -> Folds:
        labels = trials.labels
        first_run = np.array([w.block == trials.windows[0].block for w in trials.windows])
        if PRESS not in labels:
            return [(trials, trials)]  # nothing is learnt from a label here
        by_run = REST in labels and PRESS in labels[first_run] and not first_run.all()
        halves = class_sizes(labels) / 2
        is_early = repeats(labels) < np.minimum(_TRAINED_ON, halves)
        return [self.parted(trials, (first_run if by_run else is_early).tolist())]

    def taught_as(self, label: int) -> int | None:
        return PRESS if label == PRESS else NO_PRESS

    def more(
        self, scored: list[tuple[SignalWindow, int]], trials: LabelledWindows
    ) -> dict[str, float]:
        at_rest = [label == NO_PRESS for window, label in scored if window.label == REST]
        return {"rest_accuracy": float(np.mean(at_rest))} if at_rest else {}

    def usual_window(self, trials: LabelledWindows) -> float:
        return min([self.window, *(window.seconds for window in trials.windows)])

    def windows(
        self, trial: SignalWindow, trials: LabelledWindows, seconds: float
    ) -> list[SignalWindow]:
        return trial.tiled(seconds)[:1]

    def evaluate(
        self,
        recording: TrialRecording,
        trials: LabelledWindows,
        fit: Fit,
        decoder: str,
        settings: Settings,
        scoring: Scoring,
    ) -> TrialEvaluation:
        [(train, test)] = self.folds(trials)
        listener = fit(train)
        assert isinstance(listener, SwitchListener)
        found = [(window, listener.detector.presses(window)) for window in test.windows]
        hits = [presses[0] for window, presses in found if window.label == PRESS and len(presses)]
        n_asked = (test.labels == PRESS).sum()
        quiet = [each for each in found if each[0].label != PRESS]
        minutes = sum(window.seconds for window, _ in quiet) / 60
        right = [
            (window.label == PRESS) == bool(len(each))
            for window, each in found
            if window.label != REST
        ]
        unasked = [w.label == NO_PRESS and len(each) > 0 for w, each in found if w.label != REST]
        hit_rate = len(hits) / int(n_asked) if n_asked else None
        expected = decoded = ""
        if n_asked:
            first, later_trials = self.split(
                trials, scoring.train_letters or self.n_training(recording.trials)
            )
            expected, decoded = self.replayed(fit(first), later_trials, settings)
        warnings = [*recording.facts.get("warnings", ()), *listener.causes]
        if scoring.window:
            warnings.append("A switch is scored on whole trials, so --window had no effect.")
        return TrialEvaluation(
            recording.name,
            recording.paradigm,
            type(listener.detector).__name__,
            float(np.median([window.seconds for window in test.windows])),
            float(np.mean(right)) if right else None,
            {"accuracy": hit_rate, "mean_seconds": float(np.mean(hits))} if hit_rate else None,
            hit_rate,
            sum(len(presses) for _, presses in quiet) / minutes if minutes else None,
            not listener.causes,
            expected.replace(spelled([0]), ""),
            decoded,
            tuple(warnings),
            wrong_rate=float(np.mean(unasked)) if unasked else None,
        )


class Switch(QuestionParadigm):
    guide = Guide(
        later("One switch: a twitch, a long blink or a key"),
        calibrating=(
            later(
                "Choose one movement: a twitch, clenching the jaw, closing the eyes for a second,"
                " or a key."
            ),
            later("Make it once, as soon as the screen says “Now”."),
            later("Twice you will be asked to rest. Blink as you usually do."),
        ),
        typing=(
            later("Look at the key that you want, and press each time that it lights up."),
            later("If you miss it, just wait: it will light up again."),
        ),
        prompt=later("Press whenever your key lights up"),
        wake_prompt=later("Asleep. Press three times, when “wake” lights up."),
        needs=("twitch",),
        placing=later(
            "For blinks or the jaw, put one above each eyebrow. For a twitch, put one on that "
            "muscle."
        ),
        electrodes=("Fp1", "Fp2"),
        reads_muscles=True,
        takes_a_button=True,
    )
    look = "highlight"
    decoders = ("presses",)
    scorer = _SwitchScorer()

    def signal(self, info: StreamInfo) -> tuple[Band | None, SignalKind]:
        return (
            (None, "button")
            if info.ch_names == (BUTTON,)
            else (Band(0.3, 450.0, 2, MAINS_HZ), "emg")
        )

    def classes(self, settings: Settings, layout: Layout, refresh_hz: float) -> Classes:
        return _CLASSES

    def cues(self, classes: Classes, rng: np.random.Generator) -> Sequence[Cue]:
        rest = Cue(REST, 20, 2, tr("Rest, and do not press"))
        # The waits differ, so that it is a reaction that is timed, and not a rhythm.
        presses = [
            Cue(PRESS, 3, float(wait), tr("Press once")) for wait in rng.uniform(1.2, 2.8, 12)
        ]
        return [*presses[:6], rest, *presses[6:], rest]

    def fit(self, trials: LabelledWindows, decoder: str) -> Listener:
        return SwitchListener(trials)

    def fit_for(self, settings: Settings, trials: LabelledWindows, decoder: str) -> Listener:
        extra_s = _SPEAKING_S if settings.questions.speak_highlight else 0.0
        if settings.switch.count == 2 and trials.ch_names == (BUTTON,):
            return TwoSwitchListener(trials, settings.switch)
        if settings.signal.follow:
            return FollowingListener(trials, settings.switch, extra_s)
        return SwitchListener(trials, extra_s)

    def grouping(self, settings: Settings, editor: Editor, listener: Listener) -> Grouping:
        """Only a row or a key can be named aloud. Yes or no is one key, and must be sure."""
        by_rows = settings.questions.grouping == "tree" or settings.questions.speak_highlight
        if by_rows and not editor.layout.is_yes_no:
            return RowsThenKeys(editor.layout)
        return super().grouping(settings, editor, listener)

    def typed_window(self, trials: LabelledWindows) -> float:
        return max(window.end for window in trials.windows)

    def responder(self, head: Head) -> Responder:
        return SyntheticPresser(head)

    def resampled(self, test: LabelledWindows, rng: np.random.Generator) -> RecordedResponder:
        return RecordedPresser(test, rng)

    def synthetic_stand_in(self, settings: Settings, rng: np.random.Generator) -> StandIn:
        presser, windows = SyntheticPresser(Head((BUTTON,), _SIMULATED_RATE, 1.0, rng)), []
        groups = one_key_each(Layout.of_classes(2), range(2))
        for n, cue in enumerate(self.cues(_CLASSES, rng)):
            clock, onset = np.arange(0, cue.seconds, 1 / _SIMULATED_RATE), -100.0 * (n + 1)
            asked = Asked(Question(-n - 1, n, groups, _CLASSES, instruction=cue.instruction), onset)
            presser.see(asked, None if cue.label == REST else cue.label, -np.inf)
            windows.append(
                SignalWindow(
                    presser.render(onset + clock, clock), clock, _SIMULATED_RATE, cue.label
                )
            )
        info = StreamInfo("simulated switch", (BUTTON,), _SIMULATED_RATE)
        trials = LabelledWindows(_CLASSES, info.ch_names, info.sfreq, tuple(windows))
        live = LiveListener(trials, info, partial(self.listener, settings))
        style = QuestionStyle(None, "button", self.look, partial(self.grouping, settings))
        return TrialStandIn(info, style, live, settings, presser)
