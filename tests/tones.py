"""A pure tone stands in for a recorded voice, since it can be told from any synthesised one."""

import numpy as np

from bci_speller.storage.sound import Sound
from scripts.rigs.sound_server import RATE

PITCH = 1230


def tone(seconds=0.6, silence=0.0, rate=44_100):
    wave = 0.3 * np.sin(2 * np.pi * PITCH * np.arange(round(seconds * rate)) / rate)
    return Sound(np.pad(wave, round(silence * rate)), rate)


def heard_tone(loudspeaker):
    """For how many seconds it has been heard, and at what amplitude."""
    sound, size = loudspeaker.sound(), RATE // 50
    frames = sound[: len(sound) // size * size].reshape(-1, size)
    levels = 2 * abs(frames @ np.exp(2j * np.pi * PITCH * np.arange(size) / RATE)) / size
    levels = levels[levels > 0.15]
    return len(levels) / 50, float(np.median(levels)) if len(levels) else 0.0
