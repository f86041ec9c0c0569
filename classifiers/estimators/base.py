"""What vfbench's own estimators share."""

import numpy as np
from scipy.special import expit
from sklearn.base import BaseEstimator, ClassifierMixin

from vfbench.core.arrays import Floats, Ints


class Detector(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """A classifier of 0 and 1 that calls a window shockable where its decision function is positive."""

    @property
    def classes_(self) -> Ints:
        return np.array([0, 1])

    def decision_function(self, X: Floats) -> Floats:
        raise NotImplementedError

    def predict(self, X: Floats) -> Ints:
        return (self.decision_function(X) > 0).astype(int)


class LogOddsDetector(Detector):
    """One whose decision function is the log odds of shockable."""

    def predict_proba(self, X: Floats) -> Floats:
        shockable = expit(self.decision_function(X))
        return np.column_stack([1 - shockable, shockable])


def balanced_weights(y: Ints, counts: Floats | Ints | None = None) -> Floats:
    """Weights that give each class half of the total, for rows that each stand `counts` times."""
    counts = np.ones(len(y)) if counts is None else counts
    return np.asarray(counts * counts.sum() / (2 * np.bincount(y, counts, minlength=2))[y])
