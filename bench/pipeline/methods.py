"""The sentences of a methods paragraph that describe the data."""

from collections.abc import Sequence

from vfbench.data.databases import DATABASES
from vfbench.data.datasets import Dataset
from vfbench.data.windows import LabelRules
from vfbench.evaluation.table import FeatureTable
from vfbench.features.registry import Feature
from vfbench.pipeline.census import Census


def extraction(
    dataset: Dataset,
    tables: Sequence[FeatureTable],
    features: Sequence[Feature],
    census: Census,
    rules: LabelRules,
) -> list[str]:
    windows = tables[0].windows
    origins = [
        f"{name.upper()} ({rows['patient'].nunique()} of {DATABASES[name].patients} patients; "
        f"{DATABASES[name].citation})"
        for name, rows in windows.groupby("source")
        if name in DATABASES
    ]
    origin = f", from {' and '.join(origins)} on PhysioNet (Goldberger et al. 2000)" if origins else ""
    kind = "The SIMULATED dataset" if dataset.simulated else "Dataset"
    filtering = {
        frozenset({False}): "and filtered forwards and backwards to 1–30 Hz (Figuera et al. 2016)",
        frozenset({True}): "and, being declared already filtered, not filtered again",
    }.get(
        frozenset(one["already_filtered"] for one in census.summaries),
        "and filtered to 1–30 Hz unless declared already filtered",
    )
    lead = "The first lead" if dataset.options.lead is None else f"Lead {dataset.options.lead}"
    sources = "; ".join(dict.fromkeys(one.source for one in features if one.source))
    return [
        f"{kind} {dataset.name} has {len(census.hashes)} records of {windows['patient'].nunique()} patients{origin}.",
        f"{lead} was resampled to 250 Hz {filtering}.",
        f"Non-overlapping windows of {' and '.join(f'{table.seconds:g}' for table in tables)} s were labelled "
        "shockable (VF, flutter, VT) or not.",
        "Left out were windows that were unlabelled, noisy, invalid or transitional, asystole (also under "
        f"{rules.asystole_mv:g} mV), fine VF (under {rules.fine_mv:g} mV) "
        f"and slow VT (under {rules.slow_vt_rate:g} a minute).",
        f"Labels were corrected from {corrections.name}." if (corrections := dataset.options.corrections) else "",
        f"Each window gave {len(features)} features{f' ({sources})' if sources else ''}." if features else "",
    ]


def ready_table(table: FeatureTable) -> str:
    return (
        f"{table.dataset} is a ready-made table of {len(table.windows)} windows of "
        f"{table.windows['patient'].nunique()} patients, whose labels and features were taken as given."
    )
