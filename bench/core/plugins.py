"""Loading users' features, classifiers and datasets."""

import hashlib
import importlib.util
import os
import sys
import traceback
from collections.abc import Iterable
from functools import cache
from importlib.metadata import entry_points
from pathlib import Path

import cloudpickle

from vfbench.core.errors import InputError, PluginError, describe
from vfbench.core.registry import forget_module

ENTRY_POINT_GROUP = "vfbench.plugins"

_helpers: set[str] = set()
_files: dict[str, Path] = {}


@cache
def load_installed() -> None:
    """Import what installed packages offer, once."""
    for entry in entry_points(group=ENTRY_POINT_GROUP):
        try:
            entry.load()
        except Exception as error:
            raise PluginError(
                f"The installed plug-in '{entry.value}' failed to load ({describe(error)}): mend or uninstall it."
            ) from error


def module_name(path: Path) -> str:
    """Named after the file alone, so that a saved model finds its classes wherever the file is."""
    name = f"vfbench_plugin_{path.stem}"
    while _files.setdefault(name, path.resolve()) != path.resolve():
        name += "_"
    return name


def load_plugins(paths: Iterable[str | os.PathLike[str]]) -> dict[str, str]:
    """Run each plug-in file afresh, and return the SHA-256 of each by file name."""
    load_installed()
    files = list(dict.fromkeys(Path(path).expanduser().resolve() for path in paths))
    if files:
        _files.clear()  # a file takes over from one of the same name that was loaded earlier
        for name in _helpers:  # they may have been edited too
            sys.modules.pop(name, None)
            forget_module(name)
    return {path.name: _load(path) for path in files}


def _load(path: Path) -> str:
    if not path.is_file() or path.suffix != ".py":
        raise InputError(f"The plug-in {path} is not a Python file: give the path of a .py file that exists.")
    source, name = path.read_bytes(), module_name(path)
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    forget_module(name)
    before, wrote_bytecode = set(sys.modules), sys.dont_write_bytecode
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))  # last, so that a user's file cannot shadow a library
    # Cached bytecode is matched by size and whole seconds, so it can outlive a quick edit.
    sys.dont_write_bytecode = True
    try:
        exec(compile(source, path, "exec"), module.__dict__)
    except Exception as error:
        forget_module(name)
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
        where = f"{path}, line {lines[-1]}" if lines else str(path)
        if isinstance(error, InputError):
            raise PluginError(f"{where}: {error}") from error
        raise PluginError(f"The plug-in {where} failed to load ({describe(error)}): mend it.") from error
    finally:
        sys.dont_write_bytecode = wrote_bytecode
    helpers = {new for new in set(sys.modules) - before if _lies_beside(new, path)}
    _helpers.update(helpers)
    for carried in (name, *helpers):  # workers cannot import these, so their code travels with each task
        cloudpickle.register_pickle_by_value(sys.modules[carried])
    return hashlib.sha256(source).hexdigest()


def _lies_beside(module: str, plugin: Path) -> bool:
    top = plugin.parent / module.partition(".")[0]
    file = Path(getattr(sys.modules[module], "__file__", None) or "")
    return file == top.with_suffix(".py") or file.is_relative_to(top)
