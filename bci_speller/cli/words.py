"""Fetch, choose or remove the neural model that improves English word keys; or check it.

It runs on this computer. Only --get uses the internet, and it sends nothing of yours.
"""

import argparse
import shutil
import sys
import time
from pathlib import Path

from tqdm import tqdm

from bci_speller.cli.options import add_json, layers_from, print_json
from bci_speller.language.ngrams import trigrams
from bci_speller.neural.advisor import Advisor
from bci_speller.neural.files import fetch, model_for, own_model, usual_model
from bci_speller.storage.files import write_atomically

EXAMPLE = "bci-speller words --get"

_SAMPLE = "Could you please open the "


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flag = parser.add_mutually_exclusive_group().add_argument
    flag("--get", action="store_true", help="download SmolLM2-135M (98 MB, Apache-2.0)")
    flag("--use", type=Path, metavar="FILE", help="copy in any GGUF file of the SmolLM2 family")
    flag("--remove", action="store_true", help="go back to the trigrams alone")
    add_json(parser)


def run(arguments: argparse.Namespace) -> None:
    if arguments.get:
        _get()
    elif arguments.use:
        _try(arguments.use)
        with write_atomically(own_model()) as copy, arguments.use.open("rb") as original:
            shutil.copyfileobj(original, copy)
    elif arguments.remove:
        own_model().unlink(missing_ok=True)
    path = model_for(layers_from(arguments).load().language.neural_model)
    words, seconds = _try(path) if path else ([], None)
    if arguments.json:
        print_json({"model": path and str(path), "words": words, "seconds": seconds})
    elif path:
        print(f"{path} works. After “{_SAMPLE.strip()}” it expects {', '.join(words)}.")
        print(f"It answered in {seconds} s. Answers that take over 0.4 s are not waited for.")
    else:
        print("No neural model is in use. `bci-speller words --get` fetches one.")


def _get() -> None:
    model = usual_model()
    print(f"Downloading {model.url}", file=sys.stderr)
    with tqdm(total=model.size, unit="B", unit_scale=True, disable=None) as bar:
        fetch(lambda n_bytes: bar.update(n_bytes - bar.n))


def _try(path: Path) -> tuple[list[str], float | None]:
    print("Loading the model…", file=sys.stderr)
    advisor = Advisor(path, patience=None)
    try:
        advisor(_SAMPLE.removesuffix("the "))
        start, chances = time.perf_counter(), advisor.require(_SAMPLE)
        seconds = round(time.perf_counter() - start, 2)
    finally:
        advisor.close()
    return [trigrams().words[n].lower() for n in chances.argsort()[:-4:-1]], seconds
