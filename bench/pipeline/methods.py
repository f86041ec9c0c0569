"""The sentences of a methods paragraph that describe the data."""

from collections.abc import Sequence

import pandas as pd

from vfbench.data.cohorts import COHORTS
from vfbench.data.databases import DATABASES
from vfbench.data.datasets import Dataset
from vfbench.data.windows import LabelRules
from vfbench.evaluation.table import FeatureTable
from vfbench.features.registry import Feature
from vfbench.pipeline.census import Census

_MOST_LEADS_NAMED = 6
_WINDOW_FILTERING = (
    "Those rules saw the whole record's preprocessing, but for features and classifiers each window was preprocessed "
    "from its own samples alone, mirrored for 0.5 s at each end."
)


def extraction(
    dataset: Dataset,
    tables: Sequence[FeatureTable],
    features: Sequence[Feature],
    census: Census,
    rules: LabelRules,
) -> list[str]:
    windows = tables[0].windows
    kind = "The SIMULATED dataset" if dataset.simulated else "Dataset"
    filtering = {
        frozenset({False}): "and filtered forwards and backwards to 1–30 Hz (Figuera et al. 2016)",
        frozenset({True}): "and, being declared already filtered, not filtered again",
    }.get(
        frozenset(one["already_filtered"] for one in census.summaries),
        "and filtered to 1–30 Hz unless declared already filtered",
    )
    sources = "; ".join(dict.fromkeys(one.source for one in features if one.source))
    return [
        f"{kind} {dataset.name} has {len(census.hashes)} records of {windows['patient'].nunique()} patients"
        f"{_origin(windows)}.",
        f"{_lead(dataset, census)} was resampled to 250 Hz {filtering}.",
        f"Non-overlapping windows of {' and '.join(f'{table.seconds:g}' for table in tables)} s were labelled "
        "shockable (VF, flutter, VT) or not.",
        "Left out were windows that were unlabelled, noisy, invalid or transitional, asystole (also under "
        f"{rules.asystole_mv:g} mV), fine VF (under {rules.fine_mv:g} mV) "
        f"and slow VT (under {rules.slow_vt_rate:g} a minute).",
        _WINDOW_FILTERING if dataset.options.filtering == "window" else "",
        f"Labels were corrected from {corrections.name}." if (corrections := dataset.options.corrections) else "",
        f"Each window gave {len(features)} features{f' ({sources})' if sources else ''}." if features else "",
    ]


def _lead(dataset: Dataset, census: Census) -> str:
    if dataset.options.lead is not None:
        return f"Lead {dataset.options.lead}"
    leads = list(dict.fromkeys(one.lead for one in census.readings.values() if one.lead))
    named = f" ({', '.join(leads)})" if 0 < len(leads) <= _MOST_LEADS_NAMED else ""
    return f"One lead of each record{named}"


def _origin(windows: pd.DataFrame) -> str:
    physionet: list[str] = []
    elsewhere: list[str] = []
    for name, rows in windows.groupby("source"):
        if name in DATABASES:
            share = f"{rows['patient'].nunique()} of {DATABASES[name].patients} patients"
            physionet.append(f"{name.upper()} ({share}; {DATABASES[name].citation})")
        elif name in COHORTS:
            share = f"{rows['record'].nunique()} of {COHORTS[name].records} records"
            (elsewhere if name == "cardially" else physionet).append(f"{name} ({share}; {COHORTS[name].citation})")
    if physionet:
        elsewhere.insert(0, f"{' and '.join(physionet)} on PhysioNet (Goldberger et al. 2000)")
    return f", from {' and '.join(elsewhere)}" if elsewhere else ""


def ready_table(table: FeatureTable) -> str:
    return (
        f"{table.dataset} is a ready-made table of {len(table.windows)} windows of "
        f"{table.windows['patient'].nunique()} patients, whose labels and features were taken as given."
    )
