"""Feature values in the cache, and the check that a plug-in's are still what it would give."""

from collections import Counter
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from vfbench.core.arrays import Floats
from vfbench.core.errors import PluginError
from vfbench.core.fingerprint import fingerprint
from vfbench.core.plugin_pieces import PluginPieces, Work, agree, stale_warning
from vfbench.core.storage import Cache
from vfbench.features.extraction import code_key, compute
from vfbench.features.registry import Computation

_FIRST_CHECKS = 4
_WINDOWS_A_CHECK = 50  # after the first, so that many short records do not undo the cache


class Samples(Protocol):
    @property
    def filtered(self) -> Floats: ...
    @property
    def raw(self) -> Floats: ...
    @property
    def content(self) -> str: ...


class StaleValues(Exception):
    """Cached values were wrong and have been discarded. Some may have been served already, so begin again."""


class StoredFeatures:
    """The values of some computations, for one block of windows at a time."""

    def __init__(self, needed: Sequence[Computation], cache: Cache) -> None:
        self._code = {one: code_key(one) for one in needed}
        self._cache, self._plugin_pieces = cache, PluginPieces(cache)
        self._plugin_keys: set[str] = set()
        self._checks: Counter[tuple[Computation, Work]] = Counter()
        self._unchecked: Counter[tuple[Computation, Work]] = Counter()

    def look_up(self, windows: Samples) -> tuple[dict[Computation, Floats], dict[Computation, str]]:
        """The values that the cache has, and for each other computation the key to `put` its values under."""
        # Failing a hash that comes with them, the windows' bytes stand for the signal and its preprocessing.
        content = {
            is_raw: (windows.content, is_raw)
            if windows.content
            else fingerprint(windows.raw if is_raw else windows.filtered)
            for is_raw in {one.raw for one in self._code}
        }
        found, missing, stale = {}, {}, []
        for one, code in self._code.items():
            key = fingerprint(content[one.raw], code)
            if one.built_in and (piece := self._cache.get(key)):
                found[one] = piece["values"]
            elif not one.built_in and (hit := self._plugin_pieces.get(key, one.name)):
                found[one], work = hit[0]["values"], hit[1]
                if self._is_due(one, work, len(found[one])) and not _still_gives(one, found[one], windows):
                    self._plugin_pieces.discard(work)
                    stale.append(f"feature '{one.name}'")
            else:
                missing[one] = key
        if stale:
            raise StaleValues(stale_warning(stale))
        self._plugin_keys.update(key for one, key in missing.items() if not one.built_in)
        return found, missing

    def put(self, key: str, values: Floats) -> None:
        (self._plugin_pieces if key in self._plugin_keys else self._cache).put(key, {"values": values})

    def _is_due(self, one: Computation, work: Work, windows: int) -> bool:
        if self._plugin_pieces.is_from_this_run(work) or not windows:
            return False
        self._unchecked[one, work] += windows
        if self._checks[one, work] >= _FIRST_CHECKS and self._unchecked[one, work] < _WINDOWS_A_CHECK:
            return False
        self._checks[one, work] += 1
        self._unchecked[one, work] = 0
        return True


def _still_gives(one: Computation, cached: Floats, windows: Samples) -> bool:
    """Tries the middle window and those of the extreme values, since a changed threshold may move only those."""
    size = np.nan_to_num(cached).sum(axis=1)
    few = np.unique([size.argmin(), size.argmax(), len(cached) // 2])
    try:
        # A batched feature rounds otherwise in another batch, so only the whole block can prove it changed.
        return any(
            agree(cached[rows], compute([one], windows.filtered[rows], windows.raw[rows], str, checks=False)[0])
            for rows in ([few, np.arange(len(cached))] if one.batched else [few])
        )
    except PluginError:  # computing it again will report this, with the window's place
        return False
