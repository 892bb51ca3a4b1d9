"""A synthetic person who streams through real LSL from another process, on loopback."""

import multiprocessing
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from threadpoolctl import threadpool_limits

from bci_speller.runtime.bridge import publish_participant
from bci_speller.simulation.participant import SyntheticPerson
from bci_speller.sources.lsl_network import LOOPBACK, liblsl
from bci_speller.storage.amplifiers import OutletDescription

NAME = "bench"

_START_S = 60


@contextmanager
def private_home() -> Iterator[None]:
    """An empty data folder, with LSL confined to loopback."""
    with tempfile.TemporaryDirectory() as home, threadpool_limits(1):
        (config := Path(home) / "lsl.cfg").write_text("[log]\nlevel = -3\n" + LOOPBACK, "utf-8")
        os.environ.update(BCI_SPELLER_HOME=home, LSLAPICFG=str(config))
        yield


@contextmanager
def streaming(
    names: list[str], sfreq: float, chunk: int, goal: str, paradigm: str = "p300", search: float = 0
) -> Iterator[int]:
    """Yield the id of the process. The person sees the screen through the speller's markers."""
    arguments = (names, sfreq, chunk, goal, paradigm, search)
    process = multiprocessing.get_context("spawn").Process(target=_publish, args=arguments)
    process.start()
    try:
        liblsl().resolve_byprop("name", NAME, timeout=_START_S)
        yield process.pid or 0
    finally:
        process.kill()
        process.join()


def _publish(
    names: list[str], sfreq: float, chunk: int, goal: str, paradigm: str, search: float
) -> None:
    threadpool_limits(1)
    description = OutletDescription(
        name=NAME, source_id=NAME, sfreq=sfreq, channels=names, unit="uV", chunk=chunk
    )
    person = SyntheticPerson(names, sfreq, seed=1, goal=goal, paradigm=paradigm, search=search)
    publish_participant(person, description, "machine")
