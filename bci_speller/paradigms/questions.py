"""Scoring, reporting and simulating, for any paradigm that asks questions."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from bci_speller.eeg.recording import Recording
from bci_speller.eeg.trial_recording import of_trials
from bci_speller.eeg.trials import LabelledWindows
from bci_speller.engine.events import Labelled
from bci_speller.engine.listening import LiveListener
from bci_speller.engine.questioning import QuestionStyle
from bci_speller.errors import InputError, TooLittleData
from bci_speller.keys import Layout
from bci_speller.messages import StreamInfo
from bci_speller.paradigms.base import Paradigm, ReportSection, Scoring, StandIn
from bci_speller.paradigms.figures import TrialEvaluation
from bci_speller.paradigms.live_questions import LiveQuestions
from bci_speller.paradigms.mornings import as_calibration, score_mornings
from bci_speller.paradigms.own_estimator import score_estimator, score_on_later_days
from bci_speller.paradigms.trial_report import trial_sections
from bci_speller.paradigms.trial_resampling import RecordedResponder, TrialStandIn
from bci_speller.paradigms.trial_scoring import Scorer, warnings_of
from bci_speller.paradigms.typed_scoring import evaluate_typing
from bci_speller.settings import Settings


class QuestionParadigm(LiveQuestions, Paradigm):
    """Adds the offline side. A subclass fills in ``LiveQuestions``, and has a responder.

    Attributes
    ----------
    scorer : Scorer
        The protocol of ``evaluate``.
    """

    scorer = Scorer()

    def evaluate(
        self, recording: Recording, settings: Settings, scoring: Scoring
    ) -> TrialEvaluation:
        recording = of_trials(recording)
        _check_scoring(recording, scoring)
        trials, fit = self.cut(recording), partial(self.listener, settings)
        if scoring.estimator is not None:
            return score_estimator(recording, trials, self.scorer, scoring)
        name = self.decoder_name(settings, trials.classes)
        if (
            recording.calibration_trials
            and len(trials)
            and not (scoring.train_letters or scoring.others)
        ):
            seconds = scoring.window or self.typed_window(trials)
            live = self._typed_with(recording.calibration_trials, trials, settings)
            return evaluate_typing(recording, trials, live, name, seconds)
        if people := [each for each in scoring.others if isinstance(each, LabelledWindows)]:
            trials = replace(trials, borrowed=self.lend(people, trials, settings))
            if trials.borrowed is None:
                raise InputError(
                    f"The decoder {name} takes nothing from these other people. Leave --others out."
                )
        try:
            return self.scorer.evaluate(recording, trials, fit, name, settings, scoring)
        except TooLittleData as error:
            raise InputError(f"{recording.name} cannot be evaluated. {error}") from error

    def next_day(
        self, days: Sequence[Recording], settings: Settings, scoring: Scoring, check: bool
    ) -> TrialEvaluation:
        _check_scoring(days[0], scoring)
        first, *mornings = map(self.cut, days)
        for day, morning in zip(days[1:], mornings, strict=True):
            if morning.classes.names != first.classes.names:
                raise InputError(
                    f"{day.name} has other classes than {days[0].name}, so one calibration cannot "
                    "serve both. Give days with the same classes."
                )
        if scoring.estimator is not None:
            return score_on_later_days(days[0], first, mornings, self.scorer, scoring)
        first, fit = as_calibration(first), partial(self.listener, settings)
        try:
            (listener := fit(first)).keep_distinct()
        except TooLittleData as error:
            raise InputError(f"The first day of {days[0].name} is too little. {error}") from error
        seconds = scoring.window or self.scorer.usual_window(first)
        tally = score_mornings(first, mornings, fit, self.scorer, settings, seconds, check)
        name = self.decoder_name(settings, first.classes)
        figures = self.scorer.figures(days[0], first, listener, name, seconds, tally)
        told = (*figures.warnings, *(each for day in days[1:] for each in warnings_of(day)))
        return replace(figures, warnings=tuple(dict.fromkeys(told)))

    def typed_window(self, trials: LabelledWindows) -> float:
        """The seconds at the end of a question that hold its answer."""
        return self.scorer.usual_window(trials)

    def _typed_with(
        self, calibration: LabelledWindows, trials: LabelledWindows, settings: Settings
    ) -> LiveListener:
        info = StreamInfo("", trials.ch_names, trials.sfreq)
        shown = replace(calibration, classes=trials.classes)
        return LiveListener(shown, info, partial(self.listener, settings))

    def report(self, recording: Recording, settings: Settings) -> Iterator[ReportSection]:
        trials, calibration = self.cut(recording), of_trials(recording).calibration_trials
        if calibration and len(trials):
            live = self._typed_with(calibration, trials, settings)
            name, seconds = self.decoder_name(settings, trials.classes), self.typed_window(trials)
            listener = live.listener
            score = partial(evaluate_typing, recording, trials, live, name, seconds)
        else:
            (listener := self.listener(settings, calibration or trials)).keep_distinct()
            score = partial(self.evaluate, recording, settings, Scoring())
        try:
            return trial_sections(calibration or trials, listener, score())
        except InputError:  # too short to keep a part for testing
            return trial_sections(calibration or trials, listener, None)

    def stand_in(
        self, recording: Recording, settings: Settings, layout: Layout, rng: np.random.Generator
    ) -> StandIn:
        try:
            train, test = self.scorer.split(self.cut(recording), self.training_trials(recording))
            info = StreamInfo(recording.name, train.ch_names, train.sfreq)
            live = LiveListener(train, info, partial(self.listener, settings))
        except TooLittleData as error:
            raise InputError(f"{recording.name} cannot be simulated. {error}") from error
        style = QuestionStyle(None, self.kind, self.look, partial(self.grouping, settings))
        return TrialStandIn(info, style, live, settings, self.resampled(test, rng))

    def resampled(self, test: LabelledWindows, rng: np.random.Generator) -> RecordedResponder:
        return RecordedResponder(test, rng)

    def training_trials(self, recording: Recording) -> int:
        return self.scorer.n_training(of_trials(recording).trials)

    def labelled(self, recording: Recording, settings: Settings) -> Labelled:
        return self.cut(recording)

    def cut(self, recording: Recording) -> LabelledWindows:
        if recording.facts.get("anonymised"):
            raise InputError(recording.obstacle())
        info = StreamInfo(recording.name, recording.ch_names, recording.sfreq)
        return of_trials(recording).cut_trials(self.signal(info)[0]).usable()


def _check_scoring(recording: Recording, scoring: Scoring) -> None:
    if scoring.eyes or scoring.ring:
        raise InputError(f"{recording.name} has trials, and no flashes. Leave out eyes and cv.")
