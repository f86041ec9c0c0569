"""Deciding on a signal as it arrives. Whole records go the same way, so memory does not grow with length."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from vfbench.core.arrays import FS, Bools, Floats, rate_ratio
from vfbench.core.errors import InputError
from vfbench.data.preprocess import prepare
from vfbench.data.windows import rows

Judge = Callable[[str, int, Floats, Floats, Bools], pd.DataFrame]

_FILTER_MEMORY_SECONDS = 5  # the 1-Hz high-pass has decayed to 1e-13 by then
_RESAMPLER_REACH = 11  # samples of the slower rate, to either side


class Stream:
    """`push` returns the decisions that have become final, and `finish` the rest.

    Filters that run backwards and the resampler look ahead, so a decision waits `delay_s` after its
    window ends, and beside a gap of invalid samples until that gap closes.
    """

    def __init__(self, judge: Judge, length: int, fs: float, filters: bool) -> None:
        self.name = "stream"
        self._judge, self._length, self._fs, self._filters = judge, length, fs, filters
        self._ratio = rate_ratio(fs)
        self.delay_s = _FILTER_MEMORY_SECONDS * filters + (self._ratio != 1) * _RESAMPLER_REACH / min(fs, FS)
        self._margin = int(np.ceil(self.delay_s * fs))
        self._chunks: list[Floats] = [np.empty(0)]
        self._kept_from = self._received = self._settled = 0  # in the signal's own samples
        self._next = 0  # at 250 Hz
        self._finished = False
        nothing = np.empty((0, length))
        self._no_decisions = judge(self.name, 0, nothing, nothing, np.empty(0, dtype=bool))

    def push(self, samples: ArrayLike) -> pd.DataFrame:
        """Take more samples, in mV, with NaN for invalid ones."""
        chunk = np.array(samples, dtype=float, ndmin=1)
        if chunk.ndim != 1:
            raise InputError(f"The samples have shape {chunk.shape}: give one lead, as a 1-D array.")
        if self._finished:
            raise InputError("This stream has finished: start another with model.stream(fs).")
        self._chunks.append(chunk)
        valid = np.flatnonzero(np.isfinite(chunk))
        if not self._margin:
            self._settled = self._received + len(chunk)
        elif len(valid):
            self._settled = self._received + int(valid[-1]) + 1
        self._received += len(chunk)
        return self._decide(int((self._settled - self._margin) * self._ratio))

    def finish(self) -> pd.DataFrame:
        self._finished = True
        return self._decide(-int(-self._received * self._ratio // 1))

    def _decide(self, reach: int) -> pd.DataFrame:
        count = (reach - self._next) // self._length
        if count <= 0:
            return self._no_decisions.copy()
        kept = np.concatenate(self._chunks)
        prepared = prepare(kept, self._fs, already_filtered=not self._filters)
        start = self._next - int(self._kept_from * self._ratio)
        filtered, raw, invalid = (
            rows(signal[start : start + count * self._length], self._length)
            for signal in (prepared.filtered, prepared.raw, prepared.invalid)
        )
        decisions = self._judge(self.name, self._next, filtered, raw, np.asarray(invalid.any(axis=1)))
        self._next += count * self._length
        self._forget(kept)
        return decisions

    def _forget(self, kept: Floats) -> None:
        needed = max(0, int(self._next / self._ratio) - self._margin - self._kept_from)
        if self._margin:  # a gap is bridged from the valid sample before it
            valid = np.flatnonzero(np.isfinite(kept[: needed + 1]))
            needed = int(valid[-1]) if len(valid) else 0
        needed -= needed % self._ratio.denominator  # so that resampling keeps its phase
        self._chunks, self._kept_from = [kept[needed:].copy()], self._kept_from + needed
