"""From a dataset to its feature tables, computing only what the cache lacks."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from vfbench.core.arrays import FS, Floats
from vfbench.core.console import progress
from vfbench.core.errors import InputError
from vfbench.core.fingerprint import fingerprint
from vfbench.core.workers import Workers, read_ahead
from vfbench.data.datasets import Dataset
from vfbench.data.preprocess import prepare
from vfbench.data.record import Pending, Record
from vfbench.data.windows import LabelRules, Windows, cut, too_short, window_length
from vfbench.evaluation.table import FeatureTable
from vfbench.features.extraction import assemble, code_key, computations, compute, transformed
from vfbench.features.registry import Computation, Feature
from vfbench.pipeline.census import Census

# Threads start at once but wait on the interpreter lock; processes take seconds to start and do not.
_RECORDS_WORTH_PROCESSES = 400
_MOST_READERS = 4  # each holds a record in memory, and more would only wait for the interpreter lock


def windows_of(
    dataset: Dataset, lengths: Sequence[float], rules: LabelRules, census: Census, readers: int = 1, quiet: bool = False
) -> Iterator[tuple[float, Windows]]:
    """Each record's windows at each length, in order. It is read once, by one of `readers` threads."""

    def read(pending: Pending) -> tuple[Record, dict[float, Windows]]:
        record = pending.load()
        samples = np.ceil(len(record.signal) * FS / record.fs - 1e-9)
        fitting = [seconds for seconds in lengths if samples >= window_length(seconds)]
        prepared = prepare(record.signal, record.fs, record.already_filtered) if fitting else None
        return record, {seconds: cut(record, seconds, rules, prepared) for seconds in fitting}

    found: set[float] = set()
    with progress(f"Reading {dataset.name}", dataset.size, quiet) as advance:
        for record, by_length in read_ahead(read, dataset.unread(), readers):
            census.count(record)
            for seconds in (seconds for seconds in lengths if seconds not in by_length):
                if not dataset.options.skip_short_records:
                    remedy = ", or leave such records out with --set data.skip_short_records=true"
                    raise too_short(record.name, len(record.signal) / record.fs, seconds, remedy)
                census.warnings.append(f"{record.name} was left out, being shorter than {seconds:g} s.")
            found |= by_length.keys()
            yield from by_length.items()
            advance()
    if unmet := set(lengths) - found:
        raise InputError(f"No record of {dataset.name} lasts {min(unmet):g} s: use shorter windows.")


@dataclass
class _Part:
    """One record at one length."""

    seconds: float
    info: pd.DataFrame
    signals: Floats | None
    results: dict[Computation, Floats] = field(default_factory=dict)
    missing: dict[Computation, str] = field(default_factory=dict)


def tabulate(
    dataset: Dataset,
    lengths: Sequence[float],
    features: Sequence[Feature],
    rules: LabelRules,
    workers: Workers,
    census: Census,
    keep_signals: bool = False,
) -> list[FeatureTable]:
    """A table for each window length. Records are read here, so workers need no shared disk."""
    code = {one: code_key(one) for one in computations(features)}
    parts: list[_Part] = []

    def calls() -> Iterator[tuple[_Part, Callable[[], Any]]]:
        for seconds, windows in windows_of(dataset, lengths, rules, census, min(workers.jobs, _MOST_READERS)):
            if dataset.grouped_only:
                windows = windows.take(np.asarray(windows.info["group"] != ""))
            if not len(windows.info):
                continue
            part = _Part(seconds, windows.info, windows.filtered.astype(np.float32) if keep_signals else None)
            parts.append(part)
            # The windows' bytes stand for the signal and its preprocessing together.
            content = {raw: fingerprint(windows.raw if raw else windows.filtered) for raw in {one.raw for one in code}}
            for one, its_code in code.items():
                key = fingerprint(content[one.raw], its_code)
                if piece := workers.cache.get(key):
                    part.results[one] = piece["values"]
                else:
                    part.missing[one] = key
            if part.missing:
                raw = windows.raw if any(one.raw for one in part.missing) else None
                place = partial(window_place, *windows.info.loc[0, ["record", "start"]], window_length(seconds))
                yield part, partial(compute, list(part.missing), windows.filtered, raw, place)

    threads = all(one.built_in for one in code) and (dataset.size or 0) < _RECORDS_WORTH_PROCESSES
    for part, results in workers.stream(calls(), threads):
        for (one, key), values in zip(part.missing.items(), results, strict=True):
            workers.cache.put(key, {"values": values})
            part.results[one] = values
    return [
        _table(dataset.name, seconds, [part for part in parts if part.seconds == seconds], features)
        for seconds in lengths
    ]


def window_place(record: str, first: int, length: int, row: int) -> str:
    start = first + row * length
    return f"record {record}, window {start // length} (sample {start}, {start / FS:g} s)"


def _table(name: str, seconds: float, parts: list[_Part], features: Sequence[Feature]) -> FeatureTable:
    windows = pd.concat([part.info for part in parts], ignore_index=True)
    values: Floats = np.empty((len(windows), 0))
    inputs = values
    if features:
        values = np.vstack([assemble(features, part.results) for part in parts])
        inputs = transformed(values, [one.transform for one in features])
    frames = [pd.DataFrame(array, columns=[one.name for one in features]) for array in (values, inputs)]
    signals = [part.signals for part in parts if part.signals is not None]
    return FeatureTable(name, seconds, windows, frames[0], frames[1], np.vstack(signals) if signals else None)
