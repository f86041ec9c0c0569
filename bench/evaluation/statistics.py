"""From predictions to metrics with intervals, paired differences and the leaderboard."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from vfbench.evaluation.bootstrap import Bootstrap, interval
from vfbench.evaluation.keys import BOARD_KEYS, groups
from vfbench.evaluation.metrics import auc, percent, rates


def with_intervals(frame: pd.DataFrame, bootstrap: Bootstrap) -> dict[str, float]:
    resampled = bootstrap.metrics(frame)
    row: dict[str, float] = {}
    for name, value in rates(frame["label"], frame["prediction"]).items():
        row |= interval(name, value, resampled[name])
    return row


def summary(frame: pd.DataFrame, bootstrap: Bootstrap) -> dict[str, float]:
    right = frame["label"] == frame["prediction"]
    equal_patients = 1 / frame.groupby(["label", "patient"])["label"].transform("size")
    by_patient = rates(frame["label"], frame["prediction"], equal_patients)
    distinct = frame.drop_duplicates(["record", "start"])
    return with_intervals(frame, bootstrap) | {
        "ppv": percent(right[frame["prediction"] == 1]),
        "accuracy": percent(right),
        "auc": float(auc(frame["label"], frame["score"])),
        "se_by_patient": by_patient["se"],
        "sp_by_patient": by_patient["sp"],
        "patients": frame["patient"].nunique(),
        "shockable": int((distinct["label"] == 1).sum()),
        "non_shockable": int((distinct["label"] == 0).sum()),
    }


def difference(first: pd.DataFrame, second: pd.DataFrame, bootstrap: Bootstrap, metric: str = "ber") -> dict[str, Any]:
    """First minus second, on the same resamples. They differ if the interval leaves out 0."""
    a, b = (rates(frame["label"], frame["prediction"])[metric] for frame in (first, second))
    name = f"{metric}_change"
    row = interval(name, a - b, bootstrap.metrics(first)[metric] - bootstrap.metrics(second)[metric])
    return row | {"differs": bool(row[f"{name}_low"] > 0 or row[f"{name}_high"] < 0)}


def leaderboard(predictions: pd.DataFrame, resamples: int, seed: int) -> pd.DataFrame:
    """Every entry, best first within each dataset and window length, and paired with that leader."""
    rows = []
    for _, board in groups(predictions, BOARD_KEYS):
        entries = list(groups(board))
        bootstrap = Bootstrap([frame for _, frame in entries], resamples, seed)
        scored = [(keys | summary(frame, bootstrap), frame) for keys, frame in entries]
        # With one class there is no BER, and the order is that of accuracy.
        scored.sort(key=lambda pair: (np.nan_to_num(pair[0]["ber"], nan=100), -pair[0]["accuracy"]))
        for rank, (row, frame) in enumerate(scored, start=1):
            gap = difference(frame, scored[0][1], bootstrap)
            standing = "leader" if rank == 1 else "behind" if gap.pop("differs") else "tied"
            behind = {f"behind_leader{end}": gap[f"ber_change{end}"] for end in ("", "_low", "_high")}
            rows.append({**row, "rank": rank, **behind, "standing": standing})
    return pd.DataFrame(rows)


@dataclass(frozen=True)
class Statistics:
    """The functions above, with one run's number of resamples and seed."""

    resamples: int
    seed: int

    def bootstrap(self, *frames: pd.DataFrame) -> Bootstrap:
        return Bootstrap(frames, self.resamples, self.seed)

    def scores(self, frame: pd.DataFrame, bootstrap: Bootstrap | None = None) -> dict[str, float]:
        return with_intervals(frame, bootstrap or self.bootstrap(frame))

    def difference(self, first: pd.DataFrame, second: pd.DataFrame, metric: str = "ber") -> dict[str, Any]:
        return difference(first, second, self.bootstrap(first, second), metric)

    def leaderboard(self, predictions: pd.DataFrame) -> pd.DataFrame:
        return leaderboard(predictions, self.resamples, self.seed)
