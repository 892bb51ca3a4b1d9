"""What a language model saves, and how fast it answers.

    python -m scripts.benchmarks.bench_language [TEXT [GGUF]]

A user who makes no errors types the first 100 sentences of TEXT, each from an empty text. With a
neural model it also times that model's own process, and on Linux reads its peak memory. If TEXT
is a folder, each file that is named after a layout, such as german.txt, is typed with that layout.
With no TEXT, each language types its model-written sentences of language_sentences.toml.
"""

import re
import sys
import time
import tomllib
from contextlib import suppress
from pathlib import Path

import numpy as np

from bci_speller.errors import InputError
from bci_speller.language.base import Advice
from bci_speller.language.editor import Editor
from bci_speller.language.ngrams import trigrams
from bci_speller.language.registry import language_for
from bci_speller.messages import Trial
from bci_speller.neural.advisor import Advisor
from bci_speller.settings import Settings
from bci_speller.simulation.typist import check_goal, wanted_key
from bci_speller.storage.config import available, load_settings
from bci_speller.storage.keyboards import load_keyboard


def measure(
    name: str, settings: Settings, goals: list[str], writing: str = "", advice: Advice | None = None
) -> None:
    keyboard, start = load_keyboard(settings), time.perf_counter()
    language = language_for(keyboard, settings, writing, advice)
    loading = time.perf_counter() - start
    answers = []
    bits = 0.0
    for goal in goals:
        editor = Editor(keyboard, language, settings=settings.language)
        while (index := wanted_key(Trial(0, editor.layout, editor.text, 0), goal)) is not None:
            bits -= np.log2(editor.prior[index])
            start = time.perf_counter()
            editor.press(index, np.eye(len(editor.prior))[index])
            answers.append(1000 * (time.perf_counter() - start))
    n_characters = sum(len(goal) + 1 for goal in goals)  # with the space that follows each
    print(
        f"{name}: {len(answers) / n_characters:.3f} selections and {bits / n_characters:.2f} bits "
        f"a character; loads in {loading:.2f} s; answers in {np.percentile(answers, 99):.1f} ms "
        "at p99",
        flush=True,
    )


def measure_neural(path: Path, settings: Settings, goals: list[str]) -> None:
    advisor, seconds = Advisor(path, patience=None), []
    advisor.wait_until_loaded()

    def timed(text: str) -> np.ndarray | None:
        start, answer = time.perf_counter(), advisor(text)
        seconds.append(time.perf_counter() - start)
        return answer

    measure("with the neural model", settings, goals, advice=timed)
    measure("and as one running text", settings, [". ".join(goals[:40])], advice=timed)
    print("The model answers in {:.2f} s (p99 {:.2f} s).".format(*np.percentile(seconds, (50, 99))))
    if (status := Path(f"/proc/{advisor.pid}/status")).exists():
        [peak] = re.findall(r"VmHWM:\s*(\d+)", status.read_text(encoding="utf-8"))
        print(f"Its process took at most {int(peak) * 1024 / 1e6:.0f} MB.")
    advisor.close()


def compare_languages(sentences: dict[str, list[str]]) -> None:
    """Sentences with a character that the keys lack are left out."""
    for name, lines in sentences.items():
        settings = load_settings().replace(stimulus={"layout": name})
        keyboard, goals = load_keyboard(settings), []
        for line in lines:
            with suppress(InputError):
                goals.append(check_goal(keyboard, line))
        measure(f"{name}, {len(goals)} sentences", settings, goals)


def compare_models(text: str, model: str) -> None:
    goals = Path(text).read_text(encoding="utf-8").upper().splitlines()[:100]
    settings = load_settings()
    measure("one word a key", settings.replace(language={"phrase_keys": False}), goals)
    measure("with phrases on keys", settings, goals)
    words = np.random.default_rng(0).choice(trigrams().words, 60_000, p=trigrams().after(()))
    measure("after the most writing, of random words", settings, goals, " ".join(words)[:300_000])
    measure("after the same sentences once", settings, goals, "\n".join(goals))
    if model:
        measure_neural(Path(model), settings, goals)


def main(text: str = "", model: str = "") -> None:
    if not text:
        path = Path(__file__).with_name("language_sentences.toml")
        compare_languages(tomllib.loads(path.read_text(encoding="utf-8")))
    elif Path(text).is_dir():
        files = (each for each in Path(text).glob("*.txt") if each.stem in available("layouts"))
        compare_languages({f.stem: f.read_text("utf-8").splitlines() for f in sorted(files)})
    else:
        compare_models(text, model)


if __name__ == "__main__":
    main(*sys.argv[1:])
