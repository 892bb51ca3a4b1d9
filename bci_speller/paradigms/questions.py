"""All that a paradigm need not write itself, if it asks "which group holds your key?"."""

import math
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from bci_speller.eeg.buffer import SignalBuffer
from bci_speller.eeg.filters import MAINS_HZ, Band
from bci_speller.eeg.quality import SignalKind
from bci_speller.eeg.recording import Recording
from bci_speller.eeg.trial_recording import of_trials
from bci_speller.eeg.trials import LabelledWindows
from bci_speller.engine.cued import Cue, CuedCalibration, Lesson
from bci_speller.engine.events import Chart, Labelled, Outcome
from bci_speller.engine.grouping import ByBelief, Grouping, capacity
from bci_speller.engine.listener import Listener
from bci_speller.engine.listening import LiveListener
from bci_speller.engine.live_rule import caution_for
from bci_speller.engine.plans import Calibration, RunHeader, RunSetup
from bci_speller.engine.questioning import QuestionSpelling, QuestionStyle
from bci_speller.engine.recorded import RecordedSpelling
from bci_speller.engine.search import MEAN_SEARCH_S, SearchTime
from bci_speller.engine.stopping import Performance, net_share
from bci_speller.engine.task import CalibrationTask, Task
from bci_speller.engine.trees import FixedTree, even_paths
from bci_speller.errors import InputError, TooLittleData
from bci_speller.i18n import tr
from bci_speller.keys import CLASS_LETTERS, MAIN, Key, Layout
from bci_speller.language.editor import Editor
from bci_speller.messages import Classes, Look, StreamInfo
from bci_speller.paradigms.base import Paradigm, ReportSection, Scoring, StandIn
from bci_speller.paradigms.figures import TrialEvaluation
from bci_speller.paradigms.mornings import as_calibration, score_mornings
from bci_speller.paradigms.own_estimator import score_estimator, score_on_later_days
from bci_speller.paradigms.trial_report import trial_sections
from bci_speller.paradigms.trial_resampling import RecordedResponder, TrialStandIn
from bci_speller.paradigms.trial_scoring import Scorer, warnings_of
from bci_speller.paradigms.typed_scoring import evaluate_typing
from bci_speller.settings import Protocol, Settings


class QuestionParadigm(Paradigm):
    """A subclass gives its classes and cues, fits a ``Listener``, and has a responder.

    Attributes
    ----------
    band, kind, look
        How the signal is filtered and checked, and how the groups are drawn.
    decoders : tuple of str
        The names that ``--decoder`` takes. The first is the best, and ``classic`` the paper's.
    scorer : Scorer
        The protocol of ``evaluate``.
    """

    band = Band(1.0, 40.0, 2, MAINS_HZ)
    kind: SignalKind = "eeg"
    look: Look = "tiles"
    decoders: tuple[str, ...] = ("best",)
    classic = ""
    scorer = Scorer()

    @abstractmethod
    def classes(self, settings: Settings, layout: Layout, refresh_hz: float) -> Classes:
        """The ways to answer that a calibration tries."""

    @abstractmethod
    def cues(self, classes: Classes, rng: np.random.Generator) -> Sequence[Cue]:
        """The trials of a calibration, in order."""

    @abstractmethod
    def fit(self, trials: LabelledWindows, decoder: str) -> Listener:
        """Raise ``TooLittleData`` if that cannot be done at all."""

    def signal(self, info: StreamInfo) -> tuple[Band | None, SignalKind]:
        return self.band, self.kind

    def lend(
        self, people: Sequence[LabelledWindows], own: LabelledWindows, settings: Settings
    ) -> np.ndarray | None:
        """What other people's calibrations can add to this one, if anything."""
        return None

    def for_display(self, classes: Classes, refresh_hz: float) -> Classes:
        """The classes of a calibration, as the present display shows them."""
        return classes

    def grouping(self, settings: Settings, editor: Editor, listener: Listener) -> Grouping:
        layout = editor.layout
        keyboard = editor.keyboard
        n_groups = len(listener.used)
        if editor.page == MAIN and 0 < keyboard.n_branches <= n_groups and listener.waits:
            return FixedTree(
                dict(enumerate(keyboard.paths)), len(layout.keys), n_groups, keyboard.titles
            )
        if settings.questions.grouping == "belief" or len(layout.keys) <= n_groups:
            return ByBelief(
                layout,
                editor.prior,
                listener.confusion,
                listener.silent,
                not listener.waits,
                has_homes=self.look == "tiles" and settings.language.conversation,
            )
        return FixedTree(even_paths(layout, n_groups), len(layout.keys), n_groups, {})

    def decoder_name(self, settings: Settings, classes: Classes | None = None) -> str:
        """The one that the settings ask for. Which is best may depend on the ``classes``."""
        name = settings.questions.decoder
        name = {"best": self.decoders[0], "classic": self.classic or self.decoders[0]}.get(
            name, name
        )
        if name not in self.decoders:
            raise InputError(
                tr(
                    "This paradigm has no decoder {name!r}. Allowed: {decoders}.",
                    name=name,
                    decoders=", ".join(self.decoders),
                )
            )
        return name

    def watching(self, info: StreamInfo, settings: Settings) -> Task:
        band, kind = self.signal(info)
        return Task(SignalBuffer(len(info.ch_names), info.sfreq, band), kind)

    def calibrating(self, setup: RunSetup, scripted: bool) -> CalibrationTask:
        self.decoder_name(setup.header.settings)  # a wrong one is named before anyone has worked
        return CuedCalibration(
            setup.header.info, *self.signal(setup.header.info), self.lesson(setup.header)
        )

    def lesson(self, header: RunHeader) -> Lesson:
        if (script := header.info.script) and script.classes and header.protocol:
            recorded = [Cue(CLASS_LETTERS.find(letter), 0, 0) for letter in header.protocol.text]
            return Lesson(script.classes, script.layout, self.look, recorded)
        classes = self.classes(header.settings, header.layout, header.refresh_hz)
        named = Layout(tuple(Key(name, "type") for name in classes.names), len(classes))
        cues = self.cues(classes, np.random.default_rng(header.seed or 0))
        return Lesson(
            classes,
            header.layout if self.look == "keys" else named,
            self.look,
            cues,
            partial(self.listener, header.settings),
        )

    def calibration_seconds(self, protocol: Protocol, settings: Settings, layout: Layout) -> float:
        cues = self.cues(self.classes(settings, layout, 60.0), np.random.default_rng(0))
        return sum(cue.wait + cue.seconds for cue in cues)

    def assess(self, header: RunHeader, epochs: Labelled, last: Calibration | None) -> Outcome:
        assert isinstance(epochs, LabelledWindows)
        trials, settings = epochs.usable(), header.settings
        try:
            listener = self.listener(settings, trials)
        except TooLittleData as error:
            return Outcome(epochs, causes=(str(error),))
        listener.keep_distinct()
        names = tuple(map(tr, trials.classes.only(listener.used).names))
        right = {"": listener.confusion.diagonal()}
        caption = tr("How often each answer was understood.")
        may_sleep = caution_for(listener, settings).may_sleep
        return Outcome(
            trials,
            None if listener.causes else _forecast(listener, len(header.layout.keys), settings),
            listener.causes,
            stays_awake=bool(settings.attention.sleep_after) and not (may_sleep or listener.causes),
            basis=tr("{share:.0%} of answers right", share=listener.accuracy),
            notes=listener.notes,
            chart=listener.chart or Chart(names, right, "", tr("share understood"), caption),
        )

    def typing(
        self, setup: RunSetup, editor: Editor, scripted: bool, search_time: SearchTime | None
    ) -> Task:
        trials = setup.calibration and setup.calibration.epochs
        assert isinstance(trials, LabelledWindows)
        info, settings = setup.header.info, setup.header.settings
        if not settings.decoder.learn:
            trials = trials.having(window for window in trials.windows if window.cued)
        if not info.script:
            trials = replace(
                trials, classes=self.for_display(trials.classes, setup.header.refresh_hz)
            )
        live = LiveListener(trials, info, partial(self.listener, settings))
        style = QuestionStyle(*self.signal(info), self.look, partial(self.grouping, settings))
        task = RecordedSpelling if info.script else QuestionSpelling
        return task(info, style, live, editor, settings, search_time)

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
        trials = of_trials(recording).calibration_trials or self.cut(recording)
        (listener := self.listener(settings, trials)).keep_distinct()
        try:
            return trial_sections(trials, listener, self.evaluate(recording, settings, Scoring()))
        except InputError:  # too short to keep a part for testing
            return trial_sections(trials, listener, None)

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
            raise InputError(
                f"{recording.name} was exported with --anonymise, which leaves out the classes of "
                "its trials. Export it again without that, to decode it."
            )
        info = StreamInfo(recording.name, recording.ch_names, recording.sfreq)
        return of_trials(recording).cut_trials(self.signal(info)[0]).usable()

    def listener(self, settings: Settings, trials: LabelledWindows) -> Listener:
        if not (trials.ch_names and len(trials)):
            raise TooLittleData(tr("No electrode has usable EEG."))
        return self.fit(trials, self.decoder_name(settings, trials.classes))


def _check_scoring(recording: Recording, scoring: Scoring) -> None:
    if scoring.eyes or scoring.ring:
        raise InputError(f"{recording.name} has trials, and no flashes. Leave out eyes and cv.")


def _forecast(listener: Listener, n_keys: int, settings: Settings) -> Performance:
    """Letter by letter, from the capacity of the person's answers. Whole questions waste some."""
    bits, n_groups = math.log2(n_keys - 1), len(listener.used)
    wasted = 0.5 if n_groups < n_keys else 0.0
    n_questions = max(1.0, bits / capacity(listener.confusion) + wasted)
    accuracy = (1 + settings.stopping.threshold) / 2  # it asks on until it is sure
    if settings.questions.grouping == "tree" and listener.silent is None:
        n_questions = max(1.0, bits / math.log2(max(2, n_groups - 1)))
        accuracy = listener.accuracy**n_questions
    seconds = MEAN_SEARCH_S + n_questions * listener.seconds + (n_questions - 1) * listener.wait_s
    rate = net_share(accuracy) / seconds
    return Performance(accuracy, n_questions, bits * rate, 60 * rate, accuracy)
