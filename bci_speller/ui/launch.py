"""The ways in which a command opens the windows. Each returns when they have closed."""

from collections.abc import Callable
from contextlib import closing

from PyQt6.QtGui import QGuiApplication

from bci_speller.engine.events import Event
from bci_speller.errors import SpellerError
from bci_speller.outputs.alarm import take_over
from bci_speller.runtime.commands import Command
from bci_speller.runtime.ending import Ending
from bci_speller.runtime.summary import Summary
from bci_speller.settings import Settings
from bci_speller.sources import synthetic
from bci_speller.sources.base import Source
from bci_speller.sources.registry import SourceOptions
from bci_speller.storage.config import Layers
from bci_speller.storage.profiles import Profile
from bci_speller.ui.app import application
from bci_speller.ui.demo import Demo
from bci_speller.ui.main_window import MainWindow
from bci_speller.ui.run.guard import Guard, agree_by_starting
from bci_speller.ui.run.link import SessionLink
from bci_speller.ui.run.recovery import Recovery
from bci_speller.ui.run.windows import RunWindows

Watcher = Callable[[Event], None]  # is shown every event of a run that has no main window


def home(layers: Layers, resume: bool = False) -> Summary:
    recovery = Recovery.inherited()

    def begin(window: MainWindow) -> None:
        window.show()
        if recovery:
            window.recover(recovery)
        elif resume:
            window.resume()

    layers = recovery.layers if recovery else layers
    return _with_main_window(layers, SourceOptions(), begin, tells_of_faults=True)


def wizard(
    layers: Layers,
    options: SourceOptions,
    calibrating: bool,
    person: str,
    source: str,
    yes_no: bool = False,
) -> Summary:
    def begin(window: MainWindow) -> None:
        window.show()
        window.start_wizard(calibrating, person, source, yes_no=yes_no)

    return _with_main_window(layers, options, begin)


def demo(layers: Layers, options: SourceOptions, unattended: bool, watch: Watcher) -> Summary:
    if unattended:
        return _with_stage(Demo(layers.load(), options, linger=False).start, watch)
    return _with_main_window(layers, options, lambda w: w.start_demo(options))


def directly(
    source: Source,
    settings: Settings,
    profile: Profile | None,
    command: Command,
    ending: Ending,
    seed: int | None,
    watch: Watcher,
) -> Summary:
    def begin(guard: Guard, summary: Summary) -> RunWindows:
        link = SessionLink(source, settings, profile, summary, seed)
        agree_by_starting(guard, settings)
        if source.is_live and source.name != synthetic.NAME:
            guard.recovery = Recovery()  # it only calls: what is to follow is the script's affair
        stage = RunWindows(guard, link, profile.name if profile else source.name, ending)
        stage.finished.connect(link.close)
        stage.run(command)
        return stage

    return _with_stage(begin, watch)


def _with_stage(begin: Callable[[Guard, Summary], RunWindows], watch: Watcher) -> Summary:
    summary = Summary()
    with application(summary) as app, closing(_guard(summary)) as guard:
        stage = begin(guard, summary)
        stage.link.happened.connect(watch)
        stage.finished.connect(app.quit)
        app.exec()
        stage.stop(for_good=True)
    return summary


def _with_main_window(
    layers: Layers,
    options: SourceOptions,
    begin: Callable[[MainWindow], None],
    tells_of_faults: bool = False,
) -> Summary:
    """With ``tells_of_faults``, one that closes the windows is raised, to be shown in another."""
    summary = Summary()
    with application(summary) as app:
        window = MainWindow(layers, options, summary, guard := _guard(summary))
        window.closed.connect(app.quit)
        begin(window)
        if guard.is_watched:
            take_over()
        app.exec()
        window.close()
    if summary.has_crashed and summary.failure and not guard.has_stand_in and tells_of_faults:
        raise SpellerError(summary.failure.text)
    return summary


def _guard(summary: Summary) -> Guard:
    """Offscreen, nobody is there to be stranded, nor to answer."""
    return Guard(summary, is_watched=QGuiApplication.platformName() != "offscreen")
