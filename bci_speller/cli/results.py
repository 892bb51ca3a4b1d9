"""What a run prints: its progress on stderr, and its result."""

import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import asdict

from bci_speller.cli.options import print_json
from bci_speller.engine.events import Event
from bci_speller.messages import Notice, Paused, Progress, Selection, StreamInfo, Training
from bci_speller.runtime.summary import Summary


@contextmanager
def progress() -> Iterator[Callable[[Event], None]]:
    """Yield a watcher of events. It prints from a thread: a terminal can block, or go away."""
    with ThreadPoolExecutor(1) as printer:

        def show(event: Event) -> None:
            if line := _line(event):
                printer.submit(print, line, file=sys.stderr)

        yield show


def _line(event: Event) -> str:
    match event:
        case StreamInfo(name, ch_names, sfreq):
            return f"Connected to {name}: {len(ch_names)} channels at {sfreq:g} Hz"
        case Progress(done, total) if done == int(done) < total:
            return f"Calibrating: {int(done) + 1} of {total}"
        case Training():
            return "Training"
        case Selection(key=key, probability=probability):
            return f"Chose {key.caption}, {probability:.0%} sure"
        case Paused(reason):
            return f"Paused: {reason}"
        case Notice(text):
            return text
    return ""


def report(summary: Summary, as_json: bool) -> int:
    """Print what a run did, and return its exit status."""
    outcome, began_typing = summary.outcome, summary.earlier_text is not None
    if trouble := summary.trouble():
        print(f"bci-speller: {trouble}", file=sys.stderr)
    if as_json:
        print_json(
            {
                "typed": summary.typed,
                "text": summary.shown,
                "actions": summary.actions,
                "answers": [{"answer": word, "probability": p} for word, p in summary.answers],
                "calibration_accepted": outcome.accepted if outcome else began_typing,
                "calibration_auc": outcome.auc if outcome else None,
                "dropped_letters": outcome.dropped if outcome else (),
                "expected": asdict(outcome.expected) if outcome and outcome.expected else None,
                "onset_error_ms": summary.onset_errors.summary_ms(),
                "decision_latency_ms": summary.latency.summary_ms(),
                "frames": summary.frames.summary(),
                "warnings": summary.warnings,
                "error": trouble or None,
            }
        )
    else:
        if outcome and outcome.expected:
            print(
                f"Calibration accepted: expect about {outcome.expected.accuracy:.0%} right and "
                f"{outcome.expected.chars_per_minute:.1f} characters a minute, letter by letter."
            )
        if outcome and outcome.may_improve:
            print("The response is weak but improving. --extend would go on with more letters.")
        for word, probability in summary.answers:
            print(
                f"Answer: {word}, {min(probability, 0.99):.0%} sure" if probability else "No answer"
            )
        if began_typing and not summary.answers:
            print(f"Typed: {summary.typed}")
    if summary.failure and summary.failure.bad_input:
        return 2
    return 1 if trouble else 0
