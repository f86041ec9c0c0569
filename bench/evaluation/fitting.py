"""Training on some patients and scoring others. Everything here runs on a worker."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from vfbench.core.arrays import Bools, Floats, Ints
from vfbench.core.errors import InputError
from vfbench.core.storage import Piece

if TYPE_CHECKING:
    from vfbench.classifiers.registry import Classifier

_ROWS_A_CALL = 20_000


@dataclass(frozen=True, eq=False)
class Training:
    """Labelled rows that a model may learn from. Patients and sources are numbered."""

    X: Floats
    y: Ints
    patients: Ints
    sources: Ints

    def take(self, rows: Bools | Ints) -> "Training":
        return Training(self.X[rows], self.y[rows], self.patients[rows], self.sources[rows])

    def fit(self, classifier: "Classifier", seed: int) -> Any:
        return classifier.fit(self.X, self.y, self.patients, seed)


def score(model: Any, X: Floats) -> tuple[Floats, Ints]:
    """A score that rises towards shockable, and the model's own decisions."""
    if hasattr(model, "predict_proba"):
        scores = model.predict_proba(X)[:, 1]
    elif hasattr(model, "decision_function"):
        scores = model.decision_function(X)
    else:
        scores = model.predict(X)
    decisions = np.asarray(model.predict(X))
    if np.shape(scores) != (len(X),) or np.isnan(scores).any() or not np.isin(decisions, (0, 1)).all():
        raise InputError("it must give one score and one decision, 0 or 1, for each window")
    return np.asarray(scores, dtype=float), decisions.astype(np.int8).reshape(len(X))


def fit_and_score(classifier: "Classifier", training: Training, tested: Floats, seed: int) -> Piece:
    model = training.fit(classifier, seed)
    parts = [score(model, tested[first : first + _ROWS_A_CALL]) for first in range(0, len(tested), _ROWS_A_CALL)]
    scores, decisions = map(np.concatenate, zip(*parts, strict=True))
    return {"score": scores, "prediction": decisions}
