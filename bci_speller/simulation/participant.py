"""A simulated person, who watches the screen and answers with synthetic EEG."""

from collections.abc import Sequence

import numpy as np
from scipy import signal

from bci_speller.eeg.recording import FLASHES
from bci_speller.messages import AWAY, Asked, Flash, Gaze, Marker, Seen, Selection, Trial
from bci_speller.paradigms.glances import Glances
from bci_speller.paradigms.registry import paradigm_named
from bci_speller.paradigms.responder import Head
from bci_speller.simulation.story import Copyist
from bci_speller.simulation.typist import Reader

# In µV
_BACKGROUND = 9.0
_SENSOR = 2.0
_ALPHA = 5.0
_BLINK = 90.0
_BLINKS_PER_S = 0.2
_AHEAD_S = 0.8  # a blink begins before its peak


class SyntheticPerson:
    """Gives 1/f background, alpha and blinks, and the response that their paradigm asks for.

    They attend to the cue in a calibration. Otherwise they copy ``goal`` or, if there is none,
    follow ``Gaze`` messages. ``attention`` scales the response; at 0 they look away. They take
    about ``search`` seconds to find each key of their goal, and with ``glances`` look at other keys
    meanwhile, for about so many seconds each.
    """

    def __init__(
        self,
        ch_names: Sequence[str] = (),
        sfreq: float = 250.0,
        seed: int | None = None,
        attention: float = 1.0,
        goal: str | Copyist = "",
        search: float = 0.0,
        paradigm: str = FLASHES,
        glances: float = 0.0,
    ) -> None:
        way = paradigm_named(paradigm)
        self.ch_names, self.sfreq = tuple(ch_names or way.guide.electrodes), sfreq
        self._goal = goal if isinstance(goal, Copyist) else Copyist(goal) if goal else None
        self._noise, chance, self._eyes, reading = np.random.default_rng(seed).spawn(4)
        self._reader = Reader(search, reading)
        self._lag: float | None = None  # from the first stimulus to the finding of the key
        self._found_at = -np.inf
        self._head = Head(self.ch_names, sfreq, attention, chance)
        if glances:
            self._head.glances = Glances(glances, reading.spawn(1)[0])
        self._responder = way.responder(self._head)
        mixing = np.column_stack([self._head.near(site, 0.45) for site in self._head.sites])
        self._mixing = mixing / np.linalg.norm(mixing, axis=1, keepdims=True)
        self._pink = _Noise(_pink_filter(sfreq), len(self.ch_names))
        self._alpha = _Noise(signal.butter(1, (9, 11), "bandpass", fs=sfreq, output="sos"), 1)
        self._next_blink: float | None = None
        self._told = ""  # which guided eye movement to make
        self._key: int | None = None
        self._gaze: int | None = None
        self._is_cued = False

    def observe(self, event: Seen) -> None:
        if isinstance(event, Trial):
            self._is_cued = bool(event.eyes) or event.cue is not None
        match event:
            case Trial(cue=cue, eyes=eyes) if self._is_cued:
                self._key, self._told = cue, "" if eyes == AWAY else eyes
                self._lag, self._found_at = None, -np.inf
                if eyes:
                    self._next_blink = None
            case Trial():
                self._key = self._goal.wanted(event) if self._goal else None
                if self._goal:
                    self._lag = self._reader.time_to_find(event.layout) - event.wait
            case Selection() if self._goal:
                self._goal.saw(event)
                self._reader.forget()
            case Gaze(key):
                self._gaze = key
            case Marker(Flash(keys=(_, *_)), time, shown=True) | Asked(time=time):
                if self._lag is not None:
                    self._found_at, self._lag = time + self._lag, None
        key = self._key if self._goal or self._is_cued else self._gaze
        self._responder.see(event, key, self._found_at)

    def render(self, times: np.ndarray) -> np.ndarray:
        """Return the next samples, as channels × samples in µV."""
        white = self._noise.standard_normal((len(times), 2, len(self.ch_names) + 1)).T
        data = _BACKGROUND * self._mixing @ self._pink(white[1:, 0]) + _SENSOR * white[1:, 1]
        data += _ALPHA * self._head.near((0, -0.7), 0.6)[:, np.newaxis] * self._alpha(white[:1, 0])
        self._blink_until(times[-1] + _AHEAD_S)
        return self._responder.render(times, data + self._head.waves(times)).astype(np.float32)

    def _blink_until(self, time: float) -> None:
        if self._next_blink is None or self._next_blink < time - 60:
            self._next_blink = time + 2
        while self._next_blink < time:
            width, field = 0.06, self._head.near((0, 1), 0.5)
            if self._told == "sideways":
                width = 0.12
                field = self._head.near((0.6, 0.8), 0.4) - self._head.near((-0.6, 0.8), 0.4)
            elif self._told == "upwards":
                width = 0.12
            self._head.add_wave(self._next_blink, width, _BLINK * field)
            self._next_blink += (
                self._eyes.uniform(1.5, 2.5)
                if self._told
                else self._eyes.exponential(1 / _BLINKS_PER_S)
            )


class _Noise:
    """Colours white noise chunk by chunk, keeping its variance at 1."""

    def __init__(self, sos: np.ndarray, n_channels: int) -> None:
        self._sos = sos
        self._state = np.zeros((len(sos), n_channels, 2))
        self._gain = 1 / np.linalg.norm(signal.sosfilt(sos, signal.unit_impulse(20_000)))

    def __call__(self, white: np.ndarray) -> np.ndarray:
        coloured, self._state = signal.sosfilt(self._sos, white, zi=self._state)
        return self._gain * coloured


def _pink_filter(sfreq: float) -> np.ndarray:
    """Alternate poles and zeros, evenly in log frequency, so that power falls as 1/f."""
    poles_hz = 0.5 * 4.0 ** np.arange(4)
    zeros, poles = (np.exp(-2 * np.pi * hz / sfreq) for hz in (2 * poles_hz, poles_hz))
    return signal.zpk2sos(zeros, poles, 1)


# As released
Participant = SyntheticPerson
