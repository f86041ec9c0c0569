"""The numbers of a fitted classifier, as the C wants them."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, ClassVar

import numpy as np

from vfbench.core.arrays import Floats, Ints
from vfbench.core.errors import InputError

_LARGEST_SHORT = 2**15 - 1
_MOST_NODES_A_TREE = 2**16
_ROUNDING = 1e-6  # a few roundings in single precision


@dataclass(frozen=True, eq=False)
class Linear:
    source: ClassVar[str] = "linear.c"
    weights: Floats
    intercept: float

    @property
    def inputs_used(self) -> set[int]:
        return set(np.flatnonzero(self.weights).tolist())


@dataclass(frozen=True)
class Node:
    """As `tree_node` in trees.c. `depth` only indents it."""

    depth: int
    value: float
    input: int = 0
    skip: int = 0


@dataclass(frozen=True, eq=False)
class Trees:
    source: ClassVar[str] = "trees.c"
    trees: list[list[Node]]

    @property
    def roots(self) -> list[int]:
        return list(accumulate(map(len, self.trees[:-1]), initial=0))

    @property
    def inputs_used(self) -> set[int]:
        return {node.input for tree in self.trees for node in tree if node.skip}


@dataclass(frozen=True, eq=False)
class SupportVectors:
    source: ClassVar[str] = "svm.c"
    vectors: Ints
    steps: Floats
    weights: Floats
    gamma: float
    intercept: float

    @property
    def inputs_used(self) -> set[int]:
        return set(range(len(self.steps)))


Rule = Linear | Trees | SupportVectors


@dataclass(frozen=True, eq=False)
class CClassifier:
    medians: Floats
    means: Floats
    deviations: Floats
    rule: Rule


def _linear(estimator: Any, scaler: Any) -> Linear:
    return Linear(estimator.coef_[0], float(np.ravel(estimator.intercept_)[0]))


def _support_vectors(estimator: Any, scaler: Any) -> SupportVectors:
    vectors = estimator.support_vectors_
    reach = abs(vectors).max(axis=0)
    steps = np.where(reach > 0, reach, 1) / _LARGEST_SHORT
    whole = np.rint(vectors / steps).astype(int)
    # scikit-learn has no public name for the number that gamma="scale" came to.
    return SupportVectors(whole, steps, estimator.dual_coef_[0], estimator._gamma, estimator.intercept_[0])


def _trees(estimator: Any, scaler: Any) -> Trees:
    """`BoostedTrees` starts from even odds, so the log odds are the sum of the leaves alone."""
    stored = json.loads(estimator.booster_.save_raw("json"))["learner"]["gradient_booster"]["model"]["trees"]
    trees = [_preorder(tree, 0, 0, scaler) for tree in stored]
    if not trees or max(map(len, trees)) > _MOST_NODES_A_TREE:
        raise InputError(f"The C needs trees, of at most {_MOST_NODES_A_TREE} nodes each: train plain `boosting`.")
    return Trees(trees)


def _preorder(tree: dict[str, Any], index: int, depth: int, scaler: Any) -> list[Node]:
    value, column = tree["split_conditions"][index], tree["split_indices"][index]
    if tree["left_children"][index] < 0:
        return [Node(depth, value)]
    under, over = (
        _preorder(tree, tree[side][index], depth + 1, scaler) for side in ("left_children", "right_children")
    )
    mean, deviation = scaler.mean_[column], scaler.scale_[column]
    threshold = mean + value * deviation
    # XGBoost splits exactly at values that it has met, and counts and shares meet them again all the time.
    # Just under such a value, rounding cannot send it the wrong way.
    threshold -= _ROUNDING * (abs(threshold) + deviation * max(1, abs(value)))
    return [Node(depth, threshold, column, 1 + len(under)), *under, *over]


RULES: dict[str, Callable[[Any, Any], Rule]] = {
    "l1lr": _linear,
    "logistic": _linear,
    "boosting": _trees,
    "svm": _support_vectors,
}


def in_c(name: str, pipeline: Any) -> CClassifier:
    imputer, scaler, estimator = (step for _, step in pipeline.steps)
    return CClassifier(imputer.statistics_, scaler.mean_, scaler.scale_, RULES[name](estimator, scaler))
