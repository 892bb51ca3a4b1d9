"""Kana, and their Hepburn and Kunrei spellings."""

import re
import unicodedata
from functools import cache

VOICED = "\u3099"
HALF_VOICED = "\u309a"
SMALL = "小"

_VOWELS = "AIUEO"
_ROWS = {
    "": "あいうえお", "K": "かきくけこ", "S": "さしすせそ", "T": "たちつてと", "N": "なにぬねの",
    "H": "はひふへほ", "M": "まみむめも", "R": "らりるれろ", "G": "がぎぐげご", "Z": "ざじずぜぞ",
    "D": "だぢづでど", "B": "ばびぶべぼ", "P": "ぱぴぷぺぽ", "X": "ぁぃぅぇぉ",
}  # fmt: skip
_LARGE_TO_SMALL = dict(zip("あいうえおつやゆよわ", "ぁぃぅぇぉっゃゅょゎ", strict=True))


def _spellings() -> dict[str, str]:
    """Kunrei first, so that it is the one that ``to_romaji`` writes."""
    table = {c + v: kana for c, row in _ROWS.items() for v, kana in zip(_VOWELS, row, strict=True)}
    table |= {"YA": "や", "YU": "ゆ", "YO": "よ", "WA": "わ", "WO": "を", "XN": "ん", "L": "ー"}
    table |= {"XYA": "ゃ", "XYU": "ゅ", "XYO": "ょ", "XTU": "っ", "XWA": "ゎ", "VU": "ゔ"}
    glides = {f"{c}Y": row[1] for c, row in _ROWS.items() if c not in ("", "X")}
    for start, kana in (glides | {"SH": "し", "CH": "ち", "J": "じ", "JY": "じ"}).items():
        table |= {start + v: kana + small for v, small in zip("AUEO", "ゃゅぇょ", strict=True)}
    for start, kana in (("F", "ふ"), ("V", "ゔ")):
        table |= {start + v: kana + small for v, small in zip("AIEO", "ぁぃぇぉ", strict=True)}
    table |= {"SHI": "し", "CHI": "ち", "TSU": "つ", "FU": "ふ", "JI": "じ", "DZU": "づ"}
    return table | {"THI": "てぃ", "DHI": "でぃ", "WI": "うぃ", "WE": "うぇ"}


_KANA = _spellings()
_ROMAJI = {kana: romaji for romaji, kana in reversed(_KANA.items())}


def to_kana(romaji: str) -> tuple[str, str]:
    """Return the hiragana so far, and the letters that are not yet one: TOTUZ is とつ and Z."""
    kana, rest = "", romaji
    while rest:
        size = next((n for n in (3, 2, 1) if len(rest) >= n and rest[:n] in _KANA), 0)
        first = rest[0]
        second = rest[1:2]
        third = rest[2:3]
        if size:
            kana += _KANA[rest[:size]]
        elif first == second == "N":  # KONNITIHA and KONNNITIHA alike
            kana, size = kana + "ん", 1 if third and third in _VOWELS + "Y" else 2
        elif (first == "N" and second and second != "Y") or (first == "M" and second in ("B", "P")):
            kana, size = kana + "ん", 1
        elif first == second or first + second == "TC":
            kana, size = kana + "っ", 1
        elif any(spelling.startswith(rest) for spelling in _KANA):
            break
        else:  # no kana begins so: keep the letter, in full width, as a Japanese keyboard does
            kana, size = kana + chr(ord(first) + 0xFEE0), 1
        rest = rest[size:]
    return kana, rest


def commit(romaji: str, katakana: bool = False) -> str:
    kana, rest = to_kana(romaji)
    kana += "ん" if rest == "N" else "".join(chr(ord(letter) + 0xFEE0) for letter in rest)
    return shift(kana, "ぁ", "ァ") if katakana else kana


def shift(text: str, source: str, target: str) -> str:
    """Move between hiragana and katakana, each named by its first character."""
    start = ord(source)
    return text.translate({start + n: ord(target) + n for n in range(86)})


@cache
def continuations(letters: str) -> tuple[str, ...]:
    """The kana that unfinished letters may become, none of them the beginning of another."""
    kana = {each for spelling, each in _KANA.items() if spelling.startswith(letters)}
    if letters == "N":
        kana.add("ん")
    elif len(letters) == 1:
        kana |= {"っ" + each for each in kana}
    return tuple(
        sorted(k for k in kana if not any(k != other and k.startswith(other) for other in kana))
    )


def to_romaji(hiragana: str) -> str:
    """One way to type these kana."""
    spelled, at = [], 0
    while at < len(hiragana):
        size = 2 if hiragana[at : at + 2] in _ROMAJI else 1
        spelled.append(_ROMAJI.get(hiragana[at : at + size], hiragana[at]))
        at += size
    for n, (this, following) in enumerate(zip(spelled, [*spelled[1:], " "], strict=True)):
        if following[0] not in _VOWELS + "YNXL":
            spelled[n] = {"XN": "N", "XTU": following[0].strip() or this}.get(this, this)
    return "".join(spelled)


def mark(kana: str, sign: str) -> str:
    """Voice a kana or make it small. One that cannot be stays as it is."""
    if sign == SMALL:
        return _LARGE_TO_SMALL.get(kana, kana)
    marked = unicodedata.normalize("NFC", kana + sign)
    return marked if len(marked) == 1 else kana


def strokes(hiragana: str) -> str:
    """The keys of the hiragana board that write these kana."""
    if hiragana.isascii():
        return hiragana
    large = {ord(small): kana + SMALL for kana, small in _LARGE_TO_SMALL.items()}
    # Only kana are taken apart: an accented letter has a key of its own.
    return re.sub(
        "[ぁ-ヿ]+", lambda run: unicodedata.normalize("NFD", run[0]).translate(large), hiragana
    )
