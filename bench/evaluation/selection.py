"""Backward elimination inside a patient bootstrap (Figuera et al. 2016)."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from pydantic import Field

from vfbench.core.arrays import Floats, Ints
from vfbench.core.errors import InputError, PluginError
from vfbench.core.fingerprint import fingerprint
from vfbench.core.settings import Settings, Several
from vfbench.core.storage import Piece
from vfbench.core.workers import Failure, Task, Workers
from vfbench.evaluation.bootstrap import draw_patients
from vfbench.evaluation.fitting import Training
from vfbench.evaluation.metrics import rates

if TYPE_CHECKING:
    from vfbench.classifiers.registry import Classifier

# Fits the given columns, and returns their importances and the decisions on the patients left out.
Refit = Callable[[Ints], tuple[Floats, Ints]]

_RESAMPLES_A_TASK = 5


class Selection(Settings):
    rankers: Several[str] = Field(("boosting", "l1lr"), min_length=1)
    resamples: int = Field(50, ge=2)
    rerank: bool = True
    tolerance: float = Field(1, ge=0)


@dataclass(frozen=True)
class Ranking:
    """`table` has a row for each rank; its `oob_ber` is for subsets of that size, whichever a resample kept."""

    table: pd.DataFrame
    size: int
    duplicates: dict[str, str]

    def top(self, size: int | None = None) -> tuple[str, ...]:
        return tuple(self.table["feature"][: size or self.size])


def select(
    training: Training,
    names: Sequence[str],
    ranker: "Classifier",
    settings: Selection,
    seed: int,
    workers: Workers,
) -> Ranking:
    """Rank the columns of `training`. The result does not depend on their order."""
    _check(training, ranker)
    kept, duplicates = _distinct(training.X, names, seed)
    training = replace(training, X=np.ascontiguousarray(training.X[:, kept]))
    content = fingerprint(training, ranker, settings.rerank, seed, eliminate_batch)
    every = range(settings.resamples)
    batches = [every[first : first + _RESAMPLES_A_TASK] for first in every[::_RESAMPLES_A_TASK]]
    tasks = [
        Task(
            fingerprint(content, list(batch)),
            partial(eliminate_batch, training, ranker, batch, settings.rerank, seed),
            ranker,
        )
        for batch in batches
    ]
    pieces = []
    for piece in workers.run(tasks, f"Selecting with {ranker.name}"):
        if isinstance(piece, Failure):
            raise PluginError(f"Ranking with '{ranker.name}' failed ({piece.reason}): mend it, or choose another.")
        pieces.append(piece)
    ranks, errors = (np.vstack([piece[key] for piece in pieces]) for key in ("ranks", "errors"))
    return Ranking(*summarise([names[column] for column in kept], ranks, errors, settings.tolerance), duplicates)


def summarise(names: list[str], ranks: Ints, errors: Floats, tolerance: float) -> tuple[pd.DataFrame, int]:
    """`ranks` is (resamples, features), 1 for the last to go; `errors` is (resamples, sizes)."""
    mean, spread = errors.mean(axis=0), errors.std(axis=0, ddof=1)
    size = int(np.argmax(mean <= mean.min() + tolerance * spread[mean.argmin()])) + 1
    features = pd.DataFrame({"feature": names, "frequency": 100 * (ranks <= size).mean(axis=0)})
    features["mean_rank"] = ranks.mean(axis=0)
    table = features.sort_values(["frequency", "mean_rank"], ascending=[False, True], ignore_index=True)
    table.insert(0, "rank", table.index + 1)
    return table.assign(selected=table["rank"] <= size, oob_ber=mean, oob_ber_sd=spread), size


def _check(training: Training, ranker: "Classifier") -> None:
    if ranker.has_own_inputs:
        raise InputError(f"'{ranker.name}' has inputs of its own, so cannot rank features: use boosting, l1lr or rf.")
    if any(len(set(training.patients[training.y == label].tolist())) < 2 for label in (0, 1)):
        raise InputError("Selection needs each class in at least two training patients: add patients.")


def _distinct(X: Floats, names: Sequence[str], seed: int) -> tuple[list[int], dict[str, str]]:
    """Columns in an order set by name and seed, without exact copies, which would split each other's votes."""
    order = sorted(range(len(names)), key=lambda i: hashlib.sha256(f"{seed} {names[i]}".encode()).digest())
    first_with: dict[bytes, int] = {}
    duplicates = {}
    for column in order:
        original = first_with.setdefault(X[:, column].tobytes(), column)
        if original != column:
            duplicates[names[column]] = names[original]
    return list(first_with.values()), duplicates


def eliminate_batch(training: Training, ranker: "Classifier", batch: range, rerank: bool, seed: int) -> Piece:
    results = []
    for resample in batch:
        rng = np.random.default_rng([seed, resample])
        results.append(eliminate(training, draw_rows(training, rng), ranker, rerank, rng))
    return {
        "ranks": np.array([ranks for ranks, _ in results]),
        "errors": np.array([errors for _, errors in results]),
    }


def draw_rows(training: Training, rng: np.random.Generator) -> Ints:
    """How often each row is in a resample of patients that leaves both classes on both sides."""
    _, first, patient = np.unique(training.patients, return_index=True, return_inverse=True)
    has = np.column_stack([np.bincount(patient, training.y == label) > 0 for label in (0, 1)])
    for _ in range(1000):
        counts = draw_patients(training.sources[first].astype(str), has, rng)
        if has[counts == 0].any(axis=0).all():
            return counts[patient]
    raise InputError("too few patients in each source to leave both classes out of a resample")


def eliminate(
    training: Training, counts: Ints, ranker: "Classifier", rerank: bool, rng: np.random.Generator
) -> tuple[Ints, Floats]:
    """Each feature's rank, and the BER of the patients left out at each size from 1."""
    width = training.X.shape[1]
    # Models and argmin both settle ties by position, so every resample has the columns in a new order.
    shuffle = rng.permutation(width)
    refit = _refitter(replace(training, X=training.X[:, shuffle]), counts, ranker, int(rng.integers(2**31)))
    ranks, errors, columns = np.empty(width, dtype=int), np.empty(width), np.arange(width)
    importance = np.empty(width)
    for size in range(width, 0, -1):
        found, decisions = refit(columns)
        if rerank or size == width:
            importance[columns] = found
        errors[size - 1] = rates(training.y[counts == 0], decisions)["ber"]
        weakest = int(np.argmin(importance[columns]))
        ranks[shuffle[columns[weakest]]] = size
        columns = np.delete(columns, weakest)
    return ranks, errors


def _refitter(training: Training, counts: Ints, ranker: "Classifier", seed: int) -> Refit:
    drawn, repeated = counts > 0, np.repeat(np.arange(len(counts)), counts)
    estimator = ranker.estimator(seed)
    if hasattr(estimator, "refitter"):
        # Imputation and scaling work column by column, so once serves every size.
        X = _standardised(training.X, repeated)
        return estimator.refitter(X[drawn], training.y[drawn], counts[drawn], X[~drawn])  # type: ignore[no-any-return]
    resample, left_out = training.take(repeated), training.X[~drawn]

    def refit(columns: Ints) -> tuple[Floats, Ints]:
        model = replace(resample, X=resample.X[:, columns]).fit(ranker, seed)
        return _importances(model, len(columns)), model.predict(left_out[:, columns])

    return refit


def _standardised(X: Floats, rows: Ints) -> Floats:
    """As the pipeline's first steps would, fitted on `rows`, but without their slow masked median."""
    X = X.copy()
    for column in X.T:
        if (missing := np.isnan(column)).any():
            known = column[rows][~missing[rows]]
            column[missing] = np.median(known) if len(known) else 0
    seen = X[rows]
    spread = seen.std(axis=0)
    return np.asarray((X - seen.mean(axis=0)) / np.where(np.ptp(seen, axis=0) > 0, spread, 1))


def _importances(model: Any, width: int) -> Floats:
    while hasattr(model, "steps"):
        model = model[-1]
    found = getattr(model, "feature_importances_", getattr(model, "coef_", None))
    if found is None or np.size(found) != width:
        raise InputError("it has no feature_importances_ or coef_ with one value for each feature")
    return np.abs(np.ravel(found))
