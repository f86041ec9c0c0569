"""Preprocessing a signal a block of windows at a time, for streams and for records too long to hold."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from vfbench.core.arrays import FS, Bools, Floats, rate_ratio, resample
from vfbench.data.preprocess import Prepared, band_limit_alone, bridge, carry_invalid, prepare, prepare_bridged
from vfbench.data.record import is_long

SAMPLES_A_BLOCK = 250_000
_FILTER_MEMORY_SECONDS = 5  # the 1-Hz high-pass has decayed to 1e-13 by then
_RESAMPLER_REACH = 11  # samples of the slower rate, to either side


@dataclass(frozen=True, eq=False)
class Block:
    """Windows that follow each other from sample `first` at 250 Hz, one a row. `invalid` has a value for each."""

    first: int
    filtered: Floats
    raw: Floats
    invalid: Bools


@dataclass(frozen=True)
class Cutting:
    """A signal's rate, the samples in a window at 250 Hz, and whether the 1–30 Hz filters apply."""

    fs: float
    length: int
    filters: bool

    @property
    def ratio(self) -> Fraction:
        return rate_ratio(self.fs)

    @property
    def windows_a_block(self) -> int:
        return max(1, int(SAMPLES_A_BLOCK * min(1, float(self.ratio)) / self.length))


def rows(samples: np.ndarray, length: int) -> np.ndarray:
    """Whole, non-overlapping windows from sample 0."""
    return samples[: len(samples) // length * length].reshape(-1, length)


def in_parts(signal: Floats) -> Iterator[Floats]:
    return (signal[start : start + SAMPLES_A_BLOCK] for start in range(0, len(signal), SAMPLES_A_BLOCK))


def blocks_of(signal: Floats, cutting: Cutting, first: int = 0, prepared: Prepared | None = None) -> Iterator[Block]:
    """A record's windows from sample `first`, filtered as a whole: in one block, unless it is long.

    Where blocks end depends on the signal's length alone, so two leads give blocks that match.
    """
    if prepared or not is_long(len(signal), cutting.fs):
        prepared = prepared or prepare(signal, cutting.fs, not cutting.filters)
        yield _block(prepared, first, len(prepared.raw), first, cutting.length)
        return
    cutter = RecordCutter(cutting, first, least=cutting.windows_a_block)
    for part in in_parts(signal):
        yield from cutter.push(part)
    yield from cutter.finish()


def _block(prepared: Prepared, start: int, stop: int, first: int, length: int) -> Block:
    filtered, raw, invalid = (
        rows(samples[start:stop], length) for samples in (prepared.filtered, prepared.raw, prepared.invalid)
    )
    return Block(first, filtered, raw, np.asarray(invalid.any(axis=1)))


def alone(signal: Floats, cutting: Cutting, first: int, count: int, offset: int = 0) -> Block:
    """Windows that are each bridged, resampled and filtered from their own samples. `signal` begins at `offset`."""
    ratio, length = cutting.ratio, cutting.length
    begin = math.floor(first / ratio)
    samples = signal[begin - offset : math.ceil((first + count * length - 1) / ratio) + 1 - offset]
    if ratio == 1:
        raw = rows(samples, length).copy()
        invalid = np.asarray(~np.isfinite(raw).all(axis=1))
        for row in np.flatnonzero(invalid).tolist():
            raw[row] = bridge(raw[row])[0]
    else:
        raw, invalid = np.empty((count, length)), np.empty(count, dtype=bool)
        for row, start in enumerate(range(first, first + count * length, length)):
            low, high = math.floor(start / ratio), math.ceil((start + length - 1) / ratio) + 1
            lead_in = low % ratio.denominator  # so that resampling keeps the record's phase
            bridged, missing = bridge(np.pad(samples[low - begin : high - begin], (lead_in, 0), mode="edge"))
            own = start - int((low - lead_in) * ratio) + np.arange(length)
            raw[row], invalid[row] = resample(bridged, cutting.fs)[own], carry_invalid(missing, own, cutting.fs).any()
    return Block(first, band_limit_alone(raw) if cutting.filters else raw, raw, invalid)


class RecordCutter:
    """Gives the windows that filtering the whole signal would, once `least` of them can no longer change.

    Filters that run backwards and the resampler look ahead, so a window waits `delay_s` after its end,
    and beside a gap of invalid samples until that gap closes.
    """

    def __init__(self, cutting: Cutting, first: int = 0, least: int = 1) -> None:
        self._cutting, self._ratio, self._least = cutting, cutting.ratio, least
        resampling = (self._ratio != 1) * _RESAMPLER_REACH / min(cutting.fs, FS)
        self.delay_s = _FILTER_MEMORY_SECONDS * cutting.filters + resampling
        self._margin = math.ceil(self.delay_s * cutting.fs)
        self._bridge = _Bridge()
        self._kept: list[tuple[Floats, Bools]] = []
        self._kept_from = self._kept_to = 0  # in the signal's own samples
        self._next = first  # at 250 Hz

    def push(self, samples: Floats) -> Iterator[Block]:
        return self._take(self._bridge.push(samples))

    def finish(self) -> Iterator[Block]:
        yield from self._take(self._bridge.finish())
        yield from self._cut(math.ceil(self._kept_to * self._ratio), least=1)

    def _take(self, parts: Iterator[tuple[Floats, Bools]]) -> Iterator[Block]:
        for part in parts:
            self._kept.append(part)
            self._kept_to += len(part[0])
            yield from self._cut(int((self._kept_to - self._margin) * self._ratio), self._least)

    def _cut(self, reach: int, least: int) -> Iterator[Block]:
        cutting, ratio = self._cutting, self._ratio
        while (ready := (reach - self._next) // cutting.length) >= least:
            first = self._next
            self._next += min(ready, cutting.windows_a_block) * cutting.length
            bridged, invalid = (np.concatenate(arrays) for arrays in zip(*self._kept, strict=True))
            used = math.ceil(self._next / ratio) + self._margin - self._kept_from
            prepared = prepare_bridged(bridged[:used], invalid[:used], cutting.fs, not cutting.filters)
            origin = int(self._kept_from * ratio)
            done = max(0, int(self._next / ratio) - self._margin - self._kept_from)
            done -= done % ratio.denominator  # so that resampling keeps its phase
            self._kept, self._kept_from = [(bridged[done:].copy(), invalid[done:].copy())], self._kept_from + done
            yield _block(prepared, first - origin, self._next - origin, first, cutting.length)


class _Bridge:
    """Bridges gaps across pushes. An open gap is only counted, so that it takes no memory however long it is."""

    def __init__(self) -> None:
        self._last: float | None = None
        self._gap = 0

    def push(self, samples: Floats) -> Iterator[tuple[Floats, Bools]]:
        valid = np.flatnonzero(np.isfinite(samples))
        if not len(valid):
            self._gap += len(samples)
            return
        start, stop = int(valid[0]), int(valid[-1]) + 1
        yield from self._line(self._gap + start, float(samples[start]))
        self._last, self._gap = float(samples[stop - 1]), len(samples) - stop
        yield bridge(samples[start:stop])

    def finish(self) -> Iterator[tuple[Floats, Bools]]:
        gap, self._gap = self._gap, 0
        return self._line(gap, self._last or 0.0)

    def _line(self, gap: int, end: float) -> Iterator[tuple[Floats, Bools]]:
        ends = (end if self._last is None else self._last, end)
        for start in range(0, gap, SAMPLES_A_BLOCK):
            places = np.arange(start, min(start + SAMPLES_A_BLOCK, gap))
            yield np.interp(places, (-1, gap), ends), np.ones(len(places), dtype=bool)


class WindowCutter:
    """Gives each window, filtered alone, on its last sample: at another rate than 250 Hz, within two samples."""

    def __init__(self, cutting: Cutting) -> None:
        self._cutting, self._ratio = cutting, cutting.ratio
        self.delay_s = 0.0 if self._ratio == 1 else 2 / cutting.fs
        self._kept: list[Floats] = []
        self._kept_from = self._kept_to = self._next = 0

    def push(self, samples: Floats) -> Iterator[Block]:
        self._kept.append(samples)
        self._kept_to += len(samples)
        return self._cut(math.floor((self._kept_to - 1) * self._ratio) + 1)

    def finish(self) -> Iterator[Block]:
        return self._cut(math.ceil(self._kept_to * self._ratio))

    def _cut(self, reach: int) -> Iterator[Block]:
        if (count := (reach - self._next) // self._cutting.length) > 0:
            kept = np.concatenate(self._kept)
            block = alone(kept, self._cutting, self._next, count, self._kept_from)
            self._next += count * self._cutting.length
            done = min(len(kept), math.floor(self._next / self._ratio) - self._kept_from)
            self._kept, self._kept_from = [kept[done:].copy()], self._kept_from + done
            yield block
