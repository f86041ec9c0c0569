"""Performance by rhythm, against the American Heart Association's goals (Kerber et al. 1997)."""

from typing import Any

import numpy as np
import pandas as pd

from vfbench.data.rhythms import SINUS, TACHYCARDIAS
from vfbench.evaluation.bootstrap import Bootstrap
from vfbench.evaluation.keys import groups, rows_of
from vfbench.evaluation.metrics import percent

# The right decision, the least n, the goal, and the goal for the one-sided 90% lower limit.
GOALS = {
    "Coarse VF": (1, 200, 90, 87),
    "Rapid VT": (1, 50, 75, 67),
    "Normal sinus rhythm": (0, 100, 99, 97),
    "Other non-shockable": (0, 30, 95, 88),
    "Asystole": (0, 100, 95, 92),
    "Fine VF": (1, 25, np.nan, np.nan),
    "Slow VT": (1, 25, np.nan, np.nan),
}


def _categories(frame: pd.DataFrame) -> np.ndarray:
    status, rhythm = frame["status"], frame["rhythm"]
    shockable, other = status == "shockable", status == "non_shockable"
    conditions = [
        *(shockable & ~rhythm.isin(TACHYCARDIAS), shockable, other & rhythm.isin(SINUS), other),
        *(status == "asystole", status == "fine", status == "slow_vt"),
    ]
    return np.select(conditions, list(GOALS), "")


def aha_table(predictions: pd.DataFrame, excluded: pd.DataFrame, resamples: int, seed: int) -> pd.DataFrame:
    rows = []
    resamplers: dict[frozenset[str], Bootstrap] = {}
    for keys, scored in groups(predictions):
        status = np.where(scored["label"] == 1, "shockable", "non_shockable")
        frame = pd.concat([scored.assign(status=status), rows_of(excluded, keys)])
        categories = _categories(frame)
        for category, (wanted, least, goal, lower_goal) in GOALS.items():
            part = frame[categories == category].assign(label=wanted)
            value, lower = percent(part["prediction"] == wanted), np.nan
            if patients := frozenset(part["patient"]):
                if patients not in resamplers:
                    resamplers[patients] = Bootstrap([part], resamples, seed)
                lower = float(np.percentile(resamplers[patients].metrics(part)["se" if wanted else "sp"], 10))
            n = len(part.drop_duplicates(["record", "start"]))
            row: dict[str, Any] = {"rhythm": category, "metric": "Se" if wanted else "Sp", "n": n}
            row |= {"patients": len(patients), "value": value, "goal": goal}
            row |= {"lower_limit": lower, "lower_goal": lower_goal}
            rows.append({**keys, **row, "verdict": _verdict(n < least, value, goal, lower, lower_goal)})
    return pd.DataFrame(rows)


def _verdict(too_few: bool, value: float, goal: float, lower: float, lower_goal: float) -> str:
    if too_few:
        return "too few"
    if np.isnan(goal):
        return "report only"
    return "met" if value > goal and lower >= lower_goal else "not met"
