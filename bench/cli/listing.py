"""`vfbench list`."""

import shutil
import textwrap
from typing import Annotated

from typer import Argument

from vfbench.cli.options import Plugins
from vfbench.core.errors import unknown_name

Rows = list[tuple[str, ...]]


def _features() -> Rows:
    from vfbench.features.registry import FEATURE_SETS, registered

    features = sorted(registered(), key=lambda one: (not one.computation.built_in, one.family))
    return [
        ("Name", "Family", "From", "Description"),
        *(
            (
                one.name,
                one.family,
                f"{one.min_seconds:g} s",
                one.description + (f" ({one.source})" if one.source else ""),
            )
            for one in features
        ),
        *((name, "set", "", ", ".join(members)) for name, members in FEATURE_SETS.items()),
        ("all", "set", "", "Every registered feature."),
    ]


def _classifiers() -> Rows:
    from vfbench.classifiers.registry import CLASSIFIERS

    return [("Name", "Description"), *((one.name, one.description) for one in CLASSIFIERS)]


def _datasets() -> Rows:
    from vfbench.data.datasets import DATASETS

    return [("Name", "Description"), *((one.name, one.description) for one in DATASETS)]


def _experiments() -> Rows:
    from vfbench.experiments.experiment_files import presets, read_toml

    return [
        ("Name", "Description"),
        *((name, read_toml(path)["description"]) for name, path in presets().items()),
    ]


_KINDS = {
    "features": _features,
    "classifiers": _classifiers,
    "datasets": _datasets,
    "experiments": _experiments,
}


def list_entries(
    kind: Annotated[str, Argument(help="features, classifiers, datasets or experiments.")] = "experiments",
    name: Annotated[str | None, Argument(help="A preset, to print as a file that you can edit.")] = None,
    plugin: Plugins = None,
) -> None:
    """List what is registered, or print a preset."""
    from vfbench.core.plugins import load_plugins

    if kind.casefold() not in _KINDS:
        raise unknown_name("kind of list", kind, _KINDS)
    if name and kind.casefold() == "experiments":
        from vfbench.experiments.experiment_files import find_experiment

        print(find_experiment(name).read_text(encoding="utf-8"), end="")
        return
    load_plugins(plugin or ())
    heading, *rows = _KINDS[kind.casefold()]()
    matching = [row for row in rows if name is None or row[0].casefold() == name.casefold()]
    if name and not matching:
        raise unknown_name(kind.removesuffix("s"), name, [row[0] for row in rows])
    widths = [max(len(row[column]) for row in (heading, *matching)) for column in range(len(heading) - 1)]
    width = max(shutil.get_terminal_size((200, 24)).columns, sum(widths) + 40)
    for row in (heading, *matching):
        lead = "".join(f"{text:{size + 2}}" for text, size in zip(row, widths, strict=False))
        print(textwrap.fill(row[-1] or "-", width, initial_indent=lead, subsequent_indent=" " * len(lead)))
