"""A weighted sum of linear decoders."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from bci_speller.decoders.linear import LinearDecoder, fit_copy


class Blend(LinearDecoder):
    """Adds up ``members``, each scaled to the spread of its scores and then by its share."""

    def __init__(self, members: Sequence[LinearDecoder], shares: Sequence[float]) -> None:
        self.members = members
        self.shares = shares

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        data, is_target = self._validate(X, y)
        self.coef_, self.intercept_ = np.zeros(data[0].size), 0.0
        for template, share in zip(self.members, self.shares, strict=True):
            member = fit_copy(template, data, is_target, groups)
            scale = share / (member.decision_function(data)[~is_target].std() or 1.0)
            self.coef_ += scale * member.coef_
            self.intercept_ += scale * member.intercept_
        return self
