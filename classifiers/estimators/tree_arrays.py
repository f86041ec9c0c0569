"""Boosted trees as plain arrays, so that a saved model outlives the release of XGBoost that grew it."""

import json
from typing import Any, Self

import numpy as np

from vfbench.classifiers.estimators.base import LogOddsDetector
from vfbench.core.arrays import Floats, Ints

_ROWS_A_CALL = 1024


class TreeArrays(LogOddsDetector):
    """All trees' nodes are in one list. A leaf is its own child, and has its value in place of a threshold."""

    def __init__(self, trees: int = 250, depth: int = 4, random_state: int | None = None) -> None:
        self.trees = trees
        self.depth = depth
        self.random_state = random_state

    def grown(self, X: Floats, y: Ints, weights: Floats) -> Any:
        import xgboost

        settings = {"learning_rate": 0.1, "colsample_bynode": 0.3, "min_child_weight": 20, "max_bin": 64}
        model = xgboost.XGBClassifier(
            n_estimators=self.trees,
            max_depth=self.depth,
            base_score=0.5,
            n_jobs=1,
            random_state=self.random_state,
            **settings,
        )
        return model.fit(X, y, sample_weight=weights).get_booster()

    def fit(self, X: Floats, y: Ints, weights: Floats) -> Self:
        trees = json.loads(self.grown(X, y, weights).save_raw("json"))["learner"]["gradient_booster"]["model"]["trees"]

        def joined(key: str) -> np.ndarray:
            return np.concatenate([tree[key] for tree in trees])

        sizes = [len(tree["left_children"]) for tree in trees]
        self.roots_ = np.cumsum([0, *sizes[:-1]])
        children = np.stack([joined("left_children"), joined("right_children")])
        own = np.arange(sum(sizes))
        self.children_ = np.where(children < 0, own, children + np.repeat(self.roots_, sizes)).astype(np.int32)
        self.columns_ = joined("split_indices").astype(np.int16)
        self.values_ = joined("split_conditions").astype(np.float32)
        self.missing_goes_right_ = joined("default_left") == 0
        return self

    def decision_function(self, X: Floats) -> Floats:
        parts = np.array_split(np.asarray(X, dtype=np.float32), 1 + len(X) // _ROWS_A_CALL)
        return np.concatenate([self._sum_of_leaves(part) for part in parts])

    def _sum_of_leaves(self, X: Floats) -> Floats:
        nodes = np.tile(self.roots_, (len(X), 1))
        for _ in range(self.depth):
            found = np.take_along_axis(X, self.columns_[nodes], axis=1)
            right = np.where(np.isnan(found), self.missing_goes_right_[nodes], found >= self.values_[nodes])
            nodes = self.children_[right.astype(int), nodes]
        return np.asarray(self.values_[nodes].sum(axis=1, dtype=float))
