"""report.html, the figures and the LaTeX tables, from what a run folder stores."""

from pathlib import Path

from vfbench.core.storage import write_atomically
from vfbench.core.workers import Workers
from vfbench.results.figures import figures_of
from vfbench.results.folder import Run
from vfbench.results.pages import template
from vfbench.results.parts import Part, figure_path, stamp_of, table_of
from vfbench.results.sections import Section
from vfbench.results.spreadsheets import latex


def write_report(run: Run, workers: Workers | None = None) -> Path:
    sections = run.sections()
    figures = figures_of(sections, workers)
    parts = [_written(run, section, figures.get(section.name, {})) for section in sections]
    write_atomically(run.folder / "report.html", template("report.html").render(run=run.manifest, parts=parts).encode())
    return run.folder / "report.html"


def _written(run: Run, section: Section, images: dict[str, bytes]) -> Part:
    shown, stamp = table_of(section), stamp_of(section)
    if shown:
        caption = " ".join(
            f"{part.rstrip('.')}." for part in (section.title, shown.context, section.note, stamp) if part
        )
        write_atomically(run.folder / "tables" / f"{Path(section.name).name}.tex", latex(shown, caption).encode())
    for kind, image in images.items():
        write_atomically(figure_path(run.folder, section, kind), image)
    return Part(section, shown, stamp, images.get("svg"))
