"""The patient bootstrap: the one source of every interval."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from vfbench.core.arrays import Bools, Floats, Ints
from vfbench.evaluation.metrics import auc, rates_from, share, tallies


def draw_patients(strata: np.ndarray, needs: Bools, rng: np.random.Generator) -> Ints:
    """How often each patient is drawn, with replacement, within their stratum.

    Each column of `needs` marks patients of whom at least one must be drawn, or all are drawn again.
    """
    members = [np.flatnonzero(strata == stratum) for stratum in sorted(set(strata))]
    needs = needs[:, needs.any(axis=0)]
    while True:
        drawn = np.concatenate([rng.choice(group, len(group)) for group in members])
        if needs[drawn].any(axis=0).all():
            return np.bincount(drawn, minlength=len(strata))


class Bootstrap:
    """One set of resamples of the patients in `frames`, so that whatever it is applied to is paired.

    A frame has a row for each decision, with patient, source, label and prediction.
    """

    def __init__(self, frames: Sequence[pd.DataFrame], resamples: int, seed: int) -> None:
        sources = pd.concat([frame[["patient", "source"]].drop_duplicates() for frame in frames])
        strata = sources.groupby("patient")["source"].min()
        self.patients = strata.index
        # A resample that lacks a class of any frame is redrawn.
        needs = np.column_stack(
            [self._per_patient(frame, frame["label"] == label) > 0 for frame in frames for label in (0, 1)]
        )
        rng, names = np.random.default_rng(seed), strata.to_numpy(dtype=str)
        self.counts = np.array([draw_patients(names, needs, rng) for _ in range(resamples)])

    def _per_patient(self, frame: pd.DataFrame, amount: pd.Series) -> Floats:
        codes = self.patients.get_indexer(frame["patient"])
        return np.bincount(codes, np.asarray(amount, dtype=float), minlength=len(self.patients)).astype(float)

    def ratio(self, frame: pd.DataFrame, numerator: pd.Series, denominator: pd.Series) -> Floats:
        """Sum over sum in each resample; NaN where there is nothing to divide by."""
        above, below = (self.counts @ self._per_patient(frame, part) for part in (numerator, denominator))
        return np.asarray(share(above, below))

    def metrics(self, frame: pd.DataFrame) -> dict[str, Floats]:
        """Se, Sp and BER in each resample, in percent."""
        counted = tallies(frame["label"], frame["prediction"])
        return rates_from(*(self.counts @ self._per_patient(frame, row) for row in counted))

    def auc(self, frame: pd.DataFrame) -> Floats:
        """In each resample, in percent."""
        weights = self.counts[:, self.patients.get_indexer(frame["patient"])]
        return np.asarray(auc(frame["label"], frame["score"], weights))


def interval(name: str, value: float, resampled: Floats) -> dict[str, float]:
    """A value with its 95% percentile interval, as three columns of a table."""
    defined = resampled[np.isfinite(resampled)]
    low, high = np.percentile(defined, [2.5, 97.5]) if len(defined) else (np.nan, np.nan)
    return {name: float(value), f"{name}_low": float(low), f"{name}_high": float(high)}
