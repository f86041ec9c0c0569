"""From WFDB annotations to spans of rhythm and of noise."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from vfbench.core.errors import InputError
from vfbench.data.record import RhythmSpan, Span
from vfbench.data.rhythms import SHOCKABLE, UNNAMED, known_rhythm
from vfbench.formats.trace import Trace
from vfbench.formats.wfdb_records import beside, read_marks


@dataclass(frozen=True)
class Annotations:
    rhythms: list[RhythmSpan]
    noise: list[Span]
    ventricular_beats: list[int]


def read_annotations(stem: Path, annotator: str, trace: Trace, opening: str | None) -> Annotations:
    """`opening` is the rhythm before the first mark, or None if that time is unlabelled."""
    if not beside(stem, annotator).exists():
        raise InputError(
            f"The annotation file {beside(stem, annotator)} is missing: add it, name another with "
            "--set data.annotator=EXT, or declare one rhythm with --set data.default_rhythm=NAME."
        )
    marks = read_marks(stem, annotator)
    samples = np.rint(marks.sample * (trace.fs / (marks.fs or trace.fs))).astype(int).tolist()
    found = interpret(
        list(zip(samples, marks.symbol, marks.aux_note, marks.subtype.tolist(), strict=True)),
        *(trace.length, trace.channel, opening),
    )
    if not found.rhythms:
        raise InputError(f"{beside(stem, annotator)} has no rhythm marks: add some, or set data.default_rhythm.")
    return found


def interpret(marks: list[tuple[int, str, str, int]], length: int, channel: int, opening: str | None) -> Annotations:
    """Turn marks of (sample, symbol, note, subtype) into spans."""
    changes: list[tuple[int, str]] = [(0, opening)] if opening else []
    quality: list[tuple[int, bool]] = []
    in_vf = False
    for sample, symbol, note, subtype in marks:
        if symbol == "[":
            in_vf = True
            changes.append((sample, "VF"))
        elif symbol == "]":
            in_vf = False
            changes.append((sample, UNNAMED))
        elif symbol == "+" and (name := _rhythm_in(note)) and (name in SHOCKABLE or not in_vf):
            changes.append((sample, name))
        elif symbol == "~":
            quality.append((sample, subtype == -1 or bool(subtype >> channel & 1)))
    return Annotations(
        _spans(changes, length),
        [(start, end) for start, end, noisy in _spans(quality, length) if noisy],
        [sample for sample, symbol, _, _ in marks if symbol == "V"],
    )


def _rhythm_in(note: str) -> str:
    name = note.strip("(\0 ")
    standard = known_rhythm(name)
    # A database's own names are kept, except that a rhythm with a rule must be spelt as the rule has it.
    return standard if name not in SHOCKABLE and standard in (*SHOCKABLE, "ASYS", "NOISE") else name


def _spans(changes: list[tuple[int, Any]], length: int) -> list[tuple[int, int, Any]]:
    ends = [start for start, _ in changes[1:]] + [length]
    return [(start, end, value) for (start, value), end in zip(changes, ends, strict=False) if start < end]
