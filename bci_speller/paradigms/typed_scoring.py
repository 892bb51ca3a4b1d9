"""How ``evaluate`` scores a run of typing by questions: with the model that it was typed with."""

import numpy as np

from bci_speller.eeg.recording import Recording
from bci_speller.eeg.trials import LabelledWindows
from bci_speller.engine.listening import LiveListener
from bci_speller.errors import InputError
from bci_speller.messages import REST
from bci_speller.paradigms.figures import TrialEvaluation
from bci_speller.paradigms.trial_scoring import warnings_of
from bci_speller.paradigms.trial_tally import spelled


def evaluate_typing(
    recording: Recording, trials: LabelledWindows, live: LiveListener, decoder: str, seconds: float
) -> TrialEvaluation:
    """A question ended when it was answered, so its last ``seconds`` are scored."""
    if not (asked := [window for window in trials.windows if window.label != REST]):
        raise InputError(f"{recording.name} has no selection that stood, so nothing to score.")
    meant = [window.label for window in asked]
    heard = [live.classify(window.between(window.end - seconds)) for window in asked]
    return TrialEvaluation(
        recording.name,
        recording.paradigm,
        decoder,
        seconds,
        float(np.mean(np.equal(meant, heard))),
        calibration_accepted=not live.listener.causes,
        expected=spelled(meant),
        decoded=spelled(heard),
        warnings=warnings_of(recording),
        more={"seconds_an_answer": float(np.mean([window.end for window in asked]))},
    )
