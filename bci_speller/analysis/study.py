"""A copy-spelling study: phrases under conditions, in a seeded random order, and their scores."""

import csv
import io
import math
import random
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from bci_speller.engine.events import Event
from bci_speller.engine.stopping import net_share
from bci_speller.errors import InputError
from bci_speller.formats.export import as_text_cell
from bci_speller.keys import Keyboard
from bci_speller.language.edits import shared_length
from bci_speller.messages import Aim, Selection, Trial
from bci_speller.settings import Section, Settings
from bci_speller.simulation.typist import check_goal, helpful_keys, wanted_key
from bci_speller.storage.config import Layers
from bci_speller.storage.files import write_atomically
from bci_speller.storage.keyboards import load_keyboard
from bci_speller.storage.profiles import Profile
from bci_speller.storage.toml import read_toml, validate


class _PlanFile(Section):
    version: Literal[1]
    seed: int = Field(default=0, ge=0)
    rest_s: float = Field(default=30, ge=0, le=3600)
    phrases: list[str] = Field(min_length=1)
    conditions: dict[str, dict[str, Any]] = Field(min_length=1)


@dataclass(frozen=True)
class Block:
    condition: str
    phrase: str
    settings: Settings
    keyboard: Keyboard
    rest_s: float
    seed: int


def plan_blocks(
    path: Path, layers: Layers, person: Profile | None, seed: int | None = None
) -> list[Block]:
    """Check the whole plan before anyone sits down. A condition is a table of settings."""
    plan, blocks = validate(_PlanFile, read_toml(path), path), []
    seed = plan.seed if seed is None else seed
    for (name, changes), phrase in product(plan.conditions.items(), plan.phrases):
        settings = layers.under(changes, origin := f"{path}: conditions.{name}", person)
        keyboard = load_keyboard(settings, person)
        try:
            blocks.append(
                Block(name, check_goal(keyboard, phrase), settings, keyboard, plan.rest_s, seed)
            )
        except InputError as error:
            raise InputError(f"{origin} cannot type {phrase!r}. {error}") from error
    random.Random(seed).shuffle(blocks)
    return blocks


def bits_per_selection(accuracy: float, n_keys: int) -> float:
    """Wolpaw's information transfer, and 0 at or below chance."""
    if accuracy <= 1 / n_keys:
        return 0.0
    wrong = (1 - accuracy) * math.log2((1 - accuracy) / (n_keys - 1)) if accuracy < 1 else 0.0
    return math.log2(n_keys) + accuracy * math.log2(accuracy) + wrong


class BlockScorer:
    """Watches one block from the side. Time runs from each trial's start to its end."""

    def __init__(self, block: Block) -> None:
        self._block = block
        self._aim: Aim | None = None
        self._trial, self._since = -1, 0.0
        self._seconds, self._text = 0.0, ""
        self._verdicts: list[bool] = []

    def see(self, event: Event, now: float) -> Aim | None:
        """At the start of each trial, return which keys would be right."""
        if isinstance(event, Trial):
            if event.number != self._trial >= 0:  # the same number again follows a pause
                self._seconds += now - self._since
            self._trial, self._since = event.number, now
            condition, phrase = self._block.condition, self._block.phrase
            best, slower = wanted_key(event, phrase), helpful_keys(event, phrase)[1:]
            self._aim = Aim(event.number, best, condition, phrase, slower)
            return self._aim
        if isinstance(event, Selection) and self._aim:
            self._verdicts.append(event.index == self._aim.target(event.index))
            self._seconds += now - self._since
            self._since, self._text = now, event.text
        return None

    def result(self) -> dict[str, Any]:
        block = self._block
        count = len(self._verdicts)
        minutes = (self._seconds or math.inf) / 60
        accuracy, n_keys = sum(self._verdicts) / max(1, count), len(block.keyboard.main.keys)
        return {
            "condition": block.condition,
            "phrase": block.phrase,
            "typed": self._text.rstrip(" "),
            "selections": count,
            "seconds": self._seconds,
            "accuracy": accuracy,
            "chars_per_minute": shared_length(self._text, block.phrase) / minutes,
            "itr_bits_per_minute": bits_per_selection(accuracy, n_keys) * count / minutes,
            "utility": net_share(accuracy) * math.log2(n_keys - 1) * count / minutes / 60,
        }


def write_log(path: Path, rows: list[dict[str, Any]]) -> None:
    table = io.StringIO()
    writer = csv.writer(table)
    writer.writerow(["version", "block", *rows[0]])
    for number, row in enumerate(rows, start=1):
        cells = (as_text_cell(v) if isinstance(v, str) else round(v, 4) for v in row.values())
        writer.writerow([1, number, *cells])
    with write_atomically(path) as file:
        file.write(table.getvalue().encode("utf-8-sig"))
