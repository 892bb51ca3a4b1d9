"""The same work on many recordings, with a progress bar."""

import sys
from collections.abc import Callable, Sequence
from typing import TypeVar

from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits
from tqdm import tqdm

Item = TypeVar("Item")
Result = TypeVar("Result")


def map_in_parallel(
    work: Callable[[Item], Result], items: Sequence[Item], jobs: int
) -> list[Result]:
    """Return the results in the order of ``items``. ``jobs`` of -1 uses every core."""
    pool = Parallel(n_jobs=jobs if jobs and len(items) > 1 else 1, return_as="generator")
    results = pool(delayed(_on_one_thread)(work, item) for item in items)
    return list(tqdm(results, total=len(items), file=sys.stderr, leave=False, delay=0.5))


def _on_one_thread(work: Callable[[Item], Result], item: Item) -> Result:
    with threadpool_limits(1):  # so that sums are taken in one order, however many jobs there are
        return work(item)
