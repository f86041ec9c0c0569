"""report.html, the figures and the LaTeX tables, from what a run folder stores."""

import base64
from pathlib import Path
from typing import Any

import jinja2

from vfbench.core.storage import write_atomically
from vfbench.results.charts import render
from vfbench.results.folder import Run
from vfbench.results.scorecard import shown_as_laid_out
from vfbench.results.sections import Section
from vfbench.results.spreadsheets import latex


def write_report(run: Run) -> Path:
    parts = [_part(run, section) for section in run.sections()]
    pages = jinja2.Environment(
        loader=jinja2.PackageLoader("vfbench.results"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = pages.get_template("report.html").render(run=run.manifest, parts=parts)
    write_atomically(run.folder / "report.html", page.encode())
    return run.folder / "report.html"


def _part(run: Run, section: Section) -> dict[str, Any]:
    table, name = section.table, Path(section.name).name
    notices = table["notice"].dropna() if "notice" in table else ()
    stamp = "; ".join(dict.fromkeys(part for notice in notices for part in notice.split("; ") if part))
    shown = figure = None
    if section.columns != () and len(table):
        shown = shown_as_laid_out(section)
        caption = " ".join(
            f"{part.rstrip('.')}." for part in (section.title, shown.context, section.note, stamp) if part
        )
        write_atomically(run.folder / "tables" / f"{name}.tex", latex(shown, caption).encode())
    if section.chart and len(table):
        images = render(section.chart, table, stamp, ("pdf", "svg"))
        for kind, image in images.items():
            write_atomically(run.folder / "figures" / f"{name}.{kind}", image)
        figure = base64.b64encode(images["svg"]).decode()
    return {"section": section, "shown": shown, "figure": figure, "stamp": stamp}
