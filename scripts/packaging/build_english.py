"""Build the shipped English model from CMU Sphinx's en-us trigram model.

    pip install pocketsphinx==5.1.1 better-profanity==0.7.0
    python scripts/packaging/build_english.py

It keeps the commonest words and the n-grams that say most, and marks profanity. Sphinx cannot
list its n-grams, so its file is read directly, and the result is checked against its own answers.
"""

import re
from importlib.resources import files
from pathlib import Path

import numpy as np
import pocketsphinx

OUTPUT = Path(__file__).resolve().parents[2] / "bci_speller" / "language" / "english.ngrams"
N_WORDS = 40_000
N_BIGRAMS = 500_000
N_TRIGRAMS = 400_000
STEPS_PER_NAT = 12  # probabilities are stored as bytes of negative logarithm

# The word list is a filter for chat rooms. These are words that a patient may well need.
NEEDED = """god kill stupid fat gay gays lesbians murder sex sexual drunk pot ugly screw naked weed
hiv strip stroke penis vagina virgin slave pee poop potty facial organ breasts urine slope oral
orally vodka rum thrust vomit dummy womb uterus rectum testicle nipple nipples knob pawn hemp
valium opiate tampon herpes erect paddy woody suck sucking rape raped anus urinal menstruation
menstruate ovary scrotum enlargement"""
ALSO_PROFANE = re.compile("fuck|shit(?!ake)|nigg[ae]|bitch|cunt|asshole|dammit|damn")
SPOKEN_ONLY = {"uh", "um", "er", "ah", "eh", "mm", "hm", "hmm", "mhm", "im", "op"}


def read_trie(path: str) -> tuple[list[str], np.ndarray, list[dict[str, np.ndarray]]]:
    """Return the words, their log-probabilities, and the bigrams and trigrams as columns."""
    content = Path(path).read_bytes()
    counts = np.frombuffer(content, "<u4", 3, 20).tolist()
    bins = np.frombuffer(content, "<f4", 3 << 16, 36).reshape(3, -1) * np.log(1.0001)
    at = 36 + 4 * (3 << 16)
    unigrams = np.frombuffer(content, "<f4,<f4,<u4", counts[0] + 1, at)
    at += unigrams.nbytes
    raw, word_bits = np.frombuffer(content, np.uint8), counts[0].bit_length()

    def field(start: int, n: int, stride: int, offset: int, width: int) -> np.ndarray:
        bit = np.arange(n) * stride + offset
        value = sum(raw[start + bit // 8 + k].astype(np.int64) << 8 * k for k in range(5))
        return np.asarray(value >> bit % 8) & ((1 << width) - 1)

    # The trie runs backwards: from a word to the one before it, and to the one before that.
    stride, n = word_bits + 32 + counts[2].bit_length(), int(unigrams["f2"][-1])
    pairs = {
        "word": np.repeat(np.arange(counts[0]), np.diff(unigrams["f2"])),
        "last": field(at, n, stride, 0, word_bits),
        "log": bins[0][field(at, n, stride, word_bits + 16, 16)],
    }
    children = field(at, n + 1, stride, word_bits + 32, counts[2].bit_length())
    at += ((1 + counts[1]) * stride + 7) // 8 + 8
    pair, stride = np.repeat(np.arange(n), np.diff(children)), word_bits + 16
    triples = {name: pairs[name][pair] for name in ("word", "last")}
    triples["first"] = field(at, len(pair), stride, 0, word_bits)
    triples["log"] = bins[2][field(at, len(pair), stride, word_bits, 16)]
    triples["lower"] = pairs["log"][pair]
    at += ((1 + counts[2]) * stride + 7) // 8 + 8 + 4
    words = content[at:].decode().split("\0")[: counts[0]]
    return words, unigrams["f0"][:-1] * np.log(1.0001), [pairs, triples]


def main() -> None:
    path = pocketsphinx.get_model_path("en-us/en-us.lm.bin")
    words, unigram, (pairs, triples) = read_trie(path)
    sphinx = pocketsphinx.NGramModel(pocketsphinx.Config(), pocketsphinx.LogMath(), path)
    for row in range(0, len(triples["log"]), 997):
        theirs = sphinx.prob([words[triples[name][row]] for name in ("word", "last", "first")])
        assert abs(theirs * np.log(1.0001) - triples["log"][row]) < 1e-3

    typable = re.compile(r"a|i|[a-z]+'?[a-z]+")
    ranked = [n for n in np.argsort(-unigram) if typable.fullmatch(words[n])]
    kept = [n for n in ranked if words[n] not in SPOKEN_ONLY][:N_WORDS]
    kept.sort(key=words.__getitem__)
    number = np.full(len(words), -1)
    number[kept], number[words.index("<s>")] = range(N_WORDS), N_WORDS
    unigram[words.index("<s>")] = np.log(0.15)  # as often as a short message begins

    keys = pairs["word"] * len(words) + pairs["last"]
    order = keys.argsort()
    found = order[keys.searchsorted(triples["last"] * len(words) + triples["first"], sorter=order)]
    pairs |= {"lower": unigram[pairs["word"]], "weight": unigram[pairs["last"]]}
    triples["weight"] = unigram[triples["first"]] + pairs["log"][found]

    listed = (
        files("better_profanity").joinpath("profanity_wordlist.txt").read_text(encoding="utf-8")
    )
    profane = set(listed.splitlines()) - set(NEEDED.split())
    arrays = {
        "version": np.array(1),
        "words": np.frombuffer(" ".join(words[n] for n in kept).upper().encode(), np.uint8),
        "profane": np.array(
            [words[n] in profane or bool(ALSO_PROFANE.search(words[n])) for n in kept]
        ),
        "cost1": _cost(unigram[kept]),
    }
    for size, table, most in ((2, pairs, N_BIGRAMS), (3, triples, N_TRIGRAMS)):
        word, last = number[table["word"]], number[table["last"]]
        first = number[table["first"]] if size == 3 else 0 * last
        # What leaving an n-gram out would cost, in relative entropy.
        worth = np.exp(table["weight"] + table["log"]) * abs(table["log"] - table["lower"])
        worth[(word < 0) | (word == N_WORDS) | (last < 0) | (first < 0)] = 0
        rows = np.argsort(-worth)[:most]
        context = first[rows] * (N_WORDS + 1) + last[rows]
        rows = rows[np.lexsort((word[rows], context))]
        contexts, counts = np.unique(context, return_counts=True)
        arrays |= {
            f"context{size}": contexts.astype(np.uint32),
            f"count{size}": counts.astype(np.uint16),
            f"word{size}": word[rows].astype(np.uint16),
            f"cost{size}": _cost(table["log"][rows]),
        }
    with OUTPUT.open("wb") as file:
        np.savez_compressed(file, allow_pickle=False, **arrays)
    print(f"{OUTPUT.name}: {OUTPUT.stat().st_size / 1e6:.1f} MB")


def _cost(log: np.ndarray) -> np.ndarray:
    return np.asarray(np.round(-log * STEPS_PER_NAT).clip(0, 255), np.uint8)


if __name__ == "__main__":
    main()
