"""The decoders that settings and ``--decoder`` can name."""

from collections.abc import Callable

from sklearn.base import BaseEstimator

from bci_speller.decoders.swlda import EnsembleSWLDA
from bci_speller.settings import DecoderSettings


def _ensemble(settings: DecoderSettings) -> EnsembleSWLDA:
    return EnsembleSWLDA(
        settings.n_blocks,
        settings.blocks_per_partition,
        settings.p_enter,
        settings.p_remove,
        settings.max_features,
    )


DECODERS: dict[str, Callable[[DecoderSettings], BaseEstimator]] = {
    "ensemble": _ensemble,
    "swlda": lambda settings: _ensemble(settings).set_params(n_blocks=1, blocks_per_partition=1),
}
