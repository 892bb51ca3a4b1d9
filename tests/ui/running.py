"""Getting a person to the point of typing, pressing real keys, and seeing how a run stands."""

from dataclasses import replace

from PyQt6.QtCore import QEventLoop

from bci_speller.messages import BUTTON
from bci_speller.runtime.virtual import calibrate_quickly
from bci_speller.simulation.participant import SyntheticPerson
from bci_speller.storage.config import load_protocol, load_settings, remember_paradigm
from bci_speller.storage.profiles import Profile
from tests.people import calibrated


def enrol(*paradigms):
    profile = Profile.open("Ann", create=True)
    for paradigm in paradigms:
        profile.save_calibration(calibrated(paradigm)[1])
        profile.remember_source("synthetic", paradigm)
    return profile


def enrol_with_a_key():
    presser = SyntheticPerson((BUTTON,), 100, 1, paradigm="switch")
    settings = load_settings(paradigm="switch")
    model = calibrate_quickly(presser, settings, load_protocol("standard"), 1)[1]
    profile = Profile.open("Ann", create=True)
    about = model.about.model_copy(update={"source": "switch"})
    profile.save_calibration(replace(model, about=about))
    profile.remember_source("switch", "switch")
    remember_paradigm("switch", profile)
    return profile


def is_typing(window, paradigm="p300"):
    stage = window.stage
    is_open = stage and not stage.is_over and stage.link.settings.paradigm == paradigm
    return bool(
        is_open and stage.window.canvas.scene.layout and stage.link.summary.earlier_text is not None
    )


class RealKeys:
    """Presses go through the X server, as a keyboard's do. Keys go by their X names."""

    def __init__(self, display):
        self._display, self._down = display, set()

    def down(self, name):
        self._send("KeyPress", name)
        self._down.add(name)

    def up(self, name):
        self._send("KeyRelease", name)
        self._down.discard(name)

    def tap(self, name):
        self.down(name)
        self.up(name)

    def let_go(self):
        for name in [*self._down]:
            self.up(name)

    def _send(self, kind, name):
        from Xlib import XK, X

        code = self._display.keysym_to_keycode(XK.string_to_keysym(name))
        self._display.xtest_fake_input(getattr(X, kind), code)
        self._display.sync()


def skip(stage, seconds):
    """Put the guard's clock forward, and wait for it to notice."""
    clock, loop = stage.guard.clock, QEventLoop()
    stage.guard.clock = lambda: clock() + seconds
    stage.guard.ticked.connect(loop.quit)
    loop.exec()
    stage.guard.ticked.disconnect(loop.quit)


def is_calling(stage):
    return stage.window.bar.calling and stage.console.safety.answer_button.isVisible()


def heading(stage):
    return (stage.window.canvas.scene.message or ("",))[0]
