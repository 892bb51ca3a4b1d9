import sys
from itertools import pairwise

import numpy as np
import pytest
from PyQt6.QtCore import QSize, pyqtSignal
from PyQt6.QtGui import QImage, QOpenGLContext, QPainter
from PyQt6.QtWidgets import QWidget
from scipy.spatial.distance import pdist

from bci_speller.keys import Key, Layout
from bci_speller.messages import Flash, FlashPlan, Posterior, Trial
from bci_speller.runtime.delays import Delays
from bci_speller.storage.config import Layers
from bci_speller.ui.console.head_map import spread_out
from bci_speller.ui.run.awake import KeepAwake
from bci_speller.ui.stimulus.flash_window import FlashWindow
from bci_speller.ui.stimulus.flasher import FrameFlasher
from bci_speller.ui.stimulus.matrix import MatrixPainter, Scene, cell
from bci_speller.ui.stimulus.vsync import (
    Refresh,
    assess_swaps,
    frame_period,
    measure_refresh,
    settle,
)


def bright_keys(image, layout, size):
    ratio, grey = image.devicePixelRatio(), image.convertToFormat(QImage.Format.Format_Grayscale8)
    pixels = np.frombuffer(grey.constBits().asstring(grey.sizeInBytes()), np.uint8)
    pixels = pixels.reshape(grey.height(), -1)
    boxes = [np.array(cell(layout, key, size).getCoords()) * ratio for key in range(36)]
    peaks = [pixels[int(t) : int(b), int(le) : int(r)].max() for le, t, r, b in boxes]
    return tuple(key for key, peak in enumerate(peaks) if peak > 160)


@pytest.mark.parametrize(
    ("width", "height", "ratio"), [(360, 340, 1), (900, 500, 1.5), (1920, 1080, 2)]
)
def test_exactly_the_flashed_keys_are_white_at_any_size(settings, layout, width, height, ratio):
    size = QSize(width, height)
    image = QImage(size * ratio, QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(ratio)
    with QPainter(image) as painter:
        MatrixPainter(settings.stimulus).paint(painter, Scene(layout, layout.lines[1]), size, ratio)
    assert bright_keys(image, layout, size) == layout.lines[1]


@pytest.mark.parametrize("frame", [None, 1 / 60])
def test_a_marker_comes_when_its_keys_are_on_the_screen(qtbot, qapp, settings, layout, frame):
    if frame and (qapp.platformName() != "xcb" or not QOpenGLContext().create()):
        pytest.skip("OpenGL does not work here")
    window = FlashWindow(settings, Delays(), frame)
    qtbot.addWidget(window)
    with qtbot.waitExposed(window):
        window.show()
    seen = []
    window.flasher.marked.connect(lambda marker: seen.append((marker, window.canvas.grab())))
    window.handle(Trial(0, layout, "", wait=0.1))
    window.handle(FlashPlan(tuple(Flash(0, line) for line in layout.lines[:3])))
    qtbot.waitUntil(lambda: len(seen) == 3 and not window.canvas.scene.lit, timeout=90_000)
    for (marker, picture), line in zip(seen, layout.lines, strict=False):
        assert marker.shown
        assert (
            marker.flash.keys
            == line
            == bright_keys(picture.toImage(), layout, window.canvas.size())
        )


class VirtualDisplay(QWidget):
    frameSwapped = pyqtSignal()
    scene = painted = Scene()
    now = 0.0

    def draw(self, scene):
        self.scene = scene

    def swap(self, now):
        self.now, self.painted = now, self.scene
        self.frameSwapped.emit()


@pytest.mark.parametrize("dropped", [(), (70, 71, 83)])
def test_with_vsync_flashes_last_whole_frames_and_carry_their_frames_time(
    settings, layout, dropped
):
    display, markers, lit = VirtualDisplay(), [], {}
    flasher = FrameFlasher(display, settings.stimulus, Delays(), 1 / 60, lambda: display.now)
    flasher.marked.connect(markers.append)
    flasher.handle(Trial(0, layout, "", wait=1.0))
    flasher.handle(FlashPlan(tuple(Flash(0, line) for line in layout.lines)))
    for frame in sorted(set(range(300)) - set(dropped)):
        display.swap(frame / 60)
        lit.setdefault(display.painted.lit, []).append(frame)
    assert [marker.time for marker in markers] == [lit[line][0] / 60 for line in layout.lines]
    if not dropped:
        assert {len(lit[line]) for line in layout.lines} == {6}
        np.testing.assert_allclose(np.diff([marker.time for marker in markers]), 11 / 60)


def test_asleep_it_draws_frames_only_around_the_key_that_wakes(qtbot, settings):
    class Counting(VirtualDisplay):
        wants_frame = False

        def update(self):
            self.wants_frame = True

        def draw(self, scene):
            super().draw(scene)
            self.update()

    display, markers, lit = Counting(), [], []
    flasher = FrameFlasher(display, settings.stimulus, Delays(), 1 / 60, lambda: display.now)
    flasher.marked.connect(markers.append)
    flasher.handle(Trial(0, Layout((Key("wake", "wake"),), 1), "", wait=0.5))
    planned = [(), (), (), (), (), (0,)] * 2
    flasher.handle(FlashPlan(tuple(Flash(0, keys) for keys in planned)))
    for frame in range(200):
        display.now = frame / 60
        if display.wants_frame:
            display.wants_frame = False
            display.swap(frame / 60)
            lit.append(display.painted.lit)
        elif flasher._timer.isActive():
            flasher._timer.timeout.emit()
    assert [marker.flash.keys for marker in markers] == planned
    np.testing.assert_allclose(np.diff([marker.time for marker in markers]), 11 / 60)
    assert lit.count((0,)) == 12
    assert len(lit) <= 20
    assert not display.scene.lit


def test_vsync_is_believed_only_when_it_is_measured(qapp):
    rng = np.random.default_rng(0)
    assert assess_swaps(np.arange(40) / 59.94 + rng.normal(0, 2e-4, 40), 60).locked
    assert not assess_swaps(np.arange(40) / 190, 60).locked
    assert not assess_swaps(np.cumsum(rng.uniform(0.008, 0.025, 40)), 60).locked
    measured = measure_refresh(qapp.primaryScreen())  # a virtual display claims 60 Hz
    assert measured is None or not measured.locked


def test_a_busy_moment_does_not_hide_vsync():
    stalls, steady = [0.1, 0.08, 0.003, 0.03] * 5, [1 / 60] * 30
    assert settle(np.cumsum(stalls), 60) is None
    assert not assess_swaps(np.cumsum(stalls + steady), 60).locked
    assert settle(np.cumsum(stalls + steady), 60).locked
    assert not settle(np.cumsum(stalls + [0.002] * 30), 60).locked
    unsteady = np.cumsum(np.random.default_rng(0).uniform(0.008, 0.025, 300))
    assert not any(settle(unsteady[:n], 60) for n in range(300))


def test_a_beat_that_was_found_is_kept_and_a_doubt_is_told(settings, monkeypatch):
    none, unsteady, steady = (
        Refresh(0.002, 0, False),
        Refresh(0.03, 0.02, False),
        Refresh(1 / 60, 0, True),
    )
    measured, remarks = iter([none, unsteady, steady, unsteady]), []
    monkeypatch.setattr("bci_speller.ui.stimulus.vsync.measure_refresh", lambda _: next(measured))
    monkeypatch.setattr("bci_speller.ui.stimulus.vsync._known_periods", {})
    periods = [frame_period(settings.display, remarks.append) for _ in range(4)]
    assert periods == [None, None, 1 / 60, 1 / 60]
    assert len(remarks) == 1 and "Close other programs" in remarks[0]


def test_a_selection_cancels_a_flash_that_is_on_its_way(settings, layout):
    display, markers = VirtualDisplay(), []
    flasher = FrameFlasher(display, settings.stimulus, Delays(), 1 / 60, lambda: display.now)
    flasher.marked.connect(markers.append)
    for trial, frames in enumerate([range(1), range(1, 200)]):
        flasher.handle(Trial(trial, layout, "", wait=2.0 * trial))
        flasher.handle(FlashPlan((Flash(trial, layout.lines[trial]),)))
        for frame in frames:
            display.swap(frame / 60)
    assert [(marker.flash.trial, round(marker.time, 1)) for marker in markers] == [(1, 2.0)]


@pytest.mark.parametrize(
    "names", ["AF3 F7 F3 FC5 T7 P7 O1 O2 P8 T8 FC6 F4 F8 AF4", "Fp1 AF7 T7 T3 x y"]
)
def test_no_electrodes_overlap_on_the_head(names):
    assert pdist(spread_out(tuple(names.split()))).min() >= 2 * 0.135


@pytest.mark.skipif(sys.platform != "linux", reason="the stand-in is a shell script")
def test_the_screen_saver_is_reset_now_and_then(qtbot, tmp_path, monkeypatch):
    (program := tmp_path / "xset").write_text(f'#!/bin/sh\necho "$@" >> "{tmp_path}/calls"\n')
    program.chmod(0o700)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("DISPLAY", ":0")
    monkeypatch.delenv("DBUS_SESSION_BUS_ADDRESS", raising=False)
    (calls := tmp_path / "calls").touch()
    awake = KeepAwake()
    awake._nudged -= 60
    awake.nudge()
    awake.nudge()
    qtbot.waitUntil(lambda: bool(calls.read_text()))
    qtbot.wait(200)
    assert calls.read_text() == "s reset\n"


def test_the_underline_moves_only_as_a_flash_goes_dark(settings, layout):
    display, scenes = VirtualDisplay(), []
    flasher = FrameFlasher(display, settings.stimulus, Delays(), 1 / 60, lambda: display.now)
    flasher.handle(Trial(0, layout, "", wait=0.1))
    flasher.handle(FlashPlan(tuple(Flash(0, line) for line in layout.lines)))
    for frame in range(120):
        flasher.gaining = frame // 7
        display.swap(frame / 60)
        scenes.append(display.painted)
    moves = [(old, new) for old, new in pairwise(scenes) if old.gaining != new.gaining]
    assert moves and all(old.lit and not new.lit for old, new in moves)
    flasher.handle(Trial(1, layout, "", wait=1.0))
    assert display.scene.gaining is None


@pytest.mark.parametrize(
    ("paradigm", "expected"), [("p300", [None, 3, 3, None]), ("rsvp", [None] * 4)]
)
def test_the_gaining_key_is_underlined_until_it_has_clearly_lost(qtbot, layout, paradigm, expected):
    window = FlashWindow(Layers().for_recording(paradigm), Delays())
    qtbot.addWidget(window)
    window.handle(Trial(0, layout, "", wait=60))
    underlined = []
    for share in (0.3, 0.5, 0.3, 0.1):
        window.handle(Posterior(np.where(np.arange(36) == 3, share, (1 - share) / 35), 1))
        underlined.append(window.flasher.gaining)
    assert underlined == expected


def test_the_underline_is_dim_and_redraws_only_its_own_keys(settings, layout):
    size, matrix = QSize(900, 500), MatrixPainter(settings.stimulus)
    images = [QImage(size, QImage.Format.Format_RGB32) for _ in range(2)]
    for image, gaining in zip(images, (None, 7), strict=True):
        with QPainter(image) as painter:
            matrix.paint(painter, Scene(layout, gaining=gaining), size, 1)
    assert images[0] != images[1] and bright_keys(images[1], layout, size) == ()
    region = matrix.changed_region(Scene(layout, gaining=0), Scene(layout, gaining=7), size)
    assert [n for n in range(36) if region.contains(cell(layout, n, size).center())] == [0, 7]
