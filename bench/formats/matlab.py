"""MATLAB files up to version 7, and what they share with 7.3: structs, cells, and the exports of other programs."""

import re
import struct
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from vfbench.formats.arrays import check_size, holds_leads
from vfbench.formats.matlab_exports import calibrated_by_info, labchart_channels
from vfbench.formats.trace import Format, Found, Stated
from vfbench.formats.variables import MOST_DEPTH, Variables, from_variables, too_deep

# From a name and what has that name, to the variables in it.
Flatten = Callable[[str, Any], dict[str, Any]]

OBJECTS = "its data in MATLAB objects, such as tables, which only MATLAB reads"


def read_matlab(path: Path, stated: Stated) -> Found:
    variables: dict[str, Any] = {}
    has_objects = False
    for name, value in _loaded(path):
        variables.update(_flatten(name, value, path, 0))
        has_objects |= value is None
    return from_matlab(variables, path, stated, OBJECTS if has_objects else "")


def from_matlab(variables: Variables, path: Path, stated: Stated, unread: str) -> Found:
    return from_variables(calibrated_by_info(labchart_channels(variables), path), path, stated, unread)


def _loaded(path: Path) -> Iterator[tuple[str, Any]]:
    """Each variable, or None for an object. They are loaded apart, since SciPy warns of or fails on several objects."""
    from scipy.io import loadmat, matlab, whosmat

    with path.open("rb") as file:
        parts = matlab.varmats_from_mat(file) if matlab.matfile_version(file)[0] else [("version 4", file)]
        while parts:
            name, part = parts.pop(0)
            if name in ("", "None"):
                yield name, None
                continue
            for inner, shape, _ in whosmat(part):
                check_size(inner, shape or (), path)
            yield from ((key, value) for key, value in loadmat(part).items() if not key.startswith("__"))


def _flatten(name: str, value: Any, path: Path, depth: int) -> dict[str, Any]:
    from scipy.io import matlab

    if depth > MOST_DEPTH:
        raise too_deep(path)
    if not isinstance(value, np.ndarray) or isinstance(value, matlab.MatlabOpaque | matlab.MatlabFunction):
        return {}
    inner = partial(_flatten, path=path, depth=depth + 1)
    if fields := value.dtype.names:
        return struct_variables(name, [{field: one[field] for field in fields} for one in value.ravel("F")], inner)
    if value.dtype.kind == "O":
        return cell_variables(name, list(value.ravel("F")), inner)
    return {name: value.ravel().tolist() if value.dtype.kind == "U" else value} if value.size else {}


def struct_variables(name: str, elements: Sequence[Mapping[str, Any]], flatten: Flatten) -> dict[str, Any]:
    """Named as MATLAB would: `data.ecg`, or `data(2).ecg` in an array of structs."""
    found: dict[str, Any] = {}
    for number, element in enumerate(elements, 1):
        prefix = f"{name}({number})." if len(elements) > 1 else f"{name}." if name else ""
        for field, value in element.items():
            found.update(flatten(prefix + field, value))
    if len(elements) < 2 or any(map(holds_leads, found.values())):
        return found
    # An element for each lead, as in EEGLAB's chanlocs(2).labels.
    fields = {field: [found.get(f"{name}({i + 1}).{field}") for i in range(len(elements))] for field in elements[0]}
    return {f"{name}.{field}": joined for field, values in fields.items() if (joined := _joined(values)) is not None}


def cell_variables(name: str, cells: Sequence[Any], flatten: Flatten) -> dict[str, Any]:
    """`data{2}`, or one list for a cell array of texts or of single numbers."""
    names = [f"{name}{{{number + 1}}}" for number in range(len(cells))]
    found = {key: one for inner, cell in zip(names, cells, strict=True) for key, one in flatten(inner, cell).items()}
    joined = _joined([found.get(inner) for inner in names]) if set(found) <= set(names) else None
    return found if joined is None else {name: joined}


def _joined(values: Sequence[Any]) -> Any:
    if values and all(isinstance(one, np.ndarray) and one.size == 1 for one in values):
        return np.array([one.item() for one in values])
    if any(isinstance(one, list) for one in values) and all(one is None or isinstance(one, list) for one in values):
        return [one[0] if one else "" for one in values]
    return None


def _begins(head: bytes) -> bool:
    return (head[124:128] in (b"\0\x01IM", b"\x01\0MI") and b"\0" not in head[:4]) or _begins_version_4(head)


def _begins_version_4(head: bytes) -> bool:
    """It has no signature, but opens with a type, two sizes, whether it is complex, and the length of a name."""
    for order in "<>" if len(head) > 20 else "":
        kind, _, _, imaginary, length = struct.unpack(f"{order}5I", head[:20])
        named = re.fullmatch(rb"[A-Za-z][ -~]*\0+", head[20 : 20 + length])
        if named and imaginary < 2 and re.fullmatch("[01]0[0-5][0-2]", f"{kind:04d}"):
            return True
    return False


FORMAT = Format("a MATLAB file", (".mat",), _begins, read_matlab)
