"""Feature extraction as a scikit-learn step."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, TransformerMixin

from vfbench.core.arrays import FS, Floats
from vfbench.features.choice import FeatureChoice, resolve
from vfbench.features.extraction import extract


class FeatureExtractor(TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """`vfbench.extract` as a scikit-learn transformer. It learns nothing from the values, so it cannot leak.

    X is (windows, samples) in mV, or (windows, 2, samples) with each filtered window before its unfiltered one.
    `transform` returns an array of (windows, features).

    Args:
        features: Names, sets or subset files.
        fs: The windows' sampling rate in Hz.

    Example:
        >>> windows = np.random.default_rng(0).normal(size=(3, 1000))
        >>> vfbench.FeatureExtractor("bCP,vFleak").fit_transform(windows).shape
        (3, 2)
    """

    def __init__(self, features: FeatureChoice = "figuera", fs: float = FS) -> None:
        self.features = features
        self.fs = fs

    def fit(self, X: ArrayLike, y: object = None) -> Self:
        resolve(self.features)
        return self

    def transform(self, X: ArrayLike) -> Floats:
        windows = np.asarray(X)
        paired = windows.ndim == 3 and windows.shape[1] == 2
        filtered, raw = (windows[:, 0], windows[:, 1]) if paired else (windows, None)
        return np.asarray(extract(filtered, self.fs, self.features, raw=raw))

    def get_feature_names_out(self, input_features: object = None) -> np.ndarray:
        return np.array([one.name for one in resolve(self.features)], dtype=object)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        tags.input_tags.allow_nan = True
        return tags
