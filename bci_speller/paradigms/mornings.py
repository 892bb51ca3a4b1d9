"""How ``evaluate --next-day`` scores recordings of trials (docs/benchmarks.md)."""

from collections.abc import Sequence
from dataclasses import replace

from bci_speller.eeg.buffer import LONGEST_TRIAL_S
from bci_speller.eeg.trials import LabelledWindows
from bci_speller.engine.listening import Fit, LiveListener
from bci_speller.engine.recorded import answers
from bci_speller.errors import InputError
from bci_speller.messages import REST, StreamInfo
from bci_speller.paradigms.trial_scoring import Scorer
from bci_speller.paradigms.trial_tally import Tally
from bci_speller.settings import Settings


def as_calibration(day: LabelledWindows) -> LabelledWindows:
    return day.having(window.between(0, LONGEST_TRIAL_S) for window in day.windows)


def score_mornings(
    calibration: LabelledWindows,
    mornings: Sequence[LabelledWindows],
    fit: Fit,
    scorer: Scorer,
    settings: Settings,
    seconds: float,
    check: bool,
) -> Tally:
    """Each morning starts from the calibration alone, and knows nothing of those before it."""
    tally = Tally()
    for morning in mornings:
        info = StreamInfo("", morning.ch_names, morning.sfreq)
        live = LiveListener(calibration, info, fit, keeps_all=True)
        n_checked = _first_round(morning) if check else 0
        for trial in morning.windows[:n_checked]:
            if trial.label != REST:
                next(answers(live, replace(trial, label=REST), settings, trial.label), None)
        later = morning.having(morning.windows[n_checked:])
        scorer.score(live, later, settings, seconds, tally)
    if check and not tally.replies:
        raise InputError(
            "No later day has an answer after its first round of classes, which is the check. "
            "Leave --check out."
        )
    return tally


def _first_round(morning: LabelledWindows) -> int:
    """The number of trials that it takes for each class of the day to have come once."""
    labels = morning.labels.tolist()
    return max((labels.index(label) + 1 for label in set(labels) - {REST}), default=0)
