"""Byte-level BPE, as GPT-2 and SmolLM2 have it."""

import re
from collections.abc import Sequence
from itertools import pairwise

_PIECE = re.compile(r"'(?:s|t|re|ve|m|ll|d)| ?[^\W\d_]+|\d| ?[^\s\w]+|\s+(?!\S)|\s+|_")
# Each byte has a printable stand-in: itself where it is printable, else one from U+0100 on.
_PRINTABLE = [*range(33, 127), *range(161, 173), *range(174, 256)]
_STAND_INS = {byte: chr(byte) for byte in _PRINTABLE}
_STAND_INS |= {byte: chr(256 + n) for n, byte in enumerate(sorted({*range(256)} - {*_PRINTABLE}))}


class Tokenizer:
    """Text never becomes a control token, whatever is typed."""

    def __init__(self, tokens: Sequence[str], merges: Sequence[str]) -> None:
        self._number = {token: n for n, token in enumerate(tokens)}
        self._rank = {merge: n for n, merge in enumerate(merges)}

    def encode(self, text: str) -> list[int]:
        parts = (part for piece in _PIECE.findall(text) for part in self._merged(piece))
        return [self._number[part] for part in parts if part in self._number]

    def _merged(self, piece: str) -> list[str]:
        parts, never = [_STAND_INS[byte] for byte in piece.encode()], len(self._rank)
        while len(parts) > 1:
            ranks = [self._rank.get(f"{left} {right}", never) for left, right in pairwise(parts)]
            if (first := min(ranks)) == never:
                break
            at = ranks.index(first)
            parts[at : at + 2] = [parts[at] + parts[at + 1]]
        return parts
