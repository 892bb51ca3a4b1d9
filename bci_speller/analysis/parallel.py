"""The same work on many recordings, here or on a cluster, with a progress bar."""

import sys
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TypeVar

from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from bci_speller.errors import InputError, SpellerError
from bci_speller.formats.extras import how_to_get

Item = TypeVar("Item")
Result = TypeVar("Result")


def map_in_parallel(
    work: Callable[[Item], Result], items: Sequence[Item], jobs: int = 1, scheduler: str = ""
) -> list[Result]:
    """Return the results in the order of ``items``. ``jobs`` of -1 uses every core."""
    task = partial(_on_one_thread, work)
    if scheduler:
        results = _on_cluster(task, items, scheduler)
    else:
        # joblib cannot start its workers from the standalone build, which has no Python to run.
        is_parallel = jobs and len(items) > 1 and not getattr(sys, "frozen", False)
        pool = Parallel(n_jobs=jobs if is_parallel else 1, return_as="generator")
        results = pool(map(delayed(task), items))
    # disable=None draws the bar on a terminal only, and keeps it out of logs.
    return list(
        tqdm(results, total=len(items), file=sys.stderr, leave=False, delay=0.5, disable=None)
    )


def _on_cluster(
    task: Callable[[Item], Result], items: Sequence[Item], address: str
) -> Iterator[Result]:
    try:
        from distributed import Client
    except ImportError as error:
        raise SpellerError(
            f"--scheduler needs the cluster extra. {how_to_get('cluster')}"
        ) from error
    try:
        client = Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}. Check the address.") from error
    with client:
        yield from (future.result() for future in client.map(task, items, pure=False))


def _on_one_thread(work: Callable[[Item], Result], item: Item) -> Result:
    with threadpool_limits(1):  # so that sums are taken in one order, however many jobs there are
        return work(item)
