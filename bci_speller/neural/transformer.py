"""The forward pass of a Llama-style transformer, with a cache of keys and values."""

from collections.abc import Sequence

import numpy as np
from scipy.special import expit, softmax

from bci_speller.neural.model_file import ModelFile

_WEIGHTS = [f"attn_{name}" for name in ("norm", "q", "k", "v", "output")]
_WEIGHTS += [f"ffn_{name}" for name in ("norm", "gate", "up", "down")]
_ROWS_AT_ONCE = 2048
_FEW_TOKENS = 4
_CACHED_WEIGHTS = 1 << 16  # float32 values that stay in a processor's own cache


class Transformer:
    """Gives the logits of the tokens ``wanted`` only, which saves time and memory."""

    def __init__(self, file: ModelFile, wanted: np.ndarray) -> None:
        if file.metadata.get("general.architecture") != "llama":
            raise ValueError("it is not of the SmolLM2 family")
        about = {key.removeprefix("llama."): value for key, value in file.metadata.items()}
        self._file, self._epsilon = file, about["attention.layer_norm_rms_epsilon"]
        self._head_size = about["embedding_length"] // about["attention.head_count"]
        self._n_groups = about.get("attention.head_count_kv", about["attention.head_count"])
        halves = np.arange(0, self._head_size, 2) / self._head_size
        self._frequencies = about.get("rope.freq_base", 10_000.0) ** -halves
        self._layers = [
            {name: file.tensor(f"blk.{n}.{name}.weight") for name in _WEIGHTS}
            for n in range(about["block_count"])
        ]
        self._output_norm = file.tensor("output_norm.weight")
        self._output = self._output_rows(wanted, about["embedding_length"])
        self._tokens: list[int] = []
        empty = np.empty((self._n_groups, 0, self._head_size), np.float32)
        self._keys, self._values = [empty] * len(self._layers), [empty] * len(self._layers)

    def n_new(self, tokens: Sequence[int]) -> int:
        """How many of these tokens are not in the cache. The last one always counts."""
        pairs = enumerate(zip(self._tokens, tokens[:-1], strict=False))
        most = min(len(self._tokens), len(tokens) - 1)
        return len(tokens) - next((n for n, (old, new) in pairs if old != new), most)

    def logits(self, tokens: Sequence[int]) -> np.ndarray:
        """What follows these tokens. Those that they share with the last call cost nothing."""
        kept = len(tokens) - self.n_new(tokens)
        self._tokens = list(tokens)
        x = np.vstack([self._file.rows("token_embd.weight", token, 1) for token in tokens[kept:]])
        angles = np.outer(np.arange(kept, len(tokens)), self._frequencies)
        turns = np.exp(1j * angles).astype(np.complex64)[:, np.newaxis]
        ahead = np.arange(len(tokens)) > np.arange(kept, len(tokens))[:, np.newaxis]
        mask = np.where(ahead, -np.inf, 0).astype(np.float32)
        for n, layer in enumerate(self._layers):
            x = x + self._attend(n, self._normalised(x, layer["attn_norm"]), kept, turns, mask)
            h = self._normalised(x, layer["ffn_norm"])
            gate, up = _apply(layer["ffn_gate"], h), _apply(layer["ffn_up"], h)
            x = x + _apply(layer["ffn_down"], gate * expit(gate) * up)
        return np.asarray(self._output @ self._normalised(x[-1], self._output_norm))

    def _attend(
        self, n: int, x: np.ndarray, kept: int, turns: np.ndarray, mask: np.ndarray
    ) -> np.ndarray:
        """Grouped-query attention. GGUF orders each head so that neighbours rotate together."""
        layer, size = self._layers[n], self._head_size
        q, k, v = (_apply(layer[f"attn_{name}"], x).reshape(len(x), -1, size) for name in "qkv")
        q, k = ((each.view(np.complex64) * turns).view(np.float32) for each in (q, k))
        keys = self._keys[n] = np.hstack([self._keys[n][:, :kept], k.swapaxes(0, 1)])
        values = self._values[n] = np.hstack([self._values[n][:, :kept], v.swapaxes(0, 1)])
        q = q.swapaxes(0, 1).reshape(self._n_groups, -1, len(x), size)  # groups × heads × tokens
        weights = softmax(q @ keys[:, np.newaxis].swapaxes(2, 3) / size**0.5 + mask, axis=-1)
        mixed = (weights @ values[:, np.newaxis]).transpose(2, 0, 1, 3).reshape(len(x), -1)
        return _apply(layer["attn_output"], mixed)

    def _normalised(self, x: np.ndarray, weight: np.ndarray) -> np.ndarray:
        return np.asarray(weight * x / np.sqrt((x * x).mean(-1, keepdims=True) + self._epsilon))

    def _output_rows(self, wanted: np.ndarray, width: int) -> np.ndarray:
        name = "output.weight" if "output.weight" in self._file else "token_embd.weight"
        rows = np.empty((len(wanted), width), np.float32)
        for first in range(0, int(wanted.max()) + 1, _ROWS_AT_ONCE):
            inside = (wanted >= first) & (wanted < first + _ROWS_AT_ONCE)
            rows[inside] = self._file.rows(name, first, _ROWS_AT_ONCE)[wanted[inside] - first]
        return rows


def _apply(weight: np.ndarray, x: np.ndarray) -> np.ndarray:
    """``x @ weight.T``, for tokens × features.

    The time goes into fetching the weights. For a few tokens a matrix product fetches them
    twice, so each token is taken alone, over one piece of the weights at a time.
    """
    if not 1 < len(x) <= _FEW_TOKENS:
        return np.asarray(x @ weight.T)
    result, step = np.empty((len(x), len(weight)), np.float32), _CACHED_WEIGHTS // weight.shape[1]
    for first in range(0, len(weight), step):
        piece = weight[first : first + step]
        for token, row in zip(x, result, strict=True):
            np.dot(piece, token, out=row[first : first + step])
    return result
