"""A report's figures, drawn by the workers and cached, since drawing is most of a run whose results are cached."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from vfbench.core.fingerprint import fingerprint
from vfbench.core.storage import Piece
from vfbench.core.workers import Task, Workers
from vfbench.results.parts import stamp_of
from vfbench.results.sections import Section


def figures_of(sections: Sequence[Section], workers: Workers | None) -> dict[str, dict[str, bytes]]:
    """For each section that has a figure, by name, its PDF and SVG. Without `workers` all are drawn here, afresh."""
    from matplotlib import matplotlib_fname

    drawn = [section for section in sections if section.chart and len(section.table)]
    if workers:
        setting = fingerprint(_drawn, Path(matplotlib_fname()).read_bytes())
        tasks = [Task(fingerprint(setting, one.chart, one.table.to_parquet()), partial(_drawn, one)) for one in drawn]
        pieces = workers.results(tasks, "Drawing")
    else:
        pieces = [_drawn(section) for section in drawn]
    return {
        section.name: {kind: image.tobytes() for kind, image in piece.items()}
        for section, piece in zip(drawn, pieces, strict=True)
    }


def _drawn(section: Section) -> Piece:
    from vfbench.results.charts import render

    assert section.chart
    images = render(section.chart, section.table, stamp_of(section), ("pdf", "svg"))
    return {kind: np.frombuffer(image, np.uint8) for kind, image in images.items()}
