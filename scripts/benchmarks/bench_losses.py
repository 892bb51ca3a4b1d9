"""What lost samples cost: real recordings, with packets taken out at random and then bridged."""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np

from bci_speller.eeg.flash_recording import FlashRecording, of_flashes
from bci_speller.formats.recordings import read_recording
from bci_speller.paradigms.p300.evaluation import evaluate
from bci_speller.settings import Settings
from bci_speller.storage.config import load_settings

LOSSES = ((0.0, 1), (0.01, 1), (0.05, 1), (0.02, 12))  # the share lost, and samples a packet


def auc_with_losses(
    recording: FlashRecording, settings: Settings, share: float, packet: int
) -> tuple[float, float]:
    """Return the AUC, and the share of flashes that were spoiled."""
    assert recording.eeg is not None
    n_samples = len(recording.times)
    lost = (np.random.default_rng(0).random(n_samples // packet + 1) < share).repeat(packet)
    kept = np.flatnonzero(~lost[:n_samples])
    starts = {*kept.searchsorted(recording.run_start), *np.flatnonzero(np.diff(kept) > 1) + 1}
    lossy = replace(
        recording,
        eeg=recording.eeg[:, kept],
        times=recording.times[kept],
        run_start=tuple(sorted(starts)),
    )
    result = evaluate(lossy, settings.replace(decoder={"learn": False}))
    return result.auc, result.spoiled.get("samples lost", 0) / len(recording.markers)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    print(f"{'AUC (spoiled)':20}", *(f"{f'{s:.0%} in {n}s':>15}" for s, n in LOSSES))
    for path in parser.parse_args().files:
        recording = of_flashes(read_recording(path))
        results = (auc_with_losses(recording, load_settings(), *loss) for loss in LOSSES)
        print(f"{path.stem:20}", *(f"{area:8.3f} ({spoiled:4.0%})" for area, spoiled in results))


if __name__ == "__main__":
    main()
