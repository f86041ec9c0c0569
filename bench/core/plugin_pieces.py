"""Cached pieces that plug-ins made, which are trusted only after a check.

No key can cover a file or an environment variable that a plug-in reads when it is called. So each piece names the run
that wrote it, a little of every such run's work is done again, and if that differs, all of it is discarded.
"""

from dataclasses import dataclass, field

import numpy as np

from vfbench.core.fingerprint import fingerprint
from vfbench.core.storage import Cache, Piece

_WRITER = "written_by"


@dataclass(frozen=True)
class Work:
    """All that one plug-in left in the cache in one run."""

    plugin: str
    run: str


@dataclass
class PluginPieces:
    cache: Cache
    _discarded: dict[Work, bool] = field(default_factory=dict)

    def get(self, key: str, plugin: str) -> tuple[Piece, Work] | None:
        piece = dict(self.cache.get(key) or {})
        if _WRITER not in piece:
            return None
        work = Work(plugin, str(piece.pop(_WRITER)))
        if work not in self._discarded:
            self._discarded[work] = self.cache.get(_mark_of(work)) is not None
        return None if self._discarded[work] else (piece, work)

    def put(self, key: str, piece: Piece) -> None:
        self.cache.put(key, {**piece, _WRITER: np.array(self.cache.run)})

    def is_from_this_run(self, work: Work) -> bool:
        return work.run == self.cache.run

    def discard(self, work: Work) -> None:
        """For later runs too, whichever of its pieces they ask for."""
        self._discarded[work] = True
        self.cache.put(_mark_of(work), {})


def _mark_of(work: Work) -> str:
    return fingerprint("discarded", work.plugin, work.run)


def agree(cached: np.ndarray, fresh: np.ndarray) -> bool:
    """Equal, but for the last digits of a float."""
    if cached.shape != fresh.shape or cached.dtype.kind != "f":
        return np.array_equal(cached, fresh)
    return np.allclose(cached, fresh, rtol=1e-10, atol=0, equal_nan=True)


def stale_warning(plugins: list[str]) -> str:
    return (
        f"The cached results of {', '.join(dict.fromkeys(plugins))} differ from fresh ones, so were discarded and "
        "computed again. Such a plug-in is unseeded, or reads something when called, such as a file, that has changed."
    )
