"""Decisions along a recording, as alarms: how soon they come, and how often for nothing."""

from collections.abc import Iterable

import numpy as np

from vfbench.core.arrays import Bools, Floats

Episode = tuple[float, float]


def onsets(raised: Bools) -> Bools:
    """The first of each run, since an alarm that goes on is one alarm."""
    return np.diff(raised.astype(int), prepend=0) > 0


def merged(spans: Iterable[Episode]) -> list[Episode]:
    episodes: list[Episode] = []
    for start, end in sorted(spans):
        if episodes and start <= episodes[-1][1]:
            episodes[-1] = (episodes[-1][0], max(end, episodes[-1][1]))
        else:
            episodes.append((start, end))
    return episodes


def detection_delays(starts: Floats, seconds: float, shock: Bools, episodes: list[Episode]) -> list[float]:
    """From each onset to the end of the first shockable window that overlaps the episode; NaN if there is none."""
    delays = []
    for onset, end in episodes:
        hits = starts[shock & (starts + seconds > onset) & (starts < end)]
        delays.append(hits[0] + seconds - onset if len(hits) else np.nan)
    return delays


def false_alarms(starts: Floats, seconds: float, shock: Bools, episodes: list[Episode]) -> tuple[int, float]:
    """Runs of shock decisions that touch no episode, and the hours outside episodes."""
    during = np.zeros(len(starts), dtype=bool)
    for onset, end in episodes:
        during |= (starts + seconds > onset) & (starts < end)
    run = np.cumsum(onsets(shock))
    return len(set(run[shock].tolist()) - set(run[shock & during].tolist())), float((~during).sum() * seconds / 3600)
