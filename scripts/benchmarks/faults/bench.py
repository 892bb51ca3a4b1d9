"""Type a real recording's last five letters through real LSL, under each fault in catalogue.py.

The speller and the outlet are separate processes on loopback, in real time. With guger_s08.npz the
word is WATER. The exit status is 1 if any fault gave another word, or no message where one is due.

    python -m scripts.benchmarks.faults.bench guger_s08.npz [FAULT ...]
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
import uuid
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path
from typing import Any

from bci_speller.formats.recordings import read_recording
from bci_speller.sources.lsl_network import LOOPBACK
from bci_speller.sources.replay import script_of

from .catalogue import FAULTS

ROOT = Path(__file__).resolve().parents[3]
CALIBRATION = range(5)
_RUN = ("--profile", "Bench", "--offscreen", "--json")


@dataclass(frozen=True)
class Result:
    typed: str
    messages: list[str]
    passed: bool


class Bench:
    """One data folder, and an LSL session that no other bench sees."""

    def __init__(self, recording: Path, folder: Path) -> None:
        self.recording, self.home = recording, folder / "home"
        folder.mkdir(exist_ok=True)
        config = f"[log]\nlevel = -3\n{LOOPBACK}SessionID = {uuid.uuid4().hex}\n"
        (folder / "lsl.cfg").write_text(config, encoding="utf-8")
        own = {"BCI_SPELLER_HOME": str(self.home), "LSLAPICFG": str(folder / "lsl.cfg")}
        self._environment = os.environ | own | {"BCI_SPELLER_VOICE": "mock"}

    def calibrate_cleanly(self) -> None:
        self._speller("calibrate", "--source", f"replay:{self.recording}", "--speed", "30", *_RUN)

    def try_fault(self, name: str, letters: range, speed: float = 1.0) -> Result:
        fault, messages = FAULTS[name], []
        if fault.other_channels:
            with self._outlet(name, CALIBRATION, max(speed, 3)):
                messages += self._speller("calibrate", "--source", "lsl", *_RUN)["warnings"]
        with self._outlet(name, letters, speed):
            if fault.devices:
                self._speller("devices", "--source", "lsl", "--json", *fault.devices)
            result = self._speller("spell", "--source", "lsl", *_RUN)
        messages += [*result["warnings"], *filter(None, [result["error"]])]
        word = script_of(read_recording(self.recording)).targets[letters.start : letters.stop]
        n_wrong = sum(ours != true for ours, true in zip_longest(result["typed"], word))
        typed_well = n_wrong <= fault.may_cost or not fault.types
        return Result(result["typed"], messages, typed_well and fault.told in " ".join(messages))

    def _speller(self, *arguments: str) -> Any:
        command = [sys.executable, "-m", "bci_speller", *arguments]
        done = subprocess.run(
            command, cwd=ROOT, env=self._environment, capture_output=True, timeout=300, check=False
        )
        if not done.stdout:
            raise RuntimeError(done.stderr.decode(errors="replace"))
        return json.loads(done.stdout)

    @contextmanager
    def _outlet(self, name: str, letters: range, speed: float) -> Iterator[None]:
        arguments = map(str, (self.recording, name, letters[0], letters[-1], speed))
        command = [sys.executable, "-m", "scripts.benchmarks.faults.catalogue", *arguments]
        with subprocess.Popen(command, cwd=ROOT, env=self._environment) as outlet:
            try:
                while not self._speller("devices", "--json")["streams"] and outlet.poll() is None:
                    time.sleep(0.5)
                yield
            finally:
                outlet.kill()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recording", type=Path)
    parser.add_argument("faults", nargs="*", metavar="FAULT", help=", ".join(FAULTS))
    parser.add_argument("--jobs", type=int, default=3, help="faults at once")
    arguments = parser.parse_args()
    if unknown := set(arguments.faults) - set(FAULTS):
        parser.error(f"there is no fault called {', '.join(unknown)}")
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(arguments.jobs) as pool:
        clean = Bench(arguments.recording.resolve(), Path(folder) / "calibrated")
        clean.calibrate_cleanly()

        def run(name: str) -> bool:
            bench = Bench(clean.recording, Path(folder) / name)
            shutil.copytree(clean.home, bench.home)
            result = bench.try_fault(name, range(5, 10))
            told = [text for text in result.messages if FAULTS[name].told in text]
            shown = told[0][:110] if told and FAULTS[name].told else ""
            verdict = "ok" if result.passed else f"FAILED {result.messages}"
            print(f"{name:20}{result.typed:7}{verdict}  {shown}", flush=True)
            return result.passed

        passed = list(pool.map(run, arguments.faults or FAULTS))
    print(f"{sum(passed)} of {len(passed)} faults were met.")
    return int(not all(passed))


if __name__ == "__main__":
    sys.exit(main())
