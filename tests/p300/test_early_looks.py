"""Epochs that are scored on their start, while they are still in flight."""

from dataclasses import replace

import numpy as np
import pytest

from bci_speller.eeg.epochs import Epocher
from bci_speller.engine.search import Search, SearchTime
from bci_speller.messages import Chunk, Epoch, Flash, Marker
from bci_speller.paradigms.p300.flash_round import FlashRound
from bci_speller.paradigms.p300.live_decoder import LiveDecoder


def cut_in_chunks(settings, size):
    epocher, cuts = Epocher(2, 200, settings.features), []
    eeg, times = np.random.default_rng(0).normal(size=(2, 800)), np.arange(800) / 200
    for n in range(5):
        epocher.add_marker(Marker(Flash(0, (n,)), 1 + 0.175 * n))
    for first in range(0, 800, size):
        epocher.add_chunk(Chunk(eeg[:, first : first + size], times[first : first + size]))
        while epoch := epocher.next_early(9) or epocher.next_whole():
            cuts.append(epoch)
    return cuts


@pytest.mark.parametrize("size", [1, 37, 800])
def test_starts_and_wholes_come_as_they_end_whatever_the_chunks(settings, size):
    cuts = cut_in_chunks(settings, size)
    order = [(epoch.marker.flash.keys[0], epoch.data.shape[1]) for epoch in cuts]
    assert (len(order), order[:5]) == (10, [(0, 9), (1, 9), (0, 14), (2, 9), (1, 14)])
    np.testing.assert_allclose(cuts[0].data, cuts[2].data[:, :9], atol=1e-6)


def test_a_whole_epoch_takes_the_place_of_its_start(settings, calibration):
    known = calibration.epochs
    decoder = LiveDecoder(known, known.ch_names, settings, 12)
    plain, hasty = (
        FlashRound(decoder, np.ones(known.lit.shape[1]), Search(SearchTime(), 2.0)) for _ in "ab"
    )
    epochs = [
        Epoch(Marker(Flash(0, tuple(np.flatnonzero(known.lit[n]))), 0.175 * n), known.data[n])
        for n in range(24)
    ]
    for n, epoch in enumerate(epochs):
        hasty.add_early(replace(epoch, data=epoch.data[:, : decoder.n_early_bins]))
        for flashes in (plain, hasty) if n else ():
            flashes.add(epochs[n - 1])
    assert (plain.n_flashes, hasty.n_flashes) == (23, 24)
    assert hasty.belief.probabilities != pytest.approx(plain.belief.probabilities)
    for flashes in (plain, hasty):
        flashes.add(epochs[-1])
    assert hasty.belief.probabilities == pytest.approx(plain.belief.probabilities)


def test_a_response_that_comes_late_is_waited_for(settings, calibration):
    known = calibration.epochs
    data = known.data.copy()
    data[..., :9] = np.random.default_rng(0).permutation(data[..., :9])
    data[known.is_target, :, 11] += data.std()
    usual, late = (
        LiveDecoder(each, known.ch_names, settings, 12)
        for each in (known, replace(known, data=data))
    )
    assert (usual.n_early_bins, late.n_early_bins) == (9, 0)
