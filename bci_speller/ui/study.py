"""Running a study's blocks one after another, with a rest between them."""

import time
from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

from PyQt6.QtCore import QEventLoop, QTimer

from bci_speller.analysis.study import Block, BlockScorer
from bci_speller.engine.events import Event
from bci_speller.i18n import tr
from bci_speller.outputs.markers import MarkerOutlet
from bci_speller.runtime.commands import Spell
from bci_speller.runtime.ending import Ending
from bci_speller.runtime.summary import Summary
from bci_speller.simulation.story import Copyist
from bci_speller.simulation.typist import PATIENCE
from bci_speller.sources.registry import SourceOptions, create_source, kind_of
from bci_speller.storage.profiles import Profile
from bci_speller.ui.app import application
from bci_speller.ui.run.guard import Guard, agree_by_starting
from bci_speller.ui.run.link import SessionLink
from bci_speller.ui.run.windows import RunWindows


def run_study(
    blocks: list[Block],
    profile: Profile,
    sources: Mapping[str, str],
    options: SourceOptions,
    log: Callable[[dict[str, Any]], None],
) -> Summary:
    """``sources`` has one for each paradigm, and ``log`` gets each block's result as it ends.

    Stop, or a fault, ends the study.
    """
    published = [block.settings.lsl for block in blocks if block.settings.lsl.markers]
    outlet = MarkerOutlet(published[0].network, profile) if published else None
    with application(summary := Summary()), closing(Guard(summary)) as guard:
        link = None
        for number, block in enumerate(blocks, start=1):
            name = block.settings.paradigm
            source = sources[name]
            opened = create_source(source, replace(options, goal=block.phrase, paradigm=name))
            earlier = set(profile.files("recordings"))
            started = datetime.now().astimezone().isoformat(timespec="seconds")
            link = SessionLink(opened, block.settings, profile, summary, options.seed, link, outlet)
            agree_by_starting(guard, block.settings, asks_for_flicker=kind_of(source).is_worn)
            result = _run_block(guard, link, block, number, len(blocks))
            if summary.earlier_text is None:  # stopped during the rest before it
                break
            journal = max(set(profile.files("recordings")) - earlier, default=Path())
            result |= {"started": started, "source": opened.name, "seed": block.seed}
            log(result | {"recording": journal.name})
            if not result["completed"]:
                break
    return summary


def _run_block(
    guard: Guard, link: SessionLink, block: Block, number: int, total: int
) -> dict[str, Any]:
    scorer = BlockScorer(block)

    def score(event: Event) -> None:
        if aim := scorer.see(event, time.perf_counter()):
            link.send(aim)

    link.happened.connect(score)
    ending = Ending(Copyist(block.phrase), PATIENCE * len(block.phrase))
    title = tr("Phrase {n} of {total}", n=number, total=total)
    stage, loop = RunWindows(guard, link, title, ending, by_carer=number == 1), QEventLoop()
    stage.window.bar.standing = tr("Copy: {phrase}", phrase=block.phrase)
    stage.finished.connect(loop.quit)
    if number > 1 and guard.state.has_warned and not guard.state.is_paused:
        stage.window.say(tr("Rest"), stage.window.bar.standing)
    rest_ms = round(1000 * block.rest_s) if number > 1 else 0
    QTimer.singleShot(rest_ms, lambda: stage.run(Spell(scratch=True)))
    loop.exec()
    stage.stop(for_good=True)
    link.close()
    return scorer.result() | {"completed": ending.reached}
