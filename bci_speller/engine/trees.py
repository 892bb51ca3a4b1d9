"""A fixed tree of groups: slower than grouping by the belief, but it can be learnt by heart."""

from collections.abc import Mapping, Sequence

import numpy as np

from bci_speller.engine.grouping import Grouping
from bci_speller.i18n import tr
from bci_speller.keys import Layout
from bci_speller.messages import REST

Path = tuple[int, ...]  # the group at each level


class FixedTree(Grouping):
    """Below the first level, the last of three or more groups leads back up.

    ``paths`` has the way to each key on offer. ``titles`` names branches, as "0" or "0.2".
    """

    def __init__(
        self, paths: Mapping[int, Path], n_keys: int, n_groups: int, titles: Mapping[str, str]
    ) -> None:
        self._paths = paths
        self._n_keys = n_keys
        self._n_groups = n_groups
        self._titles = titles
        self._at: Path = ()

    @property
    def _back(self) -> int:
        return self._n_groups - 1 if self._at and self._n_groups > 2 else REST

    def groups(self, probabilities: np.ndarray) -> np.ndarray:
        groups, depth = np.full(self._n_keys, REST), len(self._at)
        for key, path in self._paths.items():
            groups[key] = path[depth] if path[:depth] == self._at else self._back
        branches = (".".join(map(str, (*self._at, n))) for n in range(self._n_groups))
        self.titles = tuple(
            tr("back") if n == self._back else self._titles.get(branch, "")
            for n, branch in enumerate(branches)
        )
        return groups

    def weights(self, probabilities: np.ndarray, groups: np.ndarray, n_groups: int) -> np.ndarray:
        return np.isin(range(n_groups), groups).astype(float)

    def chosen(self, probabilities: np.ndarray, group: int | None, is_sure: bool) -> int | None:
        if group is not None:
            self._at = self._at[:-1] if group == self._back else (*self._at, group)
        key = next((key for key, path in self._paths.items() if path == self._at), None)
        if key is not None:  # so that the last level is asked again, if the key is not taken
            self._at = self._at[:-1]
        return key


def even_paths(layout: Layout, n_groups: int) -> dict[int, Path]:
    """Cut the keys, in reading order, into equal parts until each is alone."""

    def below(keys: Sequence[int], at: Path) -> dict[int, Path]:
        if len(keys) == 1 and at:
            return {keys[0]: at}
        n_parts = n_groups - 1 if at and n_groups > 2 else n_groups
        parts = np.array_split(keys, min(n_parts, len(keys)))
        found = (below(part.tolist(), (*at, n)) for n, part in enumerate(parts))
        return {key: path for paths in found for key, path in paths.items()}

    # A word key keeps its branch while it is empty, so that the tree never changes.
    return below([n for n, key in enumerate(layout.keys) if key.label], ())
