"""A run folder, read back without unpickling."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from vfbench.core.errors import InputError, describe, unknown_name
from vfbench.core.storage import check_version
from vfbench.formats.documents import parse_json
from vfbench.results.sections import Chart, Section

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Run:
    """A finished run. A notebook shows its answer, main tables and figures."""

    folder: Path
    manifest: dict[str, Any] = field(repr=False)

    @property
    def answer(self) -> str:
        """The finding, in a sentence or two."""
        return str(self.manifest["answer"])

    @property
    def failures(self) -> list[str]:
        """Classifiers that raised, and so are missing from the results."""
        return list(self.manifest["failures"])

    @cached_property
    def leaderboard(self) -> pd.DataFrame:
        return self.table("leaderboard")

    @cached_property
    def predictions(self) -> pd.DataFrame:
        return _read(self.folder / "predictions.parquet")

    @property
    def table_names(self) -> list[str]:
        return [section["name"] for section in self.manifest["sections"]]

    def table(self, name: str) -> pd.DataFrame:
        """One of the run's tables, with the types that CSV would lose."""
        if name not in self.table_names:
            raise unknown_name("table", name, self.table_names)
        return _read(self.folder / "tables" / f"{Path(name).name}.parquet")

    def sections(self) -> list[Section]:
        def restored(stored: Mapping[str, Any]) -> dict[str, Any]:
            fields = {key: tuple(value) if isinstance(value, list) else value for key, value in stored.items()}
            if stored.get("chart"):
                fields["chart"] = Chart(**restored(stored["chart"]))
            return fields

        return [Section(**restored(stored), table=self.table(stored["name"])) for stored in self.manifest["sections"]]

    def _repr_html_(self) -> str:
        from vfbench.results.notebook import notebook_html

        return notebook_html(self.folder, self.manifest, self.sections())


def _read(path: Path) -> pd.DataFrame:
    try:
        return pd.read_parquet(path)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {path} ({describe(error)}): restore it, or run the experiment again.") from error


def load_run(folder: str | os.PathLike[str]) -> Run:
    """Open an earlier run, of this release or any before it.

    Args:
        folder: A folder that `vfbench.run` wrote.

    Returns:
        The run, with its `answer`, `leaderboard`, `predictions`, `failures` and `table(name)`. Metrics are in percent.

    Example:
        >>> _ = vfbench.run("demo", out="mine", settings={"datasets": "demo(patients=10)", "classifiers": "l1lr"})
        >>> vfbench.load_run("mine").leaderboard["classifier"].tolist()
        ['l1lr']
    """
    path = Path(folder) / "manifest.json"
    try:
        manifest = parse_json(path.read_text(encoding="utf-8-sig"), path)
        manifest["sections"], manifest["answer"]
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{folder} is not a run folder, having no readable manifest.json: give one that `vfbench run` wrote."
        ) from error
    check_version(manifest, FORMAT_VERSION, path)
    return Run(Path(folder), manifest)
