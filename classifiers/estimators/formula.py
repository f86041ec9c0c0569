"""A logistic formula without scikit-learn, whose import takes longer than judging a recording does."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from vfbench.core.arrays import Floats, Ints


@dataclass(frozen=True)
class Formula:
    """It has no training medians to impute, so a window with an undefined feature gets a probability of 0."""

    intercept: float
    coefficients: tuple[float, ...]

    def log_odds(self, X: Floats) -> Floats:
        return np.asarray(np.nan_to_num(X @ self.coefficients + self.intercept, nan=-np.inf))

    def predict_proba(self, X: Floats) -> Floats:
        shockable = expit(self.log_odds(X))
        return np.column_stack([1 - shockable, shockable])

    def predict(self, X: Floats) -> Ints:
        return (self.log_odds(X) > 0).astype(int)
