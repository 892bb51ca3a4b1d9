"""One self-contained HTML page about a calibration or a run."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from bci_speller.analysis import figures
from bci_speller.analysis.evaluation import accuracy_by_sequences
from bci_speller.analysis.page import image, notices, page, section, table
from bci_speller.decoders.evidence import auc
from bci_speller.decoders.model import TooLittleData, fit_model
from bci_speller.eeg.epoch_set import EpochSet
from bci_speller.eeg.quality import ElectrodeMonitor
from bci_speller.eeg.recording import Recording
from bci_speller.eeg.response import Response
from bci_speller.i18n import later, tr
from bci_speller.messages import Chunk
from bci_speller.selection.stopping import Course, StoppingRule, Timing, measure
from bci_speller.settings import Settings
from bci_speller.storage.files import write_atomically

_STATES = {
    "good": later("good"),
    "missing": later("no data"),
    "trigger": later("a trigger or a counter"),
    "reference": later("the same as all others"),
    "bridged": later("bridged"),
    "flat": later("flat"),
    "railed": later("off the scale"),
    "mains": later("strong mains hum"),
    "hum": later("some mains hum"),
    "noisy": later("noisy"),
}


def write_report(recording: Recording, settings: Settings, path: Path) -> None:
    content = page(recording.name, _sections(recording, settings))
    with write_atomically(path) as file:
        file.write(content.encode())


def _sections(recording: Recording, settings: Settings) -> Iterator[str]:
    yield _overview(recording)
    yield notices(recording.facts.get("warnings", []))
    if recording.eeg is not None:
        yield _quality(recording)
        yield _timing(recording)
    if "seconds" in recording.facts:
        yield _as_typed(recording.facts)
    try:
        if problem := recording.obstacle():
            raise TooLittleData(problem)
        yield from _decoding(recording, settings)
    except TooLittleData as error:
        yield section(tr("Decoding"), str(error))


def _overview(recording: Recording) -> str:
    facts, layout = recording.facts, recording.layout
    rows = {
        tr("Source"): facts.get("source"),
        tr("Started"): facts.get("started", "")[:19].replace("T", " "),
        tr("Condition"): facts.get("condition"),
        tr("Phrase to copy"): facts.get("phrase"),
        tr("Channels"): f"{len(recording.ch_names)} × {recording.sfreq:g} Hz",
        tr("Flashes"): len(recording.markers),
        tr("Targets among them"): recording.is_target.sum(),
        tr("Text"): facts.get("typed", layout.spell(recording.targets) if layout else ""),
    }
    return table((name, value) for name, value in rows.items() if value)


def _as_typed(facts: dict[str, Any]) -> str:
    rows = [
        (tr("Selections"), facts["selections"]),
        (tr("Backspaces among them"), facts["undone"]),
        (tr("Characters a minute"), f"{60 * facts['characters'] / max(facts['seconds'], 1):.1f}"),
    ]
    return section(tr("Speed as it was typed"), tr("Pauses and sleep count too."), table(rows))


def _quality(recording: Recording) -> str:
    monitor = ElectrodeMonitor(recording.ch_names, recording.sfreq)
    chunks = (each for each in recording.play(0.5) if isinstance(each, Chunk))
    reports = [report.states for report in map(monitor.add_chunk, chunks) if report]
    groups: dict[str, list[str]] = {}
    for name in recording.ch_names:
        counts = Counter(tr(_STATES[states[name]]) for states in reports).most_common()
        verdict = ", ".join(
            f"{state} {n / len(reports):.0%}" for state, n in counts if n > len(reports) / 200
        )
        groups.setdefault(verdict, []).append(name)
    rows = ((verdict, ", ".join(names)) for verdict, names in groups.items())
    text = tr("The share of the time in each state. EEG in raw units, not µV, shows as noisy.")
    return section(tr("Signal quality"), text, table(rows))


def _timing(recording: Recording) -> str:
    pairs = pairwise(recording.markers)
    steps = 1000 * np.array([b.time - a.time for a, b in pairs if a.flash.trial == b.flash.trial])
    text = tr(
        "Breaks in the EEG, from lost samples or between runs: {n}.", n=len(recording.run_start) - 1
    )
    if not len(steps):
        return section(tr("Timing"), text)
    usual = np.median(steps)
    rows = [
        (tr("From one flash to the next"), f"{usual:.1f} ms"),
        (tr("99% of flashes within"), f"± {np.percentile(abs(steps - usual), 99):.1f} ms"),
    ]
    return section(tr("Timing"), text, table(rows), image(figures.intervals(steps), tr("Timing")))


def _decoding(recording: Recording, settings: Settings) -> Iterator[str]:
    if recording.calibration:
        known, features = recording.calibration
        known, epochs = known.with_channels_of(recording.cut(features))
        model = fit_model(known, settings.decoder)
        scores = model.score(epochs.pick(model.ch_names).data)
        basis = [tr("Each flash is scored by the model that typing began with.")]
    else:
        features, epochs = settings.features, recording.cut(settings.features)
        model = fit_model(epochs, settings.decoder)
        scores, basis = (
            model.held_out,
            [tr("Each letter is scored by a model that did not see it.")],
        )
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
    yield from _responses(Response.of(usable, length), " ".join([text, *basis]))
    if recording.layout:
        letters = zip(epochs.letters(), recording.targets, strict=True)
        noise, follow = model.noise(epochs.pick(model.ch_names).data), model.evidence.course
        courses = [
            follow(scores[n], epochs.lit[n], key, noise[n]) for n, key in letters if key >= 0
        ]
        yield from _selections(courses, len(recording.layout.lines), settings)


def _dropped(epochs: EpochSet, n_usable: int) -> str:
    reasons = Counter(epochs.spoiled)
    reasons[later("artifact or failed electrode")] = len(epochs) - n_usable - reasons.total()
    text = tr("{n} of {total} gave no evidence.", n=len(epochs) - n_usable, total=len(epochs))
    return section(tr("Dropped epochs"), text, table((tr(why), n) for why, n in (+reasons).items()))


def _responses(response: Response, text: str) -> Iterator[str]:
    if len(response.ch_names) > figures.MOST_PANELS:
        text += " " + tr(
            "These are the {n} channels where targets differ most.", n=figures.MOST_PANELS
        )
    yield _pictured(tr("Waveforms"), text, figures.waveforms(response))
    if maps := figures.scalp_maps(response):
        yield _pictured(
            tr("Scalp maps"), tr("Target minus non-target, in the recording's unit."), maps
        )
    else:
        yield section(
            tr("Scalp maps"), tr("Too few electrodes are named after places on the head.")
        )


def _selections(courses: list[Course], n_lines: int, settings: Settings) -> Iterator[str]:
    curve = accuracy_by_sequences(courses, n_lines)
    picture = figures.shares(
        range(1, len(curve) + 1), curve, (tr("sequences"), tr("letters right"))
    )
    text = tr("Over {n} letters, from a flat prior.", n=len(courses))
    yield _pictured(tr("Accuracy against sequences"), text, picture)

    confidence = np.concatenate([course.confidence for course in courses])
    right = np.concatenate([course.best == course.target for course in courses])
    band = np.digitize(confidence, [0.2, 0.4, 0.6, 0.8, 0.9, 0.99])
    claimed, found = (
        [values[band == n].mean() for n in np.unique(band)] for values in (confidence, right)
    )
    labels = tr("probability of the likeliest key"), tr("how often it was right")
    text = tr("After every flash. Points under the dashed line mean that the belief was too sure.")
    yield _pictured(
        tr("Calibration of the posterior"), text, figures.shares(claimed, found, labels, True)
    )

    rule = StoppingRule.from_settings(settings.stopping, n_lines)
    result = measure(courses, rule, Timing())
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
    yield section(tr("Speed"), text, table(rows))


def _pictured(title: str, text: str, png: bytes) -> str:
    return section(title, text, image(png, title))
