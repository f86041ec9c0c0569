"""Going back to the signal for a few windows: to draw them, or to time features on them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from vfbench.core.arrays import FS, Floats
from vfbench.core.storage import Cache
from vfbench.data.datasets import Dataset
from vfbench.data.preprocess import prepare
from vfbench.data.windows import window_length
from vfbench.evaluation.table import FeatureTable
from vfbench.features.choice import resolve
from vfbench.features.cost import Costs


def fetch(dataset: Dataset, wanted: pd.DataFrame, seconds: float) -> tuple[Floats, Floats]:
    """The filtered and unfiltered windows at each row's record and start."""
    length = window_length(seconds)
    filtered, raw = np.empty((2, len(wanted), length))
    for record in dataset.records(only=set(wanted["record"])):
        prepared = prepare(record.signal, record.fs, record.already_filtered)
        for row in np.flatnonzero(wanted["record"] == record.name):
            part = slice(start := wanted["start"].iloc[row], start + length)
            filtered[row], raw[row] = prepared.filtered[part], prepared.raw[part]
    return filtered, raw


def strips(dataset: Dataset, wanted: pd.DataFrame, seconds: float, captions: Sequence[str]) -> pd.DataFrame:
    """A table that a `strips` chart can draw. Long windows are cut to their first 10 s."""
    samples = fetch(dataset, wanted, seconds)[0][:, : 10 * FS].astype(np.float32)
    places = (
        f"{record} at {start // FS // 60}:{start / FS % 60:04.1f}"
        for record, start in zip(wanted["record"], wanted["start"], strict=True)
    )
    captioned = [f"{place}: {caption}" for place, caption in zip(places, captions, strict=True)]
    return wanted.assign(caption=captioned, samples=list(samples))


class Stopwatch:
    """The cost of any of a table's columns, in microseconds a window; NaN for a ready-made table."""

    def __init__(self, source: object, table: FeatureTable, cache: Cache) -> None:
        self.costs = None
        if isinstance(source, Dataset):
            usable = table.windows[table.labels >= 0]
            near = usable[usable["record"].isin(usable["record"].unique()[:3])]
            self.costs = Costs(*fetch(source, near.sample(64, replace=True, random_state=0), table.seconds), cache)

    def cost(self, columns: Sequence[str]) -> float:
        return self.costs.of(resolve(columns)) if self.costs and columns else np.nan
