"""NumPy's files: one array in .npy, or several in .npz. Nothing is ever unpickled."""

import zipfile
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np

from vfbench.core.errors import InputError
from vfbench.formats.arrays import OnDisk, check_size
from vfbench.formats.leads import MOST_LEADS
from vfbench.formats.trace import Format, Found, Stated
from vfbench.formats.variables import from_variables

_PICKLED = "Python objects, which could run code if they were loaded"


def read_npy(path: Path, stated: Stated) -> Found:
    with path.open("rb") as file:
        shape, dtype = _described(file)
        needed = file.tell() + np.prod(shape, dtype=float) * dtype.itemsize
    if dtype.hasobject:
        return from_variables({}, path, stated, _PICKLED)
    if path.stat().st_size < needed:
        raise InputError(f"{path} is truncated, with {path.stat().st_size:,} of {needed:,.0f} bytes: save it again.")

    def mapped(field: str) -> nullcontext[Any]:
        array = np.load(path, mmap_mode="r", allow_pickle=False)
        return nullcontext(array[field] if field else array)

    types = {field: dtype[field] for field in dtype.names} if dtype.names else {"": dtype}
    arrays = {field: OnDisk(shape + one.shape, one.base, partial(mapped, field)) for field, one in types.items()}
    return from_variables(arrays, path, stated)


def read_npz(path: Path, stated: Stated) -> Found:
    variables: dict[str, Any] = {}
    pickled = False
    with zipfile.ZipFile(path) as archive:
        for member in (name for name in archive.namelist() if name.endswith(".npy")):
            with archive.open(member) as file:
                shape, dtype = _described(file)
                check_size(member, shape, path)
                pickled |= dtype.hasobject
                if not dtype.hasobject:
                    file.seek(0)
                    variables.update(_named(member.removesuffix(".npy"), np.lib.format.read_array(file)))
    has_array = any(np.size(one) > MOST_LEADS for one in variables.values())
    return from_variables(variables, path, stated, _PICKLED if pickled and not has_array else "")


def _described(file: IO[bytes]) -> tuple[tuple[int, ...], np.dtype[Any]]:
    first_version = np.lib.format.read_magic(file) == (1, 0)
    shape, _, dtype = (np.lib.format.read_array_header_1_0 if first_version else np.lib.format.read_array_header_2_0)(
        file
    )
    return shape, dtype


def _named(name: str, array: np.ndarray) -> dict[str, Any]:
    if array.dtype.names:
        return {key: one for field in array.dtype.names for key, one in _named(f"{name}.{field}", array[field]).items()}
    if array.dtype.kind == "S":
        return {name: [text.decode(errors="replace") for text in array.ravel()]}
    return {name: array.ravel().tolist() if array.dtype.kind == "U" else array}


def _begins_npz(head: bytes) -> bool:
    """A zip file whose first member is an array."""
    name = head[30:][: int.from_bytes(head[26:28], "little")]
    return head.startswith(b"PK\x03\x04") and name.endswith(b".npy")


NPY = Format("a NumPy array", (".npy",), lambda head: head.startswith(b"\x93NUMPY"), read_npy)
NPZ = Format("a NumPy archive", (".npz",), _begins_npz, read_npz)
