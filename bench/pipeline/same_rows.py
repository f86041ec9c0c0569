"""Finding the same windows under other patients' ids where there are no signals, only features."""

import numpy as np
import pandas as pd

from vfbench.core.arrays import Floats
from vfbench.data.copies import Copy
from vfbench.evaluation.table import FeatureTable

_BITS_BEYOND_CHANCE = 20


def same_rows(earlier: FeatureTable, later: FeatureTable) -> list[Copy]:
    """Patients who share more rows than chance explains, on the columns that both tables have. It may be one table."""
    tables = [later] if earlier is later else [earlier, later]
    named = [table.values.rename(columns=str.casefold) for table in tables]
    columns = named[0].columns.intersection(named[-1].columns)
    if columns.empty:
        return []
    with np.errstate(over="ignore"):  # in single precision, rows are equal whichever format they were saved in
        values = np.vstack(
            [one[columns].to_numpy(np.float32)[t.labels >= 0] for one, t in zip(named, tables, strict=True)]
        )
    rows = pd.concat(
        [table.windows.loc[table.labels >= 0, ["record", "patient"]] for table in tables], ignore_index=True
    )
    rows["content"] = pd.util.hash_pandas_object(pd.DataFrame(values + 0), index=False)
    rows["count"] = rows.groupby("patient")["content"].transform("size")
    rows["place"] = rows.index
    distinct = rows.drop_duplicates(["patient", "content"])
    shared = distinct[distinct.duplicated("content", keep=False)]
    if shared.empty:
        return []
    # Each row is paired with the one before it that has its content, so common rows cannot take quadratic time.
    before = shared.groupby("content")["place"].shift().dropna().astype(int)
    pairs = rows.loc[before.index].join(rows.loc[before].set_index(before.index).add_suffix("_before"))
    evidence = _bits(values, before.index.to_numpy()) - np.log2(pairs["count"] * pairs["count_before"])
    pairs = pairs.assign(evidence=evidence.clip(lower=0), fewest=pairs[["count", "count_before"]].min(axis=1))
    found = pairs.groupby(["patient", "patient_before"], sort=False, as_index=False).agg(
        record=("record", "first"),
        original=("record_before", "first"),
        evidence=("evidence", "sum"),
        shared=("evidence", "size"),
        fewest=("fewest", "first"),
    )
    is_beyond_chance = found["evidence"] > 2 * np.log2(rows["patient"].nunique()) + _BITS_BEYOND_CHANCE
    found = found[is_beyond_chance & (found["shared"] >= found["fewest"].clip(upper=2))]  # one may be a row of means
    return [Copy(one.record, one.patient, one.original, one.patient_before, "rows") for one in found.itertuples()]


def _bits(values: Floats, rows: np.ndarray) -> Floats:
    """How unlikely it is that another window has the values of each of `rows`."""
    bits = np.zeros(len(rows))
    for column in values.T:
        levels, counts = np.unique(column[np.isfinite(column)].astype(float), return_counts=True)
        if len(levels) < 2:
            continue
        own = column[rows]
        by_rounding = np.diff(levels).min() / np.subtract(*np.percentile(levels, [75, 25]))
        by_habit = (counts.take(np.searchsorted(levels, own), mode="clip") - 2) / len(column)
        # A whole number among fractions is a bound or a default, which any flat or odd window gives.
        tells = np.isfinite(own) & ((levels % 1 == 0).all() | (own != np.round(own)))
        bits -= np.where(tells, np.log2(np.clip(np.maximum(by_rounding, by_habit), 2.0**-20, 1)), 0)
    return bits
