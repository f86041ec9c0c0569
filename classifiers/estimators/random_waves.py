"""A smooth classifier that, unlike a kernel SVM, keeps no rows of its training data."""

from typing import Self

import numpy as np
from sklearn.linear_model import LogisticRegression

from vfbench.classifiers.estimators.base import LogOddsDetector
from vfbench.core.arrays import Floats, Ints


class RandomWaves(LogOddsDetector):
    """Logistic regression on random cosines of the standardised columns, which approximate a Gaussian kernel."""

    def __init__(self, waves: int = 300, random_state: int | None = None) -> None:
        self.waves = waves
        self.random_state = random_state

    def fit(self, X: Floats, y: Ints, weights: Floats) -> Self:
        rng, known = np.random.default_rng(self.random_state), np.ma.masked_invalid(np.asarray(X, dtype=float))
        self.centres_, spreads = known.mean(axis=0).filled(0), known.std(axis=0).filled(0)
        directions = rng.normal(0, np.sqrt(2 / X.shape[1]), (X.shape[1], self.waves))
        self.frequencies_ = directions / np.where(spreads > 0, spreads, np.inf)[:, None]
        self.phases_ = rng.uniform(0, 2 * np.pi, self.waves)
        fitted = LogisticRegression(max_iter=1000).fit(self._cosines(X), y, sample_weight=weights)
        self.heights_, self.intercept_ = fitted.coef_[0], float(fitted.intercept_[0])
        return self

    def decision_function(self, X: Floats) -> Floats:
        return np.asarray(self._cosines(X) @ self.heights_ + self.intercept_)

    def _cosines(self, X: Floats) -> Floats:
        angles = np.nan_to_num(X - self.centres_) @ self.frequencies_ + self.phases_
        return np.asarray(np.sqrt(2 / self.waves) * np.cos(angles))
