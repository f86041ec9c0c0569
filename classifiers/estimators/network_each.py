"""One network for each class, and the largest output wins (Povinelli et al. 2002)."""

import warnings
from typing import Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPRegressor
from sklearn.preprocessing import StandardScaler

from vfbench.core.arrays import Floats, Ints


class NetworkForEachClass(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """Least squares by L-BFGS. The paper's Levenberg-Marquardt would solve for over 1000 weights at every step."""

    def __init__(self, hidden: tuple[int, ...] = (10, 5), iterations: int = 100, random_state: int = 0) -> None:
        self.hidden = hidden
        self.iterations = iterations
        self.random_state = random_state

    def fit(self, X: Floats, y: Ints) -> Self:
        self.classes_, self.scaler_ = np.unique(y), StandardScaler().fit(X)
        settings = {"solver": "lbfgs", "alpha": 1.0, "max_iter": self.iterations, "random_state": self.random_state}
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):  # stopping early is intended
            self.networks_ = [
                MLPRegressor(hidden_layer_sizes=self.hidden, activation="tanh", **settings).fit(
                    self.scaler_.transform(X), (y == one).astype(float)
                )
                for one in self.classes_
            ]
        return self

    def predict(self, X: Floats) -> Ints:
        outputs = [network.predict(self.scaler_.transform(X)) for network in self.networks_]
        return np.asarray(self.classes_[np.argmax(outputs, axis=0)])
