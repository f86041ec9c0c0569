"""How long features take."""

import platform
import time
from collections.abc import Sequence
from functools import partial

import numpy as np

from vfbench.core.arrays import Floats
from vfbench.core.fingerprint import fingerprint
from vfbench.core.storage import Cache, Piece
from vfbench.core.threads import one_thread
from vfbench.features.extraction import code_key, computations, compute
from vfbench.features.registry import Computation, Feature


class Costs:
    """Microseconds a window on one core of this machine, the best of a few runs on sample windows.

    They are cached like any other result, so that a run that is repeated or continued reports the same.
    """

    def __init__(self, filtered: Floats, raw: Floats, cache: Cache) -> None:
        self.filtered, self.raw, self.cache = filtered, raw, cache
        self.setting = fingerprint("cost", filtered, raw, platform.node())
        self.known: dict[Computation, float] = {}

    def of(self, features: Sequence[Feature]) -> float:
        """Features that come from one computation pay for it once."""
        needed = computations(features)
        for one in needed:
            if one not in self.known:
                key = fingerprint(self.setting, code_key(one))
                self.known[one] = float(self.cache.got_or_made(key, partial(self._measured, one))["cost"])
        return sum(self.known[one] for one in needed)

    def _measured(self, one: Computation) -> Piece:
        with one_thread():
            times = [self._once(one) for _ in range(2)]
            times += [self._once(one) for _ in range(5) if times[1] < 0.1]
        return {"cost": np.array(1e6 * min(times) / len(self.filtered))}

    def _once(self, one: Computation) -> float:
        began = time.perf_counter()
        compute([one], self.filtered, self.raw, "sample window {}".format, checks=False)
        return time.perf_counter() - began
