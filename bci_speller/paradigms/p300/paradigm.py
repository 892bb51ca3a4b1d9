"""The P300 speller, as the rest of the program sees it."""

from collections.abc import Iterator, Sequence

import numpy as np

from bci_speller.decoders.registry import DECODERS
from bci_speller.eeg.epoch_set import EpochSet
from bci_speller.eeg.epochs import Epocher
from bci_speller.eeg.flash_recording import of_flashes
from bci_speller.eeg.recording import Recording
from bci_speller.engine.events import Labelled, Outcome
from bci_speller.engine.plans import Calibration, RunHeader, RunSetup
from bci_speller.engine.search import SearchTime
from bci_speller.engine.task import CalibrationTask, Task
from bci_speller.errors import InputError
from bci_speller.i18n import later
from bci_speller.keys import Layout
from bci_speller.language.editor import Editor
from bci_speller.messages import StreamInfo
from bci_speller.paradigms.base import Guide, Paradigm, ReportSection, Scoring, StandIn
from bci_speller.paradigms.figures import Evaluation
from bci_speller.paradigms.p300.calibration import FlashCalibration, idle_seconds
from bci_speller.paradigms.p300.evaluation import evaluate
from bci_speller.paradigms.p300.live_decoder import LiveDecoder
from bci_speller.paradigms.p300.next_day import evaluate_next_days
from bci_speller.paradigms.p300.report import sections
from bci_speller.paradigms.p300.resampling import FlashStandIn
from bci_speller.paradigms.p300.responder import FlashResponder
from bci_speller.paradigms.p300.scheduling import sequence_length
from bci_speller.paradigms.p300.spelling import FlashSpelling
from bci_speller.paradigms.p300.training import assess, assess_check
from bci_speller.paradigms.responder import Head, Responder
from bci_speller.settings import Protocol, Settings


class P300(Paradigm):
    guide = Guide(
        later("Counting flashes (P300)"),
        calibrating=(
            later(
                "One letter is marked for a moment. Keep looking at it. A small dot stays under it."
            ),
            later("Rows and columns will flash. Count silently each time your letter lights up."),
            later("Ignore the other letters. It does not matter if you lose count."),
            later("Try to keep still, and to blink between letters. There is a rest on the way."),
            later("At the end you may be asked to look away for half a minute."),
        ),
        typing=(
            later("Look at the key that you want."),
            later("Count silently each time it lights up, until it is chosen and turns green."),
        ),
        prompt=later("Count the flashes of the key you want"),
        wake_prompt=later("Asleep. Count the flashes of “wake”."),
        light="flashes",
        copies_letters=True,
        needs=("see", "aim"),
        best_four=("Cz", "Pz", "PO7", "PO8"),
        placing=later("The response is clearest on top of the head and at the back."),
    )
    decoders = DECODERS.keys()

    def watching(self, info: StreamInfo, settings: Settings) -> Task:
        return Task(Epocher(len(info.ch_names), info.sfreq, settings.features), "erp")

    def calibrating(self, setup: RunSetup, scripted: bool) -> CalibrationTask:
        earlier = _epochs(setup.calibration.epochs) if setup.calibration else None
        return FlashCalibration(setup.header, earlier, scripted)

    def calibration_seconds(self, protocol: Protocol, settings: Settings, layout: Layout) -> float:
        flashes = protocol.sequences * sequence_length(settings, layout)
        letter = protocol.cue_s + flashes * settings.stimulus.interval
        rests = (len(protocol.words) - 1) * protocol.rest_s + idle_seconds(protocol, settings)
        return len(protocol.text) * letter + rests

    def assess(self, header: RunHeader, epochs: Labelled, last: Calibration | None) -> Outcome:
        settings, n_lines = header.settings, sequence_length(header.settings, header.layout)
        if last is None:
            return assess(_epochs(epochs), settings, n_lines)
        rescale = last.needs_rescaling(header.info)
        return assess_check(_epochs(last.epochs), _epochs(epochs), settings, n_lines, rescale)

    def typing(
        self, setup: RunSetup, editor: Editor, scripted: bool, search_time: SearchTime | None
    ) -> Task:
        assert setup.calibration is not None
        info = setup.header.info
        settings = setup.header.settings
        seed = setup.header.seed
        decoder = LiveDecoder(
            _epochs(setup.calibration.epochs),
            info.ch_names,
            settings,
            sequence_length(settings, setup.header.layout),
            setup.calibration.needs_rescaling(info),
        )
        return FlashSpelling(info, decoder, editor, settings, scripted, seed, search_time)

    def responder(self, head: Head) -> Responder:
        return FlashResponder(head, searches_by_eye=not self.guide.is_central)

    def evaluate(self, recording: Recording, settings: Settings, scoring: Scoring) -> Evaluation:
        if scoring.window:
            raise InputError(f"{recording.name} has flashes, and no windows. Leave --window out.")
        return evaluate(
            of_flashes(recording),
            settings,
            scoring.train_letters,
            scoring.estimator,
            list(map(_epochs, scoring.others)),
            scoring.eyes,
            scoring.ring,
        )

    def next_day(
        self, days: Sequence[Recording], settings: Settings, scoring: Scoring, check: bool
    ) -> Evaluation:
        if scoring.window or scoring.ring:
            raise InputError("Days of flashes are scored whole. Leave --window and --cv out.")
        others = list(map(_epochs, scoring.others))
        flashed = list(map(of_flashes, days))
        return evaluate_next_days(
            flashed, settings, check, scoring.train_letters, scoring.estimator, others, scoring.eyes
        )

    def labelled(self, recording: Recording, settings: Settings) -> Labelled:
        return of_flashes(recording).cut(settings.features)

    def report(self, recording: Recording, settings: Settings) -> Iterator[ReportSection]:
        return sections(of_flashes(recording), settings)

    def stand_in(
        self, recording: Recording, settings: Settings, layout: Layout, rng: np.random.Generator
    ) -> StandIn:
        return FlashStandIn(of_flashes(recording), settings, layout, rng)


def _epochs(labelled: Labelled) -> EpochSet:
    assert isinstance(labelled, EpochSet)
    return labelled
