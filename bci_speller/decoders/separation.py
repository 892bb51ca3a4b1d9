"""The source-separation ensemble (Nishino, Yoshikawa and Furuhashi 2018)."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import ShortTimeFFT
from scipy.special import softmax
from sklearn.base import BaseEstimator, TransformerMixin

from bci_speller.decoders.linear import LinearDecoder
from bci_speller.decoders.overlapped import EnsembleSWLDA

_RIDGE = 1e-2  # a source may own fewer bins than there are channels
_ACROSS = np.exp(-1)  # the potential between neighbours of different sources (equation 10)


class SourceSeparation(TransformerMixin, BaseEstimator):
    """Splits epochs into sources, by Wiener filters fitted to the average target response.

    Each time-frequency bin of that average is taken to come from one source, a zero-mean complex
    Gaussian with covariance v·R. ``transform`` turns flashes × channels × times into flashes ×
    sources × channels × times, and the sources add up to the input.

    Parameters
    ----------
    neighbours : bool
        Tie neighbouring bins by a Markov network (bss2), or treat them alone (bss1).
    window : int
        The length of the STFT's window, in samples.
    """

    def __init__(
        self,
        n_sources: int = 10,
        neighbours: bool = True,
        window: int = 8,
        n_iterations: int = 15,
        random_state: int = 0,
    ) -> None:
        self.n_sources = n_sources
        self.neighbours = neighbours
        self.window = window
        self.n_iterations = n_iterations
        self.random_state = random_state

    def fit(self, X: np.ndarray, y: np.ndarray | None = None) -> Self:
        average = (X if y is None else X[np.asarray(y, dtype=bool)]).mean(axis=0)
        self.stft_ = ShortTimeFFT.from_window("hann", 1, self.window, self.window * 3 // 4)
        x = np.moveaxis(self.stft_.stft(average / (abs(average).max() or 1)), 0, -1)
        width, rng = x.shape[-1], np.random.default_rng(self.random_state)
        outer = x[..., :, None] * x[..., None, :].conj()  # frequencies × frames × channels²
        size = np.einsum("ftcc->ft", outer).real + 1e-12
        seeds = _spread_seeds(
            (x / np.sqrt(size)[..., None]).reshape(-1, width), size.ravel(), self.n_sources, rng
        )
        spatial = _regular(seeds[:, :, None] * seeds[:, None, :].conj(), 0.1)
        shares = np.full(self.n_sources, 1 / self.n_sources)
        for _ in range(self.n_iterations):
            inverse = np.linalg.inv(spatial)
            power = np.einsum("jdc,ftcd->ftj", inverse, outer).real / width + 1e-12  # (5)
            log = -width * np.log(power) - np.linalg.slogdet(spatial)[1]  # (1)
            belongs = _propagate(log) if self.neighbours else softmax(log + np.log(shares), axis=-1)
            shares = belongs.mean(axis=(0, 1)) + 1e-9  # (4)
            spatial = _regular(np.einsum("ftj,ftcd->jcd", belongs / power, outer), _RIDGE)  # (6)
        parts = (belongs * power)[..., None, None] * spatial
        self.filters_ = parts @ np.linalg.inv(parts.sum(axis=2, keepdims=True))  # (7)
        return self

    def transform(self, X: np.ndarray) -> np.ndarray:
        spectra = self.stft_.stft(X).transpose(2, 3, 1, 0)[:, :, np.newaxis]
        sources = (self.filters_ @ spectra).transpose(4, 2, 3, 0, 1)
        return np.asarray(self.stft_.istft(sources, k1=X.shape[-1]))


def _regular(matrices: np.ndarray, ridge: float) -> np.ndarray:
    width = matrices.shape[-1]
    trace = np.einsum("jcc->j", matrices).real[:, None, None]
    return np.asarray(matrices / (trace + 1e-30) + ridge / width * np.eye(width))


def _spread_seeds(
    directions: np.ndarray, weight: np.ndarray, count: int, rng: np.random.Generator
) -> np.ndarray:
    """Start the sources at strong bins that point different ways, as k-means++ would."""
    seeds, distance = [], np.ones(len(directions))
    for _ in range(count):
        chance = weight * distance**2 + 1e-30
        seeds.append(directions[rng.choice(len(chance), p=chance / chance.sum())])
        distance = np.minimum(distance, 1 - abs(directions @ seeds[-1].conj()) ** 2)
    return np.array(seeds)


def _propagate(log: np.ndarray, rounds: int = 8) -> np.ndarray:
    """Loopy belief propagation on the grid of bins (equations 11 and 12)."""
    steps = [(0, 1), (0, -1), (1, 1), (1, -1)]  # axis and direction; opposites are adjacent
    incoming = np.zeros((4, *log.shape))
    for _ in range(rounds):
        total = log + incoming.sum(axis=0)
        sent = [softmax(total - incoming[way ^ 1], axis=-1) for way in range(4)]
        for way, (axis, step) in enumerate(steps):
            incoming[way] = np.roll(np.log(_ACROSS + (1 - _ACROSS) * sent[way]), step, axis)
            np.moveaxis(incoming[way], axis, 0)[0 if step > 0 else -1] = 0  # the grid has edges
    return np.asarray(softmax(log + incoming.sum(axis=0), axis=-1))


class SeparationEnsemble(LinearDecoder):
    """One SWLDA for each separated source, with their class probabilities multiplied.

    That is the sum of their log-odds, and so one weight vector.

    Attributes
    ----------
    used_ : list of int
        The sources whose SWLDA selected anything.
    """

    def __init__(
        self, n_sources: int = 10, neighbours: bool = True, max_features: int = 60
    ) -> None:
        self.n_sources = n_sources
        self.neighbours = neighbours
        self.max_features = max_features

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        data, is_target = self._validate(X, y)
        epochs = data.reshape(len(data), data.shape[1] if data.ndim > 2 else 1, -1)
        separation = SourceSeparation(self.n_sources, self.neighbours).fit(epochs, is_target)
        width = epochs[0].size
        operators = separation.transform(np.eye(width).reshape(width, *epochs.shape[1:]))
        self.coef_ = np.zeros(width)
        self.intercept_ = 0.0
        self.used_ = []
        for source in range(self.n_sources):
            operator = operators[:, source].reshape(width, width)
            # Where a source has next to nothing, rounding errors would pass for features.
            operator = operator * (np.linalg.norm(operator, axis=0) > 1e-4)
            member = EnsembleSWLDA(1, 1, max_features=self.max_features, from_pairs=False)
            if member.fit(epochs.reshape(-1, width) @ operator, is_target).selected_[0]:
                self.coef_ += operator @ member.coef_
                self.intercept_ += member.intercept_
                self.used_.append(source)
        return self
