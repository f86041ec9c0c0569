"""What every output of a run must say about its data."""

import pandas as pd

from vfbench.pipeline.sources import Sources

SIMULATED = "SIMULATED data, not recordings of real patients"


def with_notices(table: pd.DataFrame, sources: Sources, names_show: pd.Series | None = None) -> pd.DataFrame:
    """Add a column that says which rows rest on simulated data or on anything else out of the ordinary.

    Where the record names in `names_show` already say "simulated", that alone needs no column.
    """
    simulated = sources.simulated
    if names_show is not None and names_show.str.startswith("simulated").all():
        simulated = []
    if not (simulated or sources.journal.notices):
        return table
    affected = pd.Series(bool(simulated), index=table.index)
    if "dataset" in table and len(simulated) < len(sources.by_name):
        keys = [key for key in ("dataset", "trained_on") if key in table]
        affected = table[keys].isin(simulated).any(axis=1)
    texts = {True: "; ".join(notices(sources)), False: "; ".join(sources.journal.notices)}
    return table.assign(notice=affected.map(texts).to_numpy())


def notices(sources: Sources) -> list[str]:
    return [*([_simulated(sources.simulated)] if sources.simulated else []), *sources.journal.notices]


def caution(simulated: list[str]) -> str:
    return f" Results on {_families(simulated)} are on SIMULATED data." if simulated else ""


def _families(names: list[str]) -> str:
    return " and ".join(dict.fromkeys(name.partition("(")[0] for name in names))


def _simulated(names: list[str]) -> str:
    return f"{_families(names)}: {SIMULATED}"
