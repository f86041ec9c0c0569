"""What vfbench understood of a dataset."""

from pathlib import Path

import numpy as np
import pandas as pd

from vfbench.core.console import stderr
from vfbench.core.errors import InputError
from vfbench.core.storage import write_atomically
from vfbench.data.datasets import Dataset
from vfbench.experiments.lab import Lab
from vfbench.experiments.steps.leaderboard_sections import undefined_values, window_counts
from vfbench.pipeline.excerpts import strips
from vfbench.pipeline.notices import notices
from vfbench.results.charts import render
from vfbench.results.sections import Chart, Section

_MOST_STRIPS = 12


def inspect_dataset(lab: Lab, spec: str, image: Path) -> list[Section]:
    kind = image.suffix.lower().lstrip(".")
    if kind not in ("png", "svg", "pdf"):
        raise InputError(f"Cannot tell what to draw in {image}: end the name in .png, .svg or .pdf.")
    source, table = lab.sources.open(spec), lab.tables.of(spec, ())[0]
    windows = table.windows.assign(shockable=table.labels == 1, other=table.labels == 0, out=table.labels < 0)
    counts = {
        "shockable": ("shockable", "sum"),
        "non_shockable": ("other", "sum"),
        "excluded": ("out", "sum"),
    }
    records = windows.groupby(["record", "patient"], sort=False).agg(**counts).reset_index()
    rhythms = windows.groupby("rhythm").agg(patients=("patient", "nunique"), **counts).reset_index()
    sections = [Section("rhythms", "Windows by rhythm", "", rhythms), window_counts([table])]
    if isinstance(source, Dataset):
        records = records.merge(pd.DataFrame(lab.tables.censuses[source.name].summaries))
        shown = _examples(windows)
        captions = [f"{row.rhythm}, {row.status}" for row in shown.itertuples()]
        drawn = render(
            Chart("strips"), strips(source, shown, table.seconds, captions), "; ".join(notices(lab.sources)), [kind]
        )
        write_atomically(image, drawn[kind])
        stderr.print(f"Sample strips: {image}")
    else:
        sections.append(undefined_values([table]))
        stderr.print(f"Features: {', '.join(table.values)}")
    title = f"{len(records)} records of {windows['patient'].nunique()} patients"
    return [section for section in (Section("records", title, "", records), *sections) if len(section.table)]


def _examples(windows: pd.DataFrame) -> pd.DataFrame:
    """One window of each common rhythm and status first, from as many patients as possible."""
    shuffled = windows.iloc[np.random.default_rng(0).permutation(len(windows))]
    kinds = shuffled.assign(size=shuffled.groupby(["rhythm", "status"])["start"].transform("size"))
    kinds = kinds.drop_duplicates(["rhythm", "status", "patient"])
    kinds["turn"] = kinds.groupby(["rhythm", "status"]).cumcount()
    return kinds.sort_values(["turn", "size"], ascending=[True, False]).head(_MOST_STRIPS).sort_values("rhythm")
