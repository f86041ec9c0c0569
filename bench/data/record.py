"""The one type that every reader yields."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from vfbench.core.arrays import Floats, rate_ratio
from vfbench.core.errors import InputError

Span = tuple[int, int]
RhythmSpan = tuple[int, int, str]


@dataclass(frozen=True, eq=False, kw_only=True)
class Record:
    """One lead of one recording. Positions are sample numbers at `fs`, and spans leave out their end.

    Args:
        name: Its name, once in a dataset.
        patient: Whose it is. No patient is ever on both sides of a split.
        signal: Samples in mV, with NaN for invalid ones.
        fs: The sampling rate in Hz.
        rhythms: Spans of (start, end, rhythm). Other time is unlabelled, and where two overlap the later holds.
        noise: Spans of (start, end) that are too noisy to label.
        ventricular_beats: Their positions, which give the rate of VT where there are some.
        source: The database that splits and resamples are stratified by. Default: the dataset's name.
        already_filtered: Whether to skip the 1–30 Hz filters.

    Example:
        >>> vfbench.Record(name="a1", patient="a", signal=np.zeros(5000), fs=500, rhythms=[(0, 5000, "VF")]).patient
        'a'
    """

    name: str
    patient: str
    signal: Floats
    fs: float
    rhythms: Sequence[RhythmSpan]
    noise: Sequence[Span] = ()
    ventricular_beats: Sequence[int] = ()
    source: str = ""
    already_filtered: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "signal", np.asarray(self.signal, dtype=np.float64))
        object.__setattr__(self, "patient", "" if self.patient is None else str(self.patient))
        if self.signal.ndim != 1:
            raise InputError(f"Record {self.name} has a signal of shape {self.signal.shape}: give one lead.")
        if not self.patient.strip():
            raise InputError(f"Record {self.name} has no patient: give one, so that splits can keep it apart.")
        rate_ratio(self.fs)


@dataclass(frozen=True, eq=False, kw_only=True)
class CohortRecord(Record):
    """A record with what vfbench's own cohorts know besides.

    `groups` are spans that name the line of a scorecard that their whole windows count towards. A window ends at
    sample `anchor`. Where the signal is a mixture, `clean` is the same without the noise, and sets the statuses.
    """

    groups: Sequence[RhythmSpan] = ()
    anchor: int = 0
    clean: Floats | None = None


@dataclass(frozen=True)
class Pending:
    """A record that has not been read yet."""

    name: str
    load: Callable[[], Record]
