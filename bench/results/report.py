"""report.html, the figures and the LaTeX tables, from what a run folder stores."""

from pathlib import Path

from vfbench.core.storage import write_atomically
from vfbench.results.charts import render
from vfbench.results.folder import Run
from vfbench.results.pages import template
from vfbench.results.parts import Part, figure_path, stamp_of, table_of
from vfbench.results.sections import Section
from vfbench.results.spreadsheets import latex


def write_report(run: Run) -> Path:
    parts = [_written(run, section) for section in run.sections()]
    write_atomically(run.folder / "report.html", template("report.html").render(run=run.manifest, parts=parts).encode())
    return run.folder / "report.html"


def _written(run: Run, section: Section) -> Part:
    shown, stamp, images = table_of(section), stamp_of(section), {}
    if shown:
        caption = " ".join(
            f"{part.rstrip('.')}." for part in (section.title, shown.context, section.note, stamp) if part
        )
        write_atomically(run.folder / "tables" / f"{Path(section.name).name}.tex", latex(shown, caption).encode())
    if section.chart and len(section.table):
        images = render(section.chart, section.table, stamp, ("pdf", "svg"))
        for kind, image in images.items():
            write_atomically(figure_path(run.folder, section, kind), image)
    return Part(section, shown, stamp, images.get("svg"))
