"""The paradigms that ask questions, through the real windows and threads."""

import time
from dataclasses import replace

import numpy as np
import pytest
from PyQt6.QtCore import Qt

from bci_speller import api
from bci_speller.messages import Asked, Frames, Leaning, Question, Selection, Trial
from bci_speller.paradigms.registry import PARADIGMS
from bci_speller.paradigms.vep.stimuli import frequencies_for, gold_codes
from bci_speller.runtime.commands import Spell
from bci_speller.runtime.summary import Summary
from bci_speller.simulation.participant import SyntheticPerson
from bci_speller.simulation.typist import wanted_key
from bci_speller.sources.registry import SourceOptions, create_source
from bci_speller.sources.synthetic import SyntheticSource
from bci_speller.storage.config import Layers
from bci_speller.ui.run.guard import Guard, having_read
from bci_speller.ui.run.link import SessionLink
from bci_speller.ui.run.windows import RunWindows
from bci_speller.ui.stimulus.groups import tile
from bci_speller.ui.stimulus.matrix import cell
from bci_speller.ui.stimulus.question_window import QuestionWindow
from tests.support import cli, cli_json, of


def linear(grey):
    return np.where(grey <= 10, grey / 255 / 12.92, ((grey / 255 + 0.055) / 1.055) ** 2.4)


@pytest.mark.parametrize(("paradigm", "contrast"), [("ssvep", 1.0), ("ssvep", 0.5), ("cvep", 1.0)])
def test_the_light_of_each_frame_is_its_sine_or_its_code(qtbot, layout, paradigm, contrast):
    settings = Layers(flags={"questions": {"contrast": contrast}}, paradigm=paradigm).load()
    qtbot.addWidget(window := QuestionWindow(settings, Summary()))
    window.resize(600, 500)
    window.show()
    by_code, size, greys, reported = paradigm == "cvep", window.canvas.size, [], []
    classes = gold_codes(36, 120) if by_code else frequencies_for(60)
    draw = window.canvas.draw

    def draw_and_read_back(scene):
        draw(scene)
        if scene.frame is not None:
            image = window.canvas.grab().toImage()
            boxes = (cell(layout, n, size()) if by_code else tile(n, 6, size()) for n in range(6))
            greys.append([image.pixelColor(box.left() + 8, box.top() + 8).red() for box in boxes])

    window.canvas.draw = draw_and_read_back
    window.presented.connect(reported.append)
    groups = tuple(n if by_code else n % 6 for n in range(36))
    window.handle(Trial(0, layout, "", 0.0))
    window.handle(Question(0, 1, groups, classes, "keys" if by_code else "tiles"))
    qtbot.waitUntil(lambda: len(greys) >= 40, timeout=60_000)
    window.say("Paused", "")
    assert window.canvas.scene.frame is None and not window.flicker.is_running

    frames = np.arange(len(greys))
    if by_code:
        wanted = [[int(code[n // 2]) for code in classes.codes[:6]] for n in frames]
    else:
        wanted = 0.5 + contrast / 2 * np.sin(2 * np.pi * np.outer(frames / 60, classes.frequencies))
    assert abs(linear(np.array(greys)) - wanted).max() < 0.006
    assert of(Frames, reported)[0].times[0] == of(Asked, reported)[0].time


@pytest.mark.parametrize("paradigm", ["ssvep", "cvep"])
def test_the_gaining_target_is_framed_outside_its_light_and_in_no_extra_frame(
    qtbot, layout, paradigm
):
    qtbot.addWidget(window := QuestionWindow(Layers(paradigm=paradigm).load(), Summary()))
    window.resize(600, 500)
    window.show()
    by_code, canvas, frames = paradigm == "cvep", window.canvas, []
    classes = gold_codes(36, 60) if by_code else frequencies_for(60)
    draw = canvas.draw
    canvas.draw = lambda scene: (frames.append(scene.frame), draw(scene))
    window.handle(Trial(0, layout, "", 0.0))
    groups = tuple(n % len(classes) for n in range(36))
    window.handle(Question(0, 1, groups, classes, "keys" if by_code else "tiles"))
    qtbot.waitUntil(lambda: window.flicker.is_running, timeout=60_000)
    window.handle(Leaning(tuple(0.995 * (np.arange(len(classes)) == 4))))
    qtbot.waitUntil(lambda: bool(canvas.scene.leaning), timeout=60_000)
    counted = [frame for frame in frames if frame is not None]
    assert counted == list(range(len(counted)))

    framed = canvas.grab().toImage()
    draw(replace(canvas.scene, leaning=()))
    plain, size = canvas.grab().toImage(), canvas.size()
    window.say("Paused", "")
    box = cell(layout, 4, size).adjusted(6, 6, -6, -6) if by_code else tile(4, 6, size)
    around = box.adjusted(-6, -6, 6, 6)
    assert framed.copy(box) == plain.copy(box)
    assert framed.copy(around) != plain.copy(around)


@pytest.mark.parametrize("paradigm", ["ssvep", "cvep", "gestures", "switch"])
@pytest.mark.slow(but=[1])
def test_the_demo_types(paradigm):
    flags = ["--text", "I", "--seed", 1, "--search", 0, "--attention", 2, "--offscreen"]
    assert cli_json("demo", "--paradigm", paradigm, *flags)["typed"] == "I"


@pytest.mark.parametrize(
    "name",
    ["ssvep/exo-04", "cvep/cvep-1", "gestures/stream-01", "switch/jaw-01", "imagery/physionet-02"],
)
@pytest.mark.slow(but=[2])
def test_a_real_recording_replays_to_what_evaluate_says(shared, name):
    path = shared / "paradigms" / f"{name}.npz"
    result = cli_json("spell", "--source", f"replay:{path}", "--speed", 100, "--offscreen")
    assert len(result["typed"]) > 8
    assert result["typed"] == api.evaluate(api.load(path)).decoded


def test_flicker_is_refused_to_a_real_person_without_vsync(qtbot):
    source = SyntheticSource(SyntheticPerson(paradigm="cvep"))
    source.name = "an amplifier"
    link = SessionLink(source, Layers(paradigm="cvep").load(), None, summary := Summary())
    (guard := Guard(summary)).tell(having_read(PARADIGMS["cvep"].guide))
    windows, events = RunWindows(guard, link, ""), []
    link.happened.connect(events.append)
    windows.run(Spell())
    qtbot.waitUntil(lambda: windows.is_over, timeout=60_000)
    link.close()
    guard.close()
    assert not of(Question, events)
    assert "vsync" in summary.failure.text


def test_a_word_is_typed_with_the_space_bar_from_the_home_screen(qtbot, open_app):
    window, summary = open_app()
    window.home.space_bar.click()
    run, screens, chosen = window.stage, [], []
    run.link.happened.connect(
        lambda event: screens.append(event) if isinstance(event, Trial) else None
    )
    run.link.happened.connect(
        lambda event: chosen.append(event) if isinstance(event, Selection) else None
    )
    lit_at = []
    run.window.presented.connect(lambda asked: lit_at.append(asked))
    deadline = time.monotonic() + 240
    while summary.typed != "HI":
        assert time.monotonic() < deadline, summary.typed
        qtbot.wait(20)
        if lit_at and time.perf_counter() > lit_at[-1].time + 0.4:
            asked, lit_at[:] = lit_at[-1], []
            if asked.question.groups[wanted_key(screens[-1], "HI")] == 0:
                # Even on the console's Stop button, a key is only ever the switch.
                qtbot.keyClick(run.console.stop_button if chosen else run.window, Qt.Key.Key_Space)
    assert not run.is_over
    run.stop(for_good=True)


@pytest.mark.slow
def test_a_key_is_no_source_for_eeg():
    result = cli("spell", "--source", "switch", "--paradigm", "p300", "--offscreen")
    assert (result.returncode, "--paradigm switch" in result.stderr) == (2, True)
    assert create_source("switch", SourceOptions(paradigm="switch")).open().ch_names == ("switch",)
