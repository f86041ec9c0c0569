"""Windows as a file that other languages can read, written a piece at a time."""

import struct
from collections.abc import Iterable
from pathlib import Path
from typing import IO

import numpy as np

from vfbench.core.arrays import Floats
from vfbench.core.errors import InputError
from vfbench.core.storage import scratch_name

_SUFFIXES = (".mat", ".npy", ".f32", ".bin")
_MOST_MAT_VALUES = 2**29


def check_samples_path(path: Path) -> None:
    if path.suffix.lower() not in _SUFFIXES or (path.exists() and not path.is_file()):
        raise InputError(f"Samples cannot be written to {path}: name a .mat, .npy or .f32 file.")


def write_samples(pieces: Iterable[Floats], count: int, length: int, path: Path) -> None:
    """`count` windows in all, one after another as little-endian 32-bit floats, under the format's header."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = scratch_name(path)
    try:
        with scratch.open("wb") as file:
            _write_header(file, count, length, path)
            written = sum(file.write(piece.astype("<f4").tobytes()) for piece in pieces)
        if written != 4 * count * length:
            raise InputError("The dataset gave other windows when it was read again: keep it as it is, and try again.")
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def _write_header(file: IO[bytes], count: int, length: int, path: Path) -> None:
    if path.suffix.lower() == ".npy":
        np.lib.format.write_array_header_1_0(file, {"descr": "<f4", "fortran_order": False, "shape": (count, length)})
    elif path.suffix.lower() == ".mat":
        if count * length >= _MOST_MAT_VALUES:
            raise InputError(f"{path} would be over the 2 GB that such a file can hold: write a .f32 file instead.")
        # Level 4, as SciPy writes later ones only from a whole array. Type 10 is single precision, by columns.
        name = b"samples\0"
        file.write(struct.pack("<5i", 10, length, count, 0, len(name)) + name)
