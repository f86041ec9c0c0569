"""Imputation by medians, for only the columns that need it: scikit-learn's takes longer than many a model does."""

from typing import Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin

from vfbench.core.arrays import Floats, Ints, median_or_zero


class LateMedians(TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """It holds its training rows, so is not for a model that is saved."""

    def fit(self, X: Floats, y: Ints | None = None) -> Self:
        self.rows_ = X
        return self

    def transform(self, X: Floats) -> Floats:
        filled, missing = np.array(X), np.isnan(X)
        for column in np.flatnonzero(missing.any(axis=0)):
            filled[missing[:, column], column] = median_or_zero(self.rows_[:, column])
        return filled
