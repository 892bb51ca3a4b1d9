"""How well one day's calibration serves on later days (docs/benchmarks.md)."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from sklearn.base import BaseEstimator

from bci_speller.eeg.epoch_set import EpochSet
from bci_speller.eeg.flash_recording import FlashRecording
from bci_speller.errors import InputError
from bci_speller.paradigms.figures import Evaluation
from bci_speller.paradigms.p300.evaluation import attended, prepared, summary, with_idle_trials
from bci_speller.paradigms.p300.scoring import Scored, score_letters
from bci_speller.paradigms.p300.training import assess_check
from bci_speller.settings import Settings


def evaluate_next_days(
    days: Sequence[FlashRecording],
    settings: Settings,
    check: bool = False,
    train_letters: int | None = None,
    estimator: BaseEstimator | None = None,
    others: Sequence[EpochSet] = (),
    eyes: bool = False,
) -> Evaluation:
    """Calibrate on the first day's letters. Every later day starts from that calibration alone.

    With ``check``, a day's first letter is a checking word, which is labelled and not scored.
    """
    first, *later = days
    if not later:
        raise InputError(f"{first.name} is of one day. Name a file for each day, the first first.")
    known = attended(first, settings)
    letters = known.letters()[:train_letters]
    known = prepared(known[: letters[-1][-1] + 1], others, eyes)
    scored = [_morning(day, known, settings, check, estimator) for day in later]
    spoiled = sum((Counter(each.test.spoiled) for each in scored), Counter[str]())
    return summary(first.name, len(letters), scored, spoiled)


def _morning(
    day: FlashRecording,
    known: EpochSet,
    settings: Settings,
    check: bool,
    estimator: BaseEstimator | None,
) -> Scored:
    known, test = known.with_channels_of(attended(day, settings))
    if not known.ch_names or known.data.shape[2] != test.data.shape[2]:
        raise InputError(f"{day.name} has other channels or epochs than the first day.")
    causes: tuple[str, ...] = ()
    if check:
        is_checking = test.trial == test.trial[0]
        if is_checking.all():
            raise InputError(f"{day.name} has one letter, so --check leaves none to score.")
        word, test = test[is_checking], test[~is_checking]
        if day.layout is None:
            raise InputError(f"{day.name} has no keys, and so no letter to check with.")
        outcome = assess_check(known, word, settings, len(day.layout.lines), rescale=False)
        causes = outcome.causes
        if outcome.accepted and isinstance(outcome.epochs, EpochSet):
            known = outcome.epochs
    scored = score_letters(day, known, test, settings, estimator)
    if causes:
        warnings = (*scored.warnings, f"The check of {day.name} failed. {causes[0]}")
        scored = replace(scored, accepted=False, warnings=warnings)
    return with_idle_trials(scored, settings, estimator)
