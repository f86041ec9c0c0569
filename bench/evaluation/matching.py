"""Whether two entries were scored on the same windows.

Predictions from elsewhere may lack `start`. Their windows are then known only by patient and class, which is
all that a comparison over patients needs.
"""

import pandas as pd


def one_of_each(frame: pd.DataFrame) -> pd.DataFrame:
    """A row for each window, however many repeats tested it."""
    if frame["start"].notna().all():
        return frame.drop_duplicates(["patient", "record", "start"])
    if "repeat" not in frame:
        return frame
    return frame[frame["repeat"] == frame.groupby("patient")["repeat"].transform("first")]


def in_one_only(first: pd.DataFrame, second: pd.DataFrame) -> int:
    """How many windows one has and the other lacks, or labels otherwise."""
    keys = ["patient", "label"]
    if all(frame["start"].notna().all() for frame in (first, second)):
        keys.append("start")
    if all((frame["record"] != "").all() for frame in (first, second)):
        keys.append("record")
    ours, theirs = (one_of_each(frame).value_counts(keys, sort=False) for frame in (first, second))
    return int(ours.sub(theirs, fill_value=0).abs().sum())
