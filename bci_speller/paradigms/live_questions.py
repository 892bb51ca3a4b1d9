"""Calibrating and typing, for any paradigm that asks "which group holds your key?"."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from bci_speller.eeg.buffer import SignalBuffer
from bci_speller.eeg.filters import MAINS_HZ, Band
from bci_speller.eeg.quality import SignalKind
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
from bci_speller.paradigms.live import LiveParadigm
from bci_speller.settings import Protocol, Settings


class LiveQuestions(LiveParadigm):
    """A subclass gives its classes and cues, and fits a ``Listener``.

    Attributes
    ----------
    band, kind, look
        How the signal is filtered and checked, and how the groups are drawn.
    decoders : tuple of str
        The names that ``--decoder`` takes. The first is the best, and ``classic`` the paper's.
    """

    band = Band(1.0, 40.0, 2, MAINS_HZ)
    kind: SignalKind = "eeg"
    look: Look = "tiles"
    decoders: tuple[str, ...] = ("best",)
    classic = ""

    @abstractmethod
    def classes(self, settings: Settings, layout: Layout, refresh_hz: float) -> Classes:
        """The ways to answer that a calibration tries."""

    @abstractmethod
    def cues(self, classes: Classes, rng: np.random.Generator) -> Sequence[Cue]:
        """The trials of a calibration, in order."""

    @abstractmethod
    def fit(self, trials: LabelledWindows, decoder: str) -> Listener:
        """Raise ``TooLittleData`` if that cannot be done at all."""

    def listener(self, settings: Settings, trials: LabelledWindows) -> Listener:
        if not (trials.ch_names and len(trials)):
            raise TooLittleData(tr("No electrode has usable EEG."))
        return self.fit_for(settings, trials, self.decoder_name(settings, trials.classes))

    def fit_for(self, settings: Settings, trials: LabelledWindows, decoder: str) -> Listener:
        """Override this where the settings choose another kind of listener than ``fit``'s."""
        return self.fit(trials, decoder)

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
