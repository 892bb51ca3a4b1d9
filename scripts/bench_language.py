"""How fast the English model loads and answers: python scripts/bench_language.py TEXT

It types TEXT, a file of sentences, key by key; once as a new user, and once as one who has
imported 300,000 characters of writing (drawn from the model's own words).
"""

import sys
import time
from pathlib import Path

import numpy as np

from bci_speller.language.editor import Editor
from bci_speller.language.english import English
from bci_speller.language.ngrams import trigrams
from bci_speller.messages import Trial
from bci_speller.sources.typist import wanted_key
from bci_speller.storage.config import load_settings
from bci_speller.storage.keyboards import load_keyboard


def measure(name: str, writing: str, goal: str) -> None:
    trigrams.cache_clear()
    keyboard, start = load_keyboard(load_settings()), time.perf_counter()
    editor = Editor(keyboard, English(writing))
    loading, answers = time.perf_counter() - start, []
    while (index := wanted_key(Trial(0, editor.layout, editor.text, 0), goal)) is not None:
        start = time.perf_counter()
        editor.press(index, editor.prior)
        answers.append(1000 * (time.perf_counter() - start))
    p50, p99 = np.percentile(answers, (50, 99))
    print(f"{name}: loads in {loading:.2f} s; answers in {p50:.1f} ms (p99 {p99:.1f} ms)")


if __name__ == "__main__":
    goal = ". ".join(Path(sys.argv[1]).read_text(encoding="utf-8").upper().splitlines()[:50])
    model = trigrams()
    words = np.random.default_rng(0).choice(model.words, 60_000, p=model.after(()))
    measure("a new user", "", goal)
    measure("with imported writing", " ".join(words)[:300_000], goal)
