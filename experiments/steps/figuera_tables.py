"""Figures published by Figuera et al. 2016 (PLoS ONE 11(7): e0159654), to set beside ours."""

import numpy as np

from vfbench.evaluation.metrics import balanced_error

_COLUMNS = (("public", 4), ("public", 8), ("ohca", 4), ("ohca", 8))

# Table 2: (Se, Sp) in the order of _COLUMNS.
_SINGLE_FEATURES = {
    "A1": ((14.1, 92.9), (14.2, 93.6), (15.4, 79.0), (14.4, 77.7)),
    "A2": ((85.5, 91.8), (85.8, 93.1), (71.2, 83.1), (76.2, 81.6)),
    "A3": ((79.0, 85.9), (85.2, 83.7), (77.8, 68.0), (70.9, 79.0)),
    "abin": ((92.3, 46.6), (90.6, 47.1), (89.0, 54.9), (90.9, 56.0)),
    "bCP": ((94.8, 97.8), (96.0, 98.7), (95.3, 90.0), (94.4, 91.2)),
    "bW": ((90.6, 88.5), (93.5, 88.9), (80.1, 60.1), (86.2, 55.8)),
    "bWT": ((96.1, 90.8), (95.9, 93.6), (91.3, 87.9), (95.6, 86.7)),
    "CM": ((84.5, 63.3), (83.7, 67.9), (80.7, 79.4), (87.4, 78.2)),
    "count1": ((82.6, 82.9), (90.3, 89.4), (86.9, 72.2), (90.0, 82.5)),
    "count2": ((93.2, 88.1), (93.9, 96.1), (90.4, 87.1), (89.1, 94.3)),
    "count3": ((90.3, 85.5), (94.6, 90.6), (86.5, 84.1), (92.1, 87.6)),
    "CVbin": ((91.8, 47.2), (89.0, 48.8), (88.7, 55.3), (90.9, 56.0)),
    "Exp": ((58.7, 66.5), (84.0, 66.2), (47.1, 34.2), (83.8, 62.1)),
    "Expmod": ((86.5, 78.1), (90.0, 77.9), (87.1, 83.7), (90.6, 81.9)),
    "Frqbin": ((81.4, 66.2), (82.1, 67.3), (89.9, 69.7), (90.0, 73.7)),
    "HILB": ((96.5, 93.3), (95.8, 93.7), (93.8, 88.7), (92.4, 87.3)),
    "Kurt": ((96.3, 87.4), (96.9, 87.8), (91.2, 76.3), (87.6, 80.1)),
    "Li": ((82.3, 77.6), (94.9, 86.2), (74.3, 69.6), (85.3, 81.6)),
    "M": ((82.2, 81.3), (80.7, 86.6), (76.6, 68.4), (72.9, 73.1)),
    "MAV": ((95.8, 90.4), (97.1, 92.4), (91.5, 81.4), (92.4, 83.0)),
    "PSR": ((96.3, 91.3), (95.6, 92.5), (90.9, 88.1), (91.2, 86.9)),
    "SamEn": ((94.9, 91.6), (96.6, 92.1), (91.3, 89.9), (91.5, 91.2)),
    "TCI": ((86.8, 74.9), (86.5, 80.7), (87.5, 73.2), (90.0, 79.3)),
    "TCSC": ((95.3, 91.0), (97.1, 92.4), (91.5, 81.4), (92.4, 83.0)),
    "vFleak": ((94.4, 93.1), (96.2, 92.7), (78.7, 87.4), (83.2, 85.2)),
    "x1": ((95.6, 96.3), (95.8, 96.5), (93.8, 91.1), (94.7, 89.5)),
    "x2": ((95.0, 95.0), (92.8, 96.0), (90.4, 87.1), (87.9, 85.6)),
    "x3": ((83.8, 55.4), (80.1, 60.4), (79.6, 52.2), (79.4, 53.8)),
    "x4": ((77.7, 93.7), (79.2, 93.2), (66.3, 89.5), (72.4, 85.9)),
    "x5": ((86.6, 78.9), (89.5, 78.9), (87.4, 41.3), (88.2, 40.3)),
}
# The simulated stand-in was calibrated on every other feature, in alphabetical order, and checked on the rest.
CALIBRATION_HALF = tuple(sorted(_SINGLE_FEATURES, key=str.casefold)[::2])
CHECKING_HALF = tuple(name for name in _SINGLE_FEATURES if name not in CALIBRATION_HALF)

# Table 3.
SUBSETS: dict[tuple[str, float, str], tuple[str, ...]] = {
    ("public", 4, "BSTsel"): ("bCP", "vFleak", "SamEn"),
    ("public", 8, "BSTsel"): ("bCP", "vFleak"),
    ("ohca", 4, "BSTsel"): ("bCP", "SamEn", "bWT", "x4", "x1", "Li", "vFleak"),
    ("ohca", 8, "BSTsel"): ("bCP", "Li", "SamEn", "x4", "bWT"),
    ("public", 4, "L1-LRsel"): ("vFleak", "x2", "Li", "SamEn"),
    ("public", 8, "L1-LRsel"): ("vFleak", "x2", "bCP"),
    ("ohca", 4, "L1-LRsel"): ("bCP", "x4", "SamEn", "bWT", "Li", "x1"),
    ("ohca", 8, "L1-LRsel"): ("Li", "SamEn", "x4", "bWT", "x1", "A2"),
}
PUBLIC_BER = 2.2


def single_feature(name: str, cohort: str, seconds: float) -> dict[str, float]:
    """The paper's Se, Sp and BER, or NaN where it has none."""
    se, sp = dict(zip(_COLUMNS, _SINGLE_FEATURES.get(name, ()), strict=False)).get(
        (cohort, seconds),  # type: ignore[arg-type]
        (np.nan, np.nan),
    )
    return {"paper_se": se, "paper_sp": sp, "paper_ber": balanced_error(se, sp)}


def cohort_like(dataset: str) -> str:
    """Which of the paper's two cohorts a dataset is set beside."""
    return "ohca" if "ohca" in dataset.casefold() else "public"
