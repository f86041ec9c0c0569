"""A logistic model whose coefficients are given."""

from typing import Self

from vfbench.classifiers.estimators.base import LogOddsDetector
from vfbench.classifiers.estimators.formula import Formula
from vfbench.core.arrays import Floats, Ints


class FixedLogistic(LogOddsDetector):
    """A `Formula` as a scikit-learn estimator."""

    def __init__(self, intercept: float, coefficients: tuple[float, ...]) -> None:
        self.intercept = intercept
        self.coefficients = coefficients

    def fit(self, X: Floats, y: Ints) -> Self:
        return self

    def __sklearn_is_fitted__(self) -> bool:
        return True

    def decision_function(self, X: Floats) -> Floats:
        return Formula(self.intercept, self.coefficients).log_odds(X)
