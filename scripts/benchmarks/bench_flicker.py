"""Flicker on a real frame clock, with the console open (synthetic signal).

python -m scripts.benchmarks.bench_flicker [--hz 60] [--text "HELLO WORLD"] [PARADIGM ...]
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile

from scripts.rigs.frame_clock import frame_clock


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hz", type=int, default=60)
    parser.add_argument("--text", default="PLEASE OPEN THE WINDOW")
    parser.add_argument("paradigms", nargs="*", default=["ssvep", "cvep"])
    arguments = parser.parse_args()
    for paradigm in arguments.paradigms:
        demo = ["demo", "--paradigm", paradigm, "--text", arguments.text, "--seed", "1"]
        with frame_clock(arguments.hz) as display, tempfile.TemporaryDirectory() as home:
            environment = os.environ | display | {"BCI_SPELLER_HOME": home}
            command = [sys.executable, "-m", "bci_speller", *demo, "--exit", "--json"]
            result = json.loads(
                subprocess.run(command, env=environment, stdout=subprocess.PIPE).stdout
            )
        figures = ("typed", "frames", "decision_latency_ms", "warnings")
        print(paradigm, *(f"{name}: {result[name]}" for name in figures), sep="\n  ")


if __name__ == "__main__":
    main()
