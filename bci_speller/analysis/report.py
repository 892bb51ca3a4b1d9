"""One self-contained HTML page about a calibration or a run."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from bci_speller.analysis import figures
from bci_speller.analysis.page import image, notices, page, section, table
from bci_speller.eeg.quality import ElectrodeMonitor
from bci_speller.eeg.recording import Recording
from bci_speller.eeg.response import Response
from bci_speller.errors import TooLittleData
from bci_speller.i18n import later, tr
from bci_speller.messages import Chunk, Marker, StreamInfo
from bci_speller.paradigms.base import ReportSection
from bci_speller.paradigms.registry import paradigm_named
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
    "clipped": later("off the scale"),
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
        yield _quality(recording, settings)
        yield _timing(recording)
    if "seconds" in recording.facts:
        yield _as_typed(recording.facts)
    try:
        if problem := recording.obstacle():
            raise TooLittleData(problem)
        for part in paradigm_named(recording.paradigm).report(recording, settings):
            yield from _rendered(part)
    except TooLittleData as error:
        yield section(tr("Decoding"), str(error))


def _overview(recording: Recording) -> str:
    facts, counts = recording.facts, recording.counts()
    rows = {
        tr("Source"): facts.get("source"),
        tr("Started"): facts.get("started", "")[:19].replace("T", " "),
        tr("Way to select"): recording.holds and tr(paradigm_named(recording.paradigm).guide.title),
        tr("Condition"): facts.get("condition"),
        tr("Phrase to copy"): facts.get("phrase"),
        tr("Channels"): f"{len(recording.ch_names)} × {recording.sfreq:g} Hz",
        tr("Trials"): sum(counts.get("trials", {}).values()),
        tr("Flashes"): counts.get("flashes"),
        tr("Targets among them"): counts.get("targets"),
        tr("Text"): facts.get("typed", counts.get("text")),
    }
    return table((name, value) for name, value in rows.items() if value)


def _as_typed(facts: dict[str, Any]) -> str:
    rows = [
        (tr("Selections"), facts["selections"]),
        (tr("Backspaces among them"), facts["undone"]),
        (tr("Characters a minute"), f"{60 * facts['characters'] / max(facts['seconds'], 1):.1f}"),
    ]
    return section(tr("Speed as it was typed"), tr("Pauses and sleep count too."), table(rows))


def _quality(recording: Recording, settings: Settings) -> str:
    info = StreamInfo(recording.name, recording.ch_names, recording.sfreq)
    kind = paradigm_named(recording.paradigm).watching(info, settings).kind
    monitor = ElectrodeMonitor(recording.ch_names, recording.sfreq, kind=kind)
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
    pairs = pairwise(each for each in recording.stimuli() if isinstance(each, Marker))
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


def _rendered(part: ReportSection) -> Iterator[str]:
    if isinstance(part.picture, Response):
        yield from _responses(part.picture, part.text)
    elif part.picture:
        yield section(
            part.title, part.text, table(part.rows), image(figures.chart(part.picture), part.title)
        )
    else:
        yield section(part.title, part.text, table(part.rows))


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


def _pictured(title: str, text: str, png: bytes) -> str:
    return section(title, text, image(png, title))
