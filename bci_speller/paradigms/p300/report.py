"""What a report says of a recording of flashes."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from bci_speller.eeg.epoch_set import EpochSet
from bci_speller.eeg.flash_recording import FlashRecording
from bci_speller.eeg.response import Response
from bci_speller.engine.events import Chart
from bci_speller.engine.stopping import BeliefTrace, StoppingRule, Timing, measure
from bci_speller.errors import TooLittleData
from bci_speller.i18n import later, tr
from bci_speller.paradigms.base import ReportSection
from bci_speller.paradigms.p300.evaluation import accuracy_by_sequences
from bci_speller.paradigms.p300.evidence import auc
from bci_speller.paradigms.p300.model import fit_model
from bci_speller.settings import Settings


def sections(recording: FlashRecording, settings: Settings) -> Iterator[ReportSection]:
    if recording.calibration:
        known, features = recording.calibration
        known, epochs = known.with_channels_of(recording.cut(features))
        model = fit_model(known, settings.decoder)
        scores = model.score(epochs.pick(model.ch_names).data)
        basis = [tr("Each flash is scored by the model that typing began with.")]
    else:
        features, epochs = settings.features, recording.cut(settings.features)
        model = fit_model(epochs, settings.decoder)
        scores = model.held_out
        basis = [tr("Each letter is scored by a model that did not see it.")]
    if recording.self_labelled:
        basis.append(tr("The targets are the run's own selections, which flatters the decoder."))
    usable = epochs.pick(model.ch_names)[np.isfinite(scores)]
    if usable.is_target.all() or not usable.is_target.any():
        raise TooLittleData(tr("No flashes have usable EEG."))
    yield _dropped(epochs, len(usable))
    text = tr(
        "A single flash gives an AUC of {auc:.3f} with the decoder “{name}”.",
        auc=auc(scores[np.isfinite(scores)], usable.is_target),
        name=settings.decoder.name,
    )
    ready_ms = 1000 * epochs.data.shape[2] / recording.sfreq
    length = features.epoch_ms if recording.epochs is None else ready_ms
    yield ReportSection(
        tr("Waveforms"), " ".join([text, *basis]), picture=Response.of(usable, length)
    )
    if recording.layout:
        letters = zip(epochs.letters(), recording.targets, strict=True)
        noise, follow = model.noise(epochs.pick(model.ch_names).data), model.evidence.trace
        traces = [follow(scores[n], epochs.lit[n], key, noise[n]) for n, key in letters if key >= 0]
        yield from _selections(traces, len(recording.layout.lines), settings)


def _dropped(epochs: EpochSet, n_usable: int) -> ReportSection:
    reasons = Counter(epochs.spoiled)
    reasons[later("artifact or failed electrode")] = len(epochs) - n_usable - reasons.total()
    text = tr("{n} of {total} gave no evidence.", n=len(epochs) - n_usable, total=len(epochs))
    return ReportSection(
        tr("Dropped epochs"), text, [(tr(why), n) for why, n in (+reasons).items()]
    )


def _selections(
    traces: list[BeliefTrace], n_lines: int, settings: Settings
) -> Iterator[ReportSection]:
    curve = accuracy_by_sequences(traces, n_lines)
    chart = Chart(
        np.arange(len(curve)) + 1, {"": np.array(curve)}, tr("sequences"), tr("letters right")
    )
    text = tr("Over {n} letters, from a flat prior.", n=len(traces))
    yield ReportSection(tr("Accuracy against sequences"), text, picture=chart)

    confidence = np.concatenate([trace.confidence for trace in traces])
    right = np.concatenate([trace.best == trace.target for trace in traces])
    band = np.digitize(confidence, [0.2, 0.4, 0.6, 0.8, 0.9, 0.99])
    claimed, found = (
        [values[band == n].mean() for n in np.unique(band)] for values in (confidence, right)
    )
    labels = tr("probability of the likeliest key"), tr("how often it was right")
    text = tr("After every flash. Points under the dashed line mean that the belief was too sure.")
    chart = Chart(np.array(claimed), {"": np.array(found)}, *labels, diagonal=True)
    yield ReportSection(tr("Calibration of the posterior"), text, picture=chart)

    rule = StoppingRule.from_settings(settings.stopping, n_lines)
    result = measure(traces, rule, Timing())
    rows = [
        (tr("Selections right"), f"{result.accuracy:.0%}"),
        (tr("Flashes a selection"), f"{result.mean_flashes:.1f}"),
        (tr("Characters a minute"), f"{result.chars_per_minute:.1f}"),
        (tr("Utility, bits a second"), f"{result.utility:.2f}"),
    ]
    text = tr(
        "Letter by letter, stopping at λ = {threshold:g}, at 175 ms a flash with a 2 s pause.",
        threshold=rule.threshold,
    )
    yield ReportSection(tr("Estimated speed, without word prediction"), text, rows)
