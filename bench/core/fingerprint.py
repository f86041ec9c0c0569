"""Hashes of data and of code, for cache keys.

A user's function is hashed by what it would do now: its bytecode, and the value of every helper,
constant, default and closure that it reaches. So editing any of those changes the hash, and editing
the rest of the file does not. Installed libraries count by version, and vfbench by its source.
"""

import ast
import dis
import hashlib
import importlib.util
import sys
import sysconfig
import uuid
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any

import numpy as np

_REACH_ANY_GLOBAL = {"globals", "eval", "exec", "vars", "modules", "__globals__"}
_UNVERSIONED = {"_abc_impl", "_sklearn_auto_wrap_output_keys"}
_NOT_BEHAVIOUR = {"__dict__", "__weakref__", "__firstlineno__", "__slotnames__", *_UNVERSIONED}


def fingerprint(*things: object) -> str:
    """A SHA-256 of values and code. What cannot be inspected gets a new hash each time, so is never cached."""
    walk = _Walk()
    walk.add(things)
    return walk.digest.hexdigest()


def mentions(thing: object, *names: str) -> bool:
    """Whether the user's code that `thing` reaches uses any of these global or attribute names."""
    walk = _Walk()
    walk.add(thing)
    return any(isinstance(seen, CodeType) and set(names) & set(seen.co_names) for _, seen in walk.seen.values())


class _Walk:
    def __init__(self) -> None:
        self.digest = hashlib.sha256()
        self.seen: dict[int, tuple[int, object]] = {}

    def text(self, *parts: object) -> None:
        self.digest.update(repr(parts).encode())

    def add(self, thing: Any) -> None:
        if thing is None or thing is Ellipsis or type(thing) in (bool, int, float, complex, str, bytes):
            self.text(thing)
        elif type(thing) is np.ndarray and not thing.dtype.hasobject:
            self.text(thing.dtype.str, thing.shape)
            self.digest.update(np.ascontiguousarray(thing).reshape(-1).view(np.uint8).data)
        elif type(thing) is tuple:
            self.text("tuple", len(thing))
            for item in thing:
                self.add(item)
        elif isinstance(thing, set | frozenset):
            self.text(sorted(fingerprint(item) for item in thing))
        elif id(thing) in self.seen:
            self.text("again", self.seen[id(thing)][0])
        else:
            self.seen[id(thing)] = (len(self.seen), thing)  # held, so that its id is not reused
            self.add(self.parts(thing))

    def parts(self, thing: Any) -> tuple[Any, ...]:
        if type(thing) is list:
            return ("list", *thing)
        if type(thing) in (dict, MappingProxyType):
            return ("dict", *thing.items())
        if isinstance(thing, CodeType):
            return (sys.version_info[:2], thing.co_code, thing.co_consts, thing.co_names, thing.co_varnames,
                    thing.co_exceptiontable)  # fmt: skip
        if isinstance(thing, ModuleType):
            return (_release(thing.__name__),) if _is_released(thing.__name__) else _public_items(vars(thing))
        if isinstance(thing, FunctionType):
            return _function_parts(thing)
        if isinstance(thing, type):
            if _is_released(thing.__module__):
                return (thing.__qualname__, _release(thing.__module__))
            return (thing.__bases__, *(item for item in vars(thing).items() if item[0] not in _NOT_BEHAVIOUR))
        if isinstance(thing, property):
            return (thing.fget,)
        for wrapped in ("py_func", "__wrapped__"):  # numba, functools.cache, static and class methods
            if callable(inner := getattr(thing, wrapped, None)):
                return (type(thing), inner, repr(getattr(thing, "targetoptions", None)))
        try:
            reduced = thing.__reduce_ex__(4)
        except Exception:
            return (thing.__name__,) if isinstance(thing, np.ufunc) else (uuid.uuid4().hex,)
        if isinstance(reduced, str):
            return (type(thing), reduced)
        return tuple(list(part) if isinstance(part, Iterator) else part for part in reduced)


def _public_items(namespace: dict[str, Any]) -> tuple[Any, ...]:
    return tuple(item for item in namespace.items() if not item[0].startswith("__"))


def _function_parts(function: FunctionType) -> tuple[Any, ...]:
    closure = []
    for cell in function.__closure__ or ():
        try:
            closure.append(cell.cell_contents)
        except ValueError:  # not assigned yet
            closure.append(None)
    bound = (function.__defaults__, function.__kwdefaults__, tuple(closure))
    home = function.__globals__.get("__name__", "")
    if _is_released(home):
        return (function.__qualname__, function.__code__.co_firstlineno, _release(home), *bound)
    instructions = [step for code in _nested(function.__code__) for step in dis.get_instructions(code)]
    reached = sorted({step.argval for step in instructions if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")})
    namespace = {name: function.__globals__[name] for name in reached if name in function.__globals__}
    if any(_REACH_ANY_GLOBAL.intersection(code.co_names) for code in _nested(function.__code__)):
        namespace = function.__globals__
    imported = tuple(_imported(step.argval, home) for step in instructions if step.opname == "IMPORT_NAME")
    return (function.__code__, *bound, vars(function), _public_items(namespace), imported)


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _imported(name: str, importer: str) -> object:
    """The module that an import inside a function would give."""
    try:
        return importlib.import_module(name)
    except (ImportError, ValueError):
        # A relative import cannot be followed from here; an absent optional library changes nothing.
        return uuid.uuid4().hex if "." in importer else None


def _is_released(name: str) -> bool:
    """Whether a module is vfbench's, Python's or an installed library's, and not the user's own."""
    top = name.partition(".")[0]
    if top == "vfbench" or top in sys.stdlib_module_names:
        return True
    file = getattr(sys.modules.get(top), "__file__", None) or ""
    installed = "site-packages" in file or "dist-packages" in file or file.startswith(sysconfig.get_path("stdlib"))
    return installed and top != "__main__" and not top.startswith("vfbench_plugin_") and top not in _plugin_packages()


@cache
def _plugin_packages() -> frozenset[str]:
    """Installed plug-ins are hashed as users' code, since they are often reinstalled under one version."""
    from importlib.metadata import entry_points

    from vfbench.core.plugins import ENTRY_POINT_GROUP

    return frozenset(entry.module.partition(".")[0] for entry in entry_points(group=ENTRY_POINT_GROUP))


@cache
def _release(name: str) -> str:
    top = name.partition(".")[0]
    if top != "vfbench":
        return f"{name} {getattr(sys.modules.get(top), '__version__', '')}"
    sources: dict[str, bytes] = {}
    libraries: set[str] = set()
    pending = [name]
    while pending:
        module = pending.pop()
        if module not in sources:
            sources[module], imports = _source_and_imports(module)
            pending += [found for found in imports if found.startswith("vfbench.")]
            libraries |= {found.partition(".")[0] for found in imports}
    return fingerprint(sorted(sources.items()), [_version(library) for library in sorted(libraries)])


@cache
def _source_and_imports(module: str) -> tuple[bytes, list[str]]:
    spec = importlib.util.find_spec(module)
    source = Path(spec.origin).read_bytes() if spec and spec.origin else b""
    imports = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            imports += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            imports.append(node.module)
    return source, imports


_DISTRIBUTIONS = {
    "sklearn": ("scikit-learn",),
    "pywt": ("PyWavelets",),
    "xgboost": ("xgboost-cpu", "xgboost"),
}


@cache
def _version(library: str) -> str:
    from importlib.metadata import PackageNotFoundError, version

    for distribution in () if library in sys.stdlib_module_names else _DISTRIBUTIONS.get(library, (library,)):
        try:
            return version(distribution)
        except PackageNotFoundError:
            continue
    return ""
