"""Faults of real amplifiers and their programs, and what the speller must do under each.

Run as a program, it is the outlet: ``FILE FAULT FIRST_LETTER LAST_LETTER [SPEED]``.
"""

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np
from scipy import signal

from .wire import LEAD_S, Stamping, Wire, clean_wire, send

ONSET_S = LEAD_S + 1.0  # a fault that is not there from the start comes amid the first letter
UNIX = 1.8e9

Change = Callable[[Wire], Wire]


@dataclass(frozen=True)
class Fault:
    """``told`` is in a message to the operator, and with ``types`` the word comes out whole.

    A fault that only the responses show ``may_cost`` a wrong letter before they do.
    A stream of ``other_channels`` needs its own calibration, after the flags ``devices``.
    """

    changes: tuple[Change, ...]
    told: str = ""
    types: bool = True
    may_cost: int = 0
    other_channels: bool = False
    devices: tuple[str, ...] = ()

    def __call__(self, wire: Wire) -> Wire:
        for change in self.changes:
            wire = change(wire)
        return wire


def fault(*changes: Change, **expected: Any) -> Fault:
    return Fault(changes, **expected)


def declaring(**fields: Any) -> Change:
    return lambda wire: replace(wire, **fields)


def sampled_at(rate: float, declared: float | None = None) -> Change:
    def change(wire: Wire) -> Wire:
        ratio = Fraction(rate / wire.sfreq).limit_denominator(3000)
        data = signal.resample_poly(wire.data, ratio.numerator, ratio.denominator, axis=1)
        times = wire.times[0] + np.arange(data.shape[1]) / float(ratio) / wire.sfreq
        return replace(wire, data=data, times=times, sfreq=rate if declared is None else declared)

    return change


def bent(bend: Callable[[np.ndarray], Any], since: float = 0.0) -> Change:
    """Change the samples, channels × samples, from some time on."""

    def change(wire: Wire) -> Wire:
        data = np.asarray(bend(wire.data.copy()))
        return replace(wire, data=np.where(wire.times >= since, data, wire.data) if since else data)

    return change


def overwritten(rows: Sequence[int], values: Any, since: float = ONSET_S) -> Change:
    """``values`` is a number, or a function of the samples."""

    def bend(data: np.ndarray) -> np.ndarray:
        data[list(rows)] = values(data) if callable(values) else values
        return data

    return bent(bend, since)


def filled(value: float, every: float = 2.0, length: float = 0.04) -> Change:
    """As a program does that stands a value in for each lost sample."""
    return lambda w: replace(w, data=np.where(w.times % every > every - length, value, w.data))


def beside(first: bool = False, **channels: Callable[[Wire], Any]) -> Change:
    """Add channels that are no EEG. A stream without labels gets none for them."""

    def change(wire: Wire) -> Wire:
        rows = [np.broadcast_to(values(wire), wire.times.shape) for values in channels.values()]
        order = -1 if first else 1
        labels = [name for part in (wire.labels, channels)[::order] for name in part]
        data = np.vstack([row for part in (wire.data, rows)[::order] for row in part])
        return replace(wire, data=data, labels=labels if wire.labels else [])

    return change


def count(wire: Wire) -> np.ndarray:
    return np.arange(len(wire.times))


def noise(wire: Wire, size: float, seed: int = 0) -> np.ndarray:
    return np.random.default_rng(seed).normal(0, size, len(wire.times))


def codes(wire: Wire) -> np.ndarray:
    """A trigger channel that gives the targets away: 2 at each of them, and 1 at other flashes."""
    channel = np.zeros(len(wire.times))
    for marker in wire.markers:
        key = wire.script.layout.find("type", wire.script.targets[marker.flash.trial])
        channel[wire.times.searchsorted(marker.time) :][:6] = 1 + (key in marker.flash.keys)
    return channel


def widened(n_channels: int, labels: Sequence[str]) -> Change:
    """Add electrodes that pick up noise alone."""

    def change(wire: Wire) -> Wire:
        more = [noise(wire, 8, seed) for seed in range(len(wire.data), n_channels)]
        return replace(wire, data=np.vstack([wire.data, *more]), labels=list(labels))

    return change


def stamped(stamping: Stamping, **fields: Any) -> Change:
    return declaring(stamping=stamping, **fields)


def stepping(seconds: float) -> Change:
    return stamped(lambda times, _: times + seconds * (times > ONSET_S))


def counted(rate: float) -> Change:
    """Stamps are the outlet's first time plus the sample's number over the declared rate."""
    return lambda w: stamped(lambda times, idled: (times + idled) * rate / 256 - idled)(
        sampled_at(rate, declared=256)(w)
    )


def at_push(times: np.ndarray, idled: float) -> np.ndarray:
    return np.asarray(times[-1] + 1e-6 * np.arange(len(times)))


def jitter(moment: float, mean: float) -> float:
    return float(np.random.default_rng(round(1e4 * moment)).exponential(mean))


def on_beat(interval: float) -> Change:
    """Packets of 12 that wait for a radio's next turn, and are stamped on another clock."""
    return stamped(
        lambda times, _: UNIX + times + -times[-1] % interval,
        lateness=lambda moment: -moment % interval,
        chunk=12,
    )


def overtaken(every: float) -> Change:
    return declaring(lateness=lambda moment: 0.05 * (moment % every < 0.03))


def losing(every: float, length: float) -> Change:
    return lambda w: replace(w, lost=[(t, t + length) for t in np.arange(3, w.times[-1], every)])


def losing_samples(share: float) -> Change:
    def change(wire: Wire) -> Wire:
        lost = wire.times[np.random.default_rng(1).random(len(wire.times)) < share]
        return replace(wire, lost=[(moment, moment + 1e-4) for moment in lost])

    return change


def restarting(*changes: Change) -> Change:
    """The program is closed after the first letter has been chosen, and back in two seconds."""
    return lambda w: replace(
        w.between(0, LEAD_S + 12), restarted=fault(*changes)(w.between(LEAD_S + 14))
    )


def spectra(bins: Any, power: int = 1) -> Change:
    """One row a channel, 25 times a second, as the OpenBCI GUI sends its FFT and band powers."""

    def change(wire: Wire) -> Wire:
        seconds = np.lib.stride_tricks.sliding_window_view(wire.data, 256, axis=1)[:, ::10]
        amplitudes = abs(np.fft.rfft(seconds * np.hamming(256)))[..., bins] / 128
        data = (amplitudes**power).transpose(2, 1, 0).reshape(amplitudes.shape[2], -1)
        return replace(wire, data=data, times=np.arange(data.shape[1]) / 204.8, sfreq=250)

    return change


def high_passed(data: np.ndarray) -> np.ndarray:
    return np.asarray(signal.sosfilt(signal.butter(4, (5, 50), "band", fs=256, output="sos"), data))


OBCI = declaring(name="obci_eeg1", labels=[])
COUNTER = beside(Counter=lambda w: count(w) % 256)
BURSTS = declaring(chunk=123, lateness=lambda moment: jitter(moment, 0.008))
ON_ARRIVAL = stamped(lambda times, _: UNIX + at_push(times, 0) + jitter(times[-1], 0.008))
PLACES = ["Fz", "Cz", "P3", "Pz", "P4", "PO7", "Oz", "PO8"]
BIOSEMI = [f"{box}{n}" for box in "ABCD" for n in range(1, 33)] + [f"EX{n}" for n in range(1, 9)]
MOTION = {axis: lambda w, n=n: 300 + noise(w, 3, n) for n, axis in enumerate("uvwxyz")}
IN_ORDER = "the calibration's order"
RESIZED = "times its usual size"
ARRIVALS = "times of arrival"

DECLARED = {
    "none": fault(),
    "openvibe": fault(declaring(name="openvibeSignal", kind="signal", unit="unknown")),
    "name-key": fault(declaring(label_key="name", labels=PLACES[::-1]), bent(np.flipud)),
    "irregular": fault(declaring(sfreq=0), told="declares 0 Hz but sends"),
    "string": fault(declaring(number_format="string")),
    "int16": fault(
        bent(lambda x: (10 * x).clip(-32768, 32767)),
        declaring(number_format="int16", unit="counts"),
        told="states no unit",
    ),
    "int32": fault(
        bent(lambda x: x / 0.02235 + 900_000),
        declaring(number_format="int32", unit=""),
        told="states no unit",
    ),
    "nanovolts": fault(bent(lambda x: 1000 * x), told=RESIZED),
    "volts": fault(bent(lambda x: 1e-6 * x), told="too small for its stated unit"),
    "non-ascii": fault(
        declaring(name="脳波 Ñ", unit="µV"),
        declaring(labels=["前頭", "Cz", "Cz", "cz", "Pé", "<&>", "Oz", "PO8"]),
        told=IN_ORDER,
    ),
    "garbled": fault(
        declaring(labels=["uV", "serial", "", "uV", "EEG", "EEG", "", "Ch8"]), told=IN_ORDER
    ),
    "one-channel": fault(
        bent(lambda x: x[3:4]), declaring(labels=["Pz"]), told="has only Pz", types=False
    ),
    "biosemi": fault(widened(136, BIOSEMI), told="--keep", types=False),
    "biosemi-chosen": fault(
        widened(136, BIOSEMI), devices=("--keep", "A1-A8", "--labels", ",".join(PLACES))
    ),
    "ninety": fault(widened(90, [f"E{n}" for n in range(136)]), told="name its", types=False),
    "few-labels": fault(widened(10, PLACES)),
    "dsi": fault(beside(TRG=codes), other_channels=True),
    "unnamed-trigger": fault(
        beside(X1=lambda w: 500 * codes(w) + noise(w, 1)), told="X1: trigger", other_channels=True
    ),
    "motion": fault(beside(x_dir=MOTION["x"], y_dir=MOTION["y"], z_dir=MOTION["z"])),
    "emotiv": fault(
        sampled_at(128),
        bent(lambda x: x + 4200),
        beside(first=True, Timestamp=lambda w: UNIX + w.times, Counter=lambda w: count(w) % 128),
        beside(HardwareMarker=lambda w: 0, Markers=codes),
        declaring(name="EmotivDataStream-EEG"),
    ),
    "unicorn": fault(
        sampled_at(250),
        declaring(name="UN-2020.01.01", kind="Data", labels=[]),
        beside(False, **MOTION, battery=lambda w: 80, counter=count, valid=lambda w: 1),
        other_channels=True,
    ),
    "obci": fault(sampled_at(250), OBCI, told=IN_ORDER),
    "obci-index": fault(OBCI, beside(first=True, n=lambda w: count(w) % 256), told="ch1: trigger"),
    "obci-fft": fault(OBCI, spectra(slice(125)), told="TimeSeriesRaw", types=False),
    "obci-bands": fault(OBCI, spectra([2, 6, 10, 20, 40], 2), told="TimeSeriesRaw", types=False),
    "obci-filtered": fault(OBCI, bent(high_passed), told="TimeSeriesRaw", types=False),
}
SAMPLES = {
    "identical": fault(overwritten(range(8), lambda x: x[0]), told="reference", types=False),
    "bridged": fault(overwritten([2], lambda x: x[3]), told="without P3, Pz"),
    "dead-pair": fault(overwritten([6, 7], 0), told="without Oz, PO8"),
    "nan-channels": fault(overwritten([6, 7], np.nan), told="without Oz, PO8"),
    "frozen": fault(overwritten(range(8), 12), told="a flat line", types=False),
    "gain-down": fault(bent(lambda x: x / 6, ONSET_S), told=RESIZED),
    "gain-halved": fault(bent(lambda x: x / 2), told=RESIZED),
    "gain-up": fault(bent(lambda x: x * 6, ONSET_S), told=RESIZED),
    "inverted": fault(bent(np.negative), told="upside down"),
    "inverted-later": fault(bent(np.negative, LEAD_S + 15), told="upside down", may_cost=1),
    "leads-swapped": fault(bent(np.flipud), told="no longer fits", types=False),
    "zero-filled": fault(bent(lambda x: x + 4200), filled(0)),
    "nan-filled": fault(filled(np.nan)),
}
CLOCKS = {
    "unix": fault(stamped(lambda times, _: times + UNIX)),
    "milliseconds": fault(stamped(lambda times, idled: 1000 * (times + idled + UNIX) - idled)),
    "own-clock": fault(stamped(lambda times, _: times - 500)),
    "jump-back": fault(stepping(-5), told=ARRIVALS),
    "jump-ahead": fault(stepping(5), told=ARRIVALS),
    "step-back": fault(stepping(-0.09), told=ARRIVALS),
    "step-ahead": fault(stepping(0.06), told=ARRIVALS),
    "stamps-behind": fault(stamped(lambda times, _: times - 2), told="timed 2.0"),
    "stamps-just-behind": fault(stamped(lambda times, _: times - 0.15), told="timed 0.1"),
    "stamps-at-push": fault(stamped(at_push, chunk=10)),
    "bursts": fault(stamped(at_push, chunk=128), told="latency timer"),
    "cyton": fault(COUNTER, BURSTS, ON_ARRIVAL, losing_samples(0.01), told="latency timer"),
    "drift-behind": fault(counted(255.77), told=ARRIVALS),
    "drift-ahead": fault(counted(256.3), told=ARRIVALS),
    "slow-counted": fault(counted(200), told="declares 256 Hz but sends"),
    "slow": fault(sampled_at(200, declared=256), told="declares 256 Hz but sends"),
    "doubled": fault(declaring(sfreq=128), told="declares 128 Hz but sends"),
    "late": fault(declaring(lateness=lambda moment: 0.8)),
    "later": fault(declaring(lateness=lambda moment: 0.5 * (moment > ONSET_S))),
    "jitter": fault(
        stamped(lambda times, _: times + jitter(times[-1], 0.015), chunk=12),
        declaring(lateness=lambda moment: 0.04),
    ),
    "bluetooth-45": fault(on_beat(0.045)),
    "bluetooth-48.75": fault(on_beat(0.04875)),
    "reordered": fault(overtaken(1)),
    "reordered-rarely": fault(overtaken(10)),
    "lossy": fault(losing(3, 0.06)),
    "whole-wrap": fault(COUNTER, declaring(lost=[(ONSET_S, ONSET_S + 1)])),
    "counter-by-two": fault(beside(Counter=lambda w: 2 * count(w) % 256)),
    "counter-repeats": fault(beside(Counter=lambda w: count(w) // 2 % 100)),
    "silent": fault(declaring(lost=[(0, np.inf)]), told="sends no data", types=False),
    "restart": fault(restarting()),
    "restart-rate": fault(restarting(sampled_at(512)), told="come back at 512 Hz"),
    "restart-volts": fault(restarting(bent(lambda x: 1e-6 * x)), told="read as volts"),
}
FAULTS = DECLARED | SAMPLES | CLOCKS

if __name__ == "__main__":
    path, name, first, last, *speed = sys.argv[1:]
    clean = clean_wire(path, range(int(first), int(last) + 1))
    send(FAULTS[name](replace(clean, speed=float(speed[0]) if speed else 1.0)))
