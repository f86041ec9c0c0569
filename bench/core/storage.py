"""Writing files whole or not at all, and the cache of finished pieces."""

import hashlib
import json
import math
import os
import uuid
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import platformdirs

from vfbench.core.errors import InputError

Piece = Mapping[str, np.ndarray]


def scratch_name(path: Path) -> Path:
    """A unique hidden name beside `path`, on the same file system so that renaming is atomic."""
    return path.with_name(f".{path.name}.{uuid.uuid4().hex[:12]}.tmp")


def write_atomically(path: Path, content: bytes) -> None:
    if path.is_dir():
        raise InputError(f"{path} is a folder: give the name of a file to write.")
    if path.exists() and not path.is_file():  # a pipe or a device, which renaming would destroy
        path.write_bytes(content)
    else:
        _replace(path.resolve(), content)


def _replace(path: Path, content: bytes) -> None:
    if not path.parent.is_dir():
        path.parent.mkdir(parents=True, exist_ok=True)
    scratch = scratch_name(path)
    try:
        scratch.write_bytes(content)
        scratch.replace(path)
    except BaseException:
        scratch.unlink(missing_ok=True)
        raise


def default_cache_dir() -> Path:
    return Path(os.environ.get("VFBENCH_CACHE") or platformdirs.user_cache_dir("vfbench")).expanduser()


@dataclass(frozen=True)
class Cache:
    """Named arrays under a key that covers everything that they depend on.

    Equal keys mean equal content, so runs can share a folder without locks, and nothing goes stale.
    """

    folder: Path

    def _path(self, key: str) -> Path:
        return self.folder / "pieces-1" / key[:2] / key[2:]

    def get(self, key: str) -> Piece | None:
        """None if the piece is missing or damaged."""
        try:
            stored = self._path(key).read_bytes()
        except OSError:
            return None
        if stored[:32] != _seal(key, stored[32:]):
            return None
        heading, _, body = stored[32:].partition(b"\n")
        piece, offset = {}, 0
        for name, dtype, shape in json.loads(heading):
            piece[name] = np.frombuffer(body, dtype, math.prod(shape), offset).reshape(shape).copy()
            offset += piece[name].nbytes
        return piece

    def put(self, key: str, piece: Piece) -> None:
        # A line of JSON and the arrays' bytes. With a piece for each feature of each record, .npz was too slow.
        heading = json.dumps([(name, array.dtype.str, array.shape) for name, array in piece.items()])
        payload = b"".join([heading.encode(), b"\n", *(array.tobytes() for array in piece.values())])
        _replace(self._path(key), _seal(key, payload) + payload)


def _seal(key: str, payload: bytes) -> bytes:
    return hashlib.sha256(key.encode() + payload).digest()


def check_version(stored: Mapping[str, object], newest: int, where: object) -> None:
    """Refuse a stored format that this release does not know."""
    version = stored.get("format_version")
    if not isinstance(version, int) or version < 1:
        raise InputError(f"{where} has no valid format_version: restore the file, or make it again.")
    if version > newest:
        raise InputError(f"{where} has format version {version}, newer than this release's {newest}: upgrade vfbench.")
