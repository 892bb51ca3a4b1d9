"""Each person's long-blink detector, on other people's natural blinking.

python -m scripts.benchmarks.bench_blinks SWITCH_FOLDER
"""

import sys
from pathlib import Path

from bci_speller.formats.recordings import read_recording
from bci_speller.paradigms.switch.listener import SwitchListener
from bci_speller.paradigms.switch.paradigm import Switch


def main(folder: Path) -> None:
    switch = Switch()
    natural = [switch.cut(read_recording(path)) for path in sorted(folder.glob("natural-*.npz"))]
    windows = [window for trials in natural for window in trials.windows]
    minutes = sum(window.seconds for window in windows) / 60
    for path in sorted(folder.glob("blink-*.npz")):
        [(calibration, _)] = switch.scorer.folds(switch.cut(read_recording(path)))
        detector = SwitchListener(calibration).detector
        n_false = sum(len(detector.presses(window)) for window in windows)
        print(
            f"{path.stem}: {n_false / minutes:.2f} false presses a minute, over {minutes:.0f} min"
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
