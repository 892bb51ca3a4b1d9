"""A photodiode on a display that lights 40 ms late, as an LSL amplifier in another process."""

import time

import numpy as np

from bci_speller.outputs.eeg import EegOutlet
from bci_speller.runtime.bridge import wait_until
from bci_speller.storage.amplifiers import OutletDescription
from bci_speller.storage.files import data_folder

DELAY_S = 0.04


def shine():
    """In the speller's process: note when the corner of the window really turns white."""
    from bci_speller.ui.stimulus.canvas import PlainCanvas

    draw = PlainCanvas.draw

    def watched(canvas, scene):
        draw(canvas, scene)
        now = time.perf_counter()
        corner = canvas.rect().adjusted(5, canvas.height() - 6, 6 - canvas.width(), -5)
        if canvas.grab(corner).toImage().pixelColor(0, 0).lightness() > 200:
            with (data_folder() / "light").open("a") as file:
                print(now, file=file)

    PlainCanvas.draw = watched


def main():
    description = OutletDescription(
        name="diode", source_id="diode", sfreq=500, channels=["Cz", "AUX"], unit="uV"
    )
    outlet, rng, start = (
        EegOutlet(description, "machine"),
        np.random.default_rng(0),
        time.perf_counter(),
    )
    for first in range(0, 500 * 120, 25):
        times = start + np.arange(first, first + 25) / 500
        wait_until(times[-1] + 0.2)
        data, light = rng.normal(size=(2, 25)), data_folder() / "light"
        for lit in map(float, light.read_text().split() if light.exists() else []):
            data[1] -= 100 * ((times > lit + DELAY_S) & (times < lit + DELAY_S + 0.15))
        outlet.push(data, times)


if __name__ == "__main__":
    main()
