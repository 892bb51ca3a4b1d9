"""What a report says of a recording of trials."""

from collections.abc import Iterator

from bci_speller.eeg.trials import LabelledWindows
from bci_speller.engine.events import Chart
from bci_speller.engine.grouping import capacity
from bci_speller.engine.listener import Listener
from bci_speller.i18n import tr
from bci_speller.paradigms.base import ReportSection
from bci_speller.paradigms.figures import TrialEvaluation


def trial_sections(
    trials: LabelledWindows, listener: Listener, result: TrialEvaluation | None
) -> Iterator[ReportSection]:
    names = tuple(map(tr, trials.classes.only(listener.used).names))
    caption = tr("How often each answer was understood, in trials that were held out.")
    yield ReportSection(
        tr("Answers"),
        " ".join([caption, *listener.causes, *listener.notes]),
        [(tr("Bits an answer"), f"{capacity(listener.confusion):.2f}")],
        Chart(names, {"": listener.confusion.diagonal()}, "", tr("share understood")),
    )
    if listener.chart:
        yield ReportSection(tr("The response"), listener.chart.caption, picture=listener.chart)
    if result is None or result.accuracy is None:
        return
    rows = [(tr("Right, from {seconds:g} s", seconds=result.window), f"{result.accuracy:.0%}")]
    if stopping := result.stopping:
        rows.append((tr("Right, by the live rule"), f"{stopping['accuracy']:.0%}"))
    if seconds := stopping["mean_seconds"] if stopping else result.more.get("seconds_an_answer"):
        rows.append((tr("Seconds an answer"), f"{seconds:.1f}"))
    if result.false_per_minute is not None:
        rows.append((tr("False answers a minute of rest"), f"{result.false_per_minute:.2f}"))
    text = tr(
        "Each trial is scored by the decoder “{name}”, fitted without it.", name=result.decoder
    )
    yield ReportSection(tr("Decoding"), text, rows)
