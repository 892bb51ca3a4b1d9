"""A simulated person, who watches the screen and answers with synthetic EEG."""

from collections.abc import Sequence

import numpy as np
from scipy import signal

from bci_speller.eeg.montage import STANDARD, position
from bci_speller.messages import Gaze, Marker, Selection, Trial
from bci_speller.sources.story import Copyist
from bci_speller.sources.typist import Reader

# Strengths in µV, set so that a single flash gives an AUC of 0.85 to 0.9.
_BACKGROUND, _SENSOR, _ALPHA, _BLINK = 9.0, 2.0, 5.0, 90.0
_P300, _N200, _VISUAL = 8.6, -4.6, 1.0
_LATENCY_JITTER_S = 0.025
_BLINKS_PER_S = 0.2
_RESPONSE_S = 0.8


class Participant:
    """Gives 1/f background, alpha and blinks, and an N200 and P300 when their key flashes.

    They attend to the cue in a calibration. Otherwise they copy ``goal`` or, if there is none,
    follow ``Gaze`` messages. ``attention`` scales the response; at 0 they look away. They take
    about ``search`` seconds to find each key of their goal.
    """

    def __init__(
        self,
        ch_names: Sequence[str] = STANDARD,
        sfreq: float = 250.0,
        seed: int | None = None,
        attention: float = 1.0,
        goal: str | Copyist = "",
        search: float = 0.0,
    ) -> None:
        self.ch_names, self.sfreq = tuple(ch_names), sfreq
        self._attention = attention
        self._goal = goal if isinstance(goal, Copyist) else Copyist(goal) if goal else None
        self._noise, self._chance, self._eyes, reading = np.random.default_rng(seed).spawn(4)
        self._reader = Reader(search, reading)
        self._lag: float | None = None  # from the first flash to the finding of the key
        self._found_at = -np.inf
        fallback = [position(STANDARD[row % len(STANDARD)]) for row in range(len(ch_names))]
        self._sites = np.array(
            [position(n) or at for n, at in zip(ch_names, fallback, strict=True)]
        )
        mixing = np.column_stack([self._near(site, 0.45) for site in self._sites])
        self._mixing = mixing / np.linalg.norm(mixing, axis=1, keepdims=True)
        self._pink = _Noise(_pink_filter(sfreq), len(ch_names))
        self._alpha = _Noise(signal.butter(1, (9, 11), "bandpass", fs=sfreq, output="sos"), 1)
        self._waves: list[tuple[float, float, np.ndarray]] = []  # peak time, width, µV a channel
        self._next_blink: float | None = None
        self._told = ""  # which guided eye movement to make
        self._key: int | None = None
        self._gaze: int | None = None
        self._last_target = -np.inf

    def observe(self, event: object) -> None:
        match event:
            case Trial(cue=cue, eyes=eyes) if eyes or cue is not None:
                self._key, self._told = cue, "" if eyes == "away" else eyes
                self._lag, self._found_at = None, -np.inf
                if eyes:
                    self._next_blink = None
            case Trial():
                self._key = self._goal.wanted(event) if self._goal else None
                if self._goal:
                    self._lag = self._reader.time_to_find(event.layout) - event.wait
            case Selection() if self._goal:
                self._goal.saw(event)
            case Gaze(key):
                self._gaze = key
            case Marker(flash, time, shown=True) if flash.keys:
                key = self._key if self._goal or self._key is not None else self._gaze
                if self._lag is not None:
                    self._found_at, self._lag = time + self._lag, None
                self._respond(time, key in flash.keys and time >= self._found_at)

    def render(self, times: np.ndarray) -> np.ndarray:
        """Return the next samples, as channels × samples in µV."""
        white = self._noise.standard_normal((len(times), 2, len(self.ch_names) + 1)).T
        data = _BACKGROUND * self._mixing @ self._pink(white[1:, 0]) + _SENSOR * white[1:, 1]
        data += _ALPHA * self._near((0, -0.7), 0.6)[:, np.newaxis] * self._alpha(white[:1, 0])
        self._blink_until(times[-1] + _RESPONSE_S)
        self._waves = [wave for wave in self._waves if wave[0] > times[0] - _RESPONSE_S]
        if self._waves:
            peaks, widths, sizes = map(np.array, zip(*self._waves, strict=True))
            data += sizes.T @ np.exp(-0.5 * ((times - peaks[:, None]) / widths[:, None]) ** 2)
        return data.astype(np.float32)

    def _respond(self, onset: float, is_target: bool) -> None:
        occipital = self._attention * self._near((0, -0.8), 0.5)
        self._waves.append((onset + 0.11, 0.02, _VISUAL * occipital))
        if is_target:
            recovered = 1 - 0.7 * np.exp(-(onset - self._last_target) / 0.5)
            self._last_target = onset
            size = recovered * self._chance.normal(1, 0.2)
            lag = self._chance.normal(0, _LATENCY_JITTER_S)
            parietal = self._attention * self._near((0, -0.2), 0.5)
            self._waves.append((onset + 0.21 + lag / 3, 0.028, size * _N200 * occipital))
            self._waves.append((onset + 0.35 + lag, 0.065, size * _P300 * parietal))

    def _blink_until(self, time: float) -> None:
        if self._next_blink is None or self._next_blink < time - 60:
            self._next_blink = time + 2
        while self._next_blink < time:
            width, field = 0.06, self._near((0, 1), 0.5)
            if self._told == "sideways":
                width, field = 0.12, self._near((0.6, 0.8), 0.4) - self._near((-0.6, 0.8), 0.4)
            elif self._told == "upwards":
                width = 0.12
            self._waves.append((self._next_blink, width, _BLINK * field))
            self._next_blink += (
                self._eyes.uniform(1.5, 2.5)
                if self._told
                else self._eyes.exponential(1 / _BLINKS_PER_S)
            )

    def _near(self, centre: Sequence[float], reach: float) -> np.ndarray:
        """How strongly each electrode picks up a source at ``centre``."""
        return np.exp(-((self._sites - centre) ** 2).sum(axis=1) / (2 * reach**2))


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
