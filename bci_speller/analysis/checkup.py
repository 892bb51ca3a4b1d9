"""What ``doctor`` finds out about the installation and a source, in plain words."""

import platform
import shutil
from collections.abc import Iterator
from dataclasses import dataclass, field
from importlib.metadata import version
from typing import Literal

import numpy as np

from bci_speller import __version__
from bci_speller.eeg.holes import HoleBridge
from bci_speller.eeg.quality import FAULTS, ElectrodeMonitor, advice
from bci_speller.eeg.stream_health import HIGH_PASSED, ORDINARY_LOSS, is_high_passed
from bci_speller.errors import SpellerError
from bci_speller.sources.amplifier import Amplifier
from bci_speller.sources.base import Source
from bci_speller.sources.boards import load_brainflow
from bci_speller.sources.lsl_network import liblsl, own_configuration
from bci_speller.sources.probe import Heard, listen
from bci_speller.storage.files import check_writable, data_folder
from bci_speller.storage.profiles import list_profiles

Verdict = Literal["ok", "note", "problem"]


@dataclass(frozen=True)
class Finding:
    topic: str
    verdict: Verdict
    text: str
    figures: dict[str, float] = field(default_factory=dict)


def check_install(network: str) -> Iterator[Finding]:
    packages = ", ".join(f"{name} {version(name)}" for name in ("PyQt6", "pylsl", "brainflow"))
    python = platform.python_version()
    yield Finding(
        "install", "ok", f"bci-speller {__version__} on Python {python}, with {packages}."
    )
    try:
        load_brainflow()
        liblsl(network)
    except SpellerError as error:
        yield Finding("install", "problem", str(error))
    else:
        scope = "on this computer only" if network == "machine" else "on the lab network"
        own = own_configuration()
        yield Finding(
            "install", "ok", f"LSL looks for streams {f'as {own} says' if own else scope}."
        )
    yield _check_folder()
    yield from (Finding("data", "problem", problem) for problem in list_profiles()[1])


def _check_folder() -> Finding:
    folder = data_folder()
    try:
        check_writable(folder)
    except OSError as error:
        remedy = "Free some space, or set BCI_SPELLER_HOME to another folder."
        return Finding("data", "problem", f"Cannot write to {folder}: {error.strerror}. {remedy}")
    free = shutil.disk_usage(folder).free / 1e9
    remedy = "" if free > 1 else " A day of recording can need more: free some space."
    text = f"Data is kept in {folder}, with {free:.1f} GB free.{remedy}"
    return Finding("data", "note" if remedy else "ok", text)


def check_source(source: Source, seconds: float) -> Iterator[Finding]:
    if not source.is_live:
        yield Finding("source", "note", "A recording has no live rate or clock to check.")
        return
    try:
        heard = listen(source, lambda elapsed: elapsed > seconds)
    except SpellerError as error:
        yield Finding("source", "problem", str(error))
        return
    info = heard.info
    yield Finding("source", "ok", f"{info.name} gives EEG on {', '.join(info.ch_names)}.")
    yield from (Finding("source", "note", text) for text in heard.notices)
    if isinstance(source, Amplifier):
        yield from _check_clock(source, sum(len(chunk.times) for chunk in heard.chunks), seconds)
    yield from _check_signal(heard)


def _check_signal(heard: Heard) -> Iterator[Finding]:
    info = heard.info
    bridge = HoleBridge(len(info.ch_names), info.sfreq)
    chunks = [bridged for chunk in heard.chunks for bridged in bridge(chunk)]
    if chunks and is_high_passed(np.hstack([chunk.data for chunk in chunks]), info.sfreq):
        yield Finding("signal", "problem", HIGH_PASSED)
    if (share := bridge.n_bridged / max(1, sum(len(each.times) for each in chunks))) > 0:
        text = f"{share:.1%} of the samples were missing in short holes, which are filled in."
        yield Finding("signal", "note", text, {"bridged": bridge.n_bridged})
    monitor = ElectrodeMonitor(info.ch_names, info.sfreq)
    reports = [report for report in map(monitor.add_chunk, chunks) if report]
    if reports:
        states = reports[-1].states
        verdict: Verdict = "problem" if FAULTS & set(states.values()) else "note"
        findings = [Finding("electrodes", verdict, text) for text in advice(states)]
        yield from findings or [Finding("electrodes", "ok", "All electrodes look good.")]


def _check_clock(source: Amplifier, n_samples: int, seconds: float) -> Iterator[Finding]:
    declared = source.declared.sfreq
    rate = source.clock.sfreq
    lost = round(source.clock.lost)
    text = f"It declares {declared:g} Hz and runs at {rate:.2f} Hz. The measured rate is used."
    yield Finding("rate", "ok", text, {"declared_hz": declared, "measured_hz": rate})
    if n_samples + lost < 0.9 * seconds * rate:
        yield Finding("loss", "problem", "It stopped sending. Check its power and cable.")
    elif lost:
        share = lost / (n_samples + lost)
        text = (
            f"{lost} samples ({share:.1%}) were lost. Bring the receiver closer, away from Wi-Fi."
        )
        yield Finding("loss", "problem" if share > ORDINARY_LOSS else "note", text, {"lost": lost})
    else:
        yield Finding("loss", "ok", f"None of {n_samples} samples was lost.", {"lost": 0})
    if distrust := source.stamp_check.distrust:
        yield Finding("clock", "note", f"Its timestamps {distrust}, so times of arrival are used.")
    if doubt := source.stamp_check.doubt:
        text = (
            f"Its samples arrive {abs(doubt):.2f} s from their timestamps, so either the data is "
            "slow or the stamps are wrong. The speller tries both, until the brain's responses "
            "show which."
        )
        yield Finding("clock", "note", text, {"age_s": doubt})
    if not (distrust or doubt):
        yield Finding("clock", "ok", "Its timestamps agree with this computer's clock.")
