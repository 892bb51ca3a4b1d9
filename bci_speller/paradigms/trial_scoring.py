"""How ``evaluate`` scores a recording of trials (docs/benchmarks.md)."""

from dataclasses import dataclass, replace
from functools import partial

from bci_speller.eeg.buffer import LONGEST_TRIAL_S
from bci_speller.eeg.recording import Recording
from bci_speller.eeg.trial_recording import TrialRecording
from bci_speller.eeg.trials import LabelledWindows, SignalWindow, TrialTable, block_starts
from bci_speller.engine.listener import Listener
from bci_speller.engine.listening import Fit, LiveListener
from bci_speller.engine.recorded import answers
from bci_speller.errors import InputError, TooLittleData
from bci_speller.messages import REST, StreamInfo
from bci_speller.paradigms.base import Scoring
from bci_speller.paradigms.figures import TrialEvaluation
from bci_speller.paradigms.trial_tally import Reply, Tally, spelled
from bci_speller.settings import Settings

Folds = list[tuple[LabelledWindows, LabelledWindows]]  # to fit, and to score

_OWN_LABELS = "The labels are the run's own selections, which flatters the decoder."


@dataclass(frozen=True)
class Scorer:
    """Fits all other blocks, and scores windows end to end. Paradigms change what differs.

    Attributes
    ----------
    window : float
        Seconds, unless ``--window`` gives others.
    calibration_s : float
        A replay and ``simulate`` calibrate on whole blocks that come to about this much.
    """

    window: float = 2.0
    calibration_s: float = 60.0

    def folds(self, trials: LabelledWindows) -> Folds:
        blocks = dict.fromkeys(window.block for window in trials.windows)
        if len(blocks) < 2:
            first, second = self.split(trials, len(trials) // 2)
            return [(first, second), (second, first)]
        return [self.parted(trials, [w.block != n for w in trials.windows]) for n in blocks]

    def windows(
        self, trial: SignalWindow, trials: LabelledWindows, seconds: float
    ) -> list[SignalWindow]:
        return trial.between(trials.classes.delay).tiled(seconds)

    def usual_window(self, trials: LabelledWindows) -> float:
        return self.window

    def more(
        self, scored: list[tuple[SignalWindow, int]], trials: LabelledWindows
    ) -> dict[str, float]:
        """Further figures, from each scored window with the class that it was taken for."""
        return {}

    def counts(self, window: SignalWindow, trials: LabelledWindows) -> bool:
        """Whether a window is part of ``accuracy``."""
        return window.label != REST

    def taught_as(self, label: int) -> int | None:
        """The class that the user's own estimator learns a trial as; None to leave it out."""
        return None if label == REST else label

    def n_training(self, trials: TrialTable) -> int:
        """The first blocks, until they have every class and enough signal; at most all but one."""
        starts = block_starts(trials.block)
        for end in starts:
            has_all = set(trials.label[:end]) == set(trials.label)
            if has_all and trials.length[:end].sum() >= self.calibration_s:
                return int(end)
        return int(starts[-1]) if len(starts) else len(trials.label) // 2

    def split(
        self, trials: LabelledWindows, n_training: int
    ) -> tuple[LabelledWindows, LabelledWindows]:
        if not 2 <= n_training < len(trials):
            raise TooLittleData(
                f"It has {len(trials)} usable trial(s), and {n_training} are to be trained on. "
                "At least 2 are needed for that, and 1 to test."
            )
        train = (window.between(0, LONGEST_TRIAL_S) for window in trials.windows[:n_training])
        return trials.having(train), trials.having(trials.windows[n_training:])

    def evaluate(
        self,
        recording: TrialRecording,
        trials: LabelledWindows,
        fit: Fit,
        decoder: str,
        settings: Settings,
        scoring: Scoring,
    ) -> TrialEvaluation:
        seconds, tally = scoring.window or self.usual_window(trials), Tally()
        first, later = self.split(
            trials, scoring.train_letters or self.n_training(recording.trials)
        )
        for train, test in [(first, later)] if scoring.train_letters else self.folds(trials):
            self.score(_listening_with(fit(train), train), test, settings, seconds, tally)
        (listener := fit(first)).keep_distinct()
        figures = self.figures(recording, trials, listener, decoder, seconds, tally)
        expected, decoded = self.replayed(listener, later, settings)
        return replace(figures, expected=expected, decoded=decoded)

    def score(
        self,
        live: LiveListener,
        test: LabelledWindows,
        settings: Settings,
        seconds: float,
        tally: Tally,
    ) -> None:
        """Give the trials in order, with no labels. Each is classified before it is heard."""
        listener = live.listener
        by_doing_nothing = REST if listener.silent is None else listener.used[listener.silent]
        for trial in test.windows:
            for window in self.windows(trial, test, seconds):
                tally.windows.append((window, live.classify(replace(window, label=REST))))
            part = replace(self.live_part(trial, test), label=REST)
            found = answers(live, part, settings)
            if trial.label in (REST, by_doing_nothing):
                tally.n_false += sum(label not in (REST, by_doing_nothing) for label, _ in found)
                tally.rest_s += part.seconds
            else:
                tally.replies.append(Reply(trial, *next(found, (REST, trial.end))))

    def figures(
        self,
        recording: Recording,
        trials: LabelledWindows,
        listener: Listener,
        decoder: str,
        seconds: float,
        tally: Tally,
    ) -> TrialEvaluation:
        """``listener`` is the one that the app would have typed with."""
        counts = partial(self.counts, trials=trials)
        if (accuracy := tally.accuracy(counts)) is None:
            if not (ends := [reply.trial.end for reply in tally.replies if counts(reply.trial)]):
                raise InputError(
                    f"{recording.name} has only rest or light effort where it is to be scored. "
                    "Give a recording with more trials."
                )
            raise InputError(
                f"The trials of {recording.name} have {max(ends) - trials.classes.delay:.1f} s of "
                f"usable signal, which is less than a window of {seconds:g} s. Give a shorter "
                "--window."
            )
        return TrialEvaluation(
            recording.name,
            recording.paradigm,
            decoder,
            seconds,
            accuracy,
            tally.stopping(counts),
            tally.hit_rate(counts),
            tally.false_per_minute,
            not listener.causes,
            *tally.texts(),
            warnings=(*warnings_of(recording), *listener.notes),
            more=self.more(tally.windows, trials),
            wrong_rate=tally.wrong_rate(counts),
        )

    def replayed(
        self, listener: Listener, later: LabelledWindows, settings: Settings
    ) -> tuple[str, str]:
        """The classes of these trials, and what a replay of them types."""
        live, heard = _listening_with(listener, later), []
        for window in later.windows:
            trial = replace(window.between(0, LONGEST_TRIAL_S), label=REST)
            label, _ = next(answers(live, trial, settings), (REST, trial.end))
            heard.append(label)
        return spelled(later.labels.tolist()), spelled(heard)

    def live_part(self, trial: SignalWindow, trials: LabelledWindows) -> SignalWindow:
        """What the live rule is given. Rest begins only once the last answer has died away."""
        return trial.between(trials.classes.delay) if trial.label == REST else trial

    @staticmethod
    def parted(
        trials: LabelledWindows, is_training: list[bool]
    ) -> tuple[LabelledWindows, LabelledWindows]:
        pairs = list(zip(trials.windows, is_training, strict=True))
        return trials.having(w for w, yes in pairs if yes), trials.having(
            w for w, yes in pairs if not yes
        )


def warnings_of(recording: Recording) -> tuple[str, ...]:
    told = tuple(recording.facts.get("warnings", ()))
    return (*told, _OWN_LABELS) if recording.self_labelled else told


def _listening_with(listener: Listener, trials: LabelledWindows) -> LiveListener:
    """For a listener that has been fitted already, to the channels of these trials."""
    info = StreamInfo("", trials.ch_names, trials.sfreq)
    return LiveListener(trials, info, lambda _: listener, keeps_all=True)
