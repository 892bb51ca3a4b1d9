"""Reading time and memory at the usual length and at ten times it.

python -m scripts.benchmarks.bench_readers

The files are synthetic, made as the tests make them.
"""

import tempfile
import timeit
import tracemalloc
from importlib import import_module
from pathlib import Path

from bci_speller.formats.export import write_edf
from bci_speller.formats.recordings import read_recording


def measure(path: Path) -> str:
    # The best of five, since the first reading also pays for imports.
    seconds = min(timeit.repeat(lambda: read_recording(path), number=1, repeat=5))
    tracemalloc.start()
    read_recording(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{path.stat().st_size / 1e6:6.1f} MB: {seconds:6.4f} s, {peak / 1e6:4.1f} MB"


if __name__ == "__main__":
    makers = import_module("tests.storage.makers")
    with tempfile.TemporaryDirectory() as name:
        for scale in (1, 10):
            dat = makers.bci2000(Path(name) / "run.dat", 30 * scale)
            write_edf(read_recording(dat), edf := Path(name) / "run.edf")
            for path in (dat, edf, makers.muse(Path(name) / "run.csv", 30_000 * scale)):
                print(f"{scale:2}× {path.suffix}", measure(path))
