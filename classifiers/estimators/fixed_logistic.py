"""A logistic model whose coefficients are given."""

from typing import Self

import numpy as np

from vfbench.classifiers.estimators.base import LogOddsDetector
from vfbench.core.arrays import Floats, Ints


class FixedLogistic(LogOddsDetector):
    """It has no training medians to impute, so a window with an undefined feature gets a probability of 0."""

    def __init__(self, intercept: float, coefficients: tuple[float, ...]) -> None:
        self.intercept = intercept
        self.coefficients = coefficients

    def fit(self, X: Floats, y: Ints) -> Self:
        return self

    def __sklearn_is_fitted__(self) -> bool:
        return True

    def decision_function(self, X: Floats) -> Floats:
        return np.asarray(np.nan_to_num(X @ self.coefficients + self.intercept, nan=-np.inf))
