"""The decoders that settings and ``--decoder`` can name."""

from collections.abc import Callable

from sklearn.base import BaseEstimator

from bci_speller.decoders.blend import Blend
from bci_speller.decoders.lda import SeparableLDA, ShrinkageLDA, ToeplitzLDA, XdawnLDA
from bci_speller.decoders.overlapped import OLDA, OPCALDA, EnsembleSWLDA
from bci_speller.decoders.separation import SeparationEnsemble
from bci_speller.decoders.svm import RbfSVM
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
    "shrinkage": lambda settings: ShrinkageLDA(),
    "toeplitz": lambda settings: ToeplitzLDA(),
    "xdawn": lambda settings: XdawnLDA(),
    "separable": lambda settings: SeparableLDA(),
    "olda": lambda settings: OLDA(settings.n_blocks, settings.blocks_per_partition),
    "opcalda": lambda s: OPCALDA(s.n_blocks, s.blocks_per_partition, s.components),
    "bss1": lambda settings: SeparationEnsemble(10, False, settings.max_features),
    "bss2": lambda settings: SeparationEnsemble(10, True, settings.max_features),
    "svm": lambda settings: RbfSVM(),
    "blend": lambda settings: Blend((SeparableLDA(), _ensemble(settings)), (2 / 3, 1 / 3)),
}
