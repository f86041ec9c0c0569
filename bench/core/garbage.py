"""Garbage collection, in the processes that are vfbench's own."""

import gc

_ALLOCATIONS_A_COLLECTION = 100_000


def collect_seldom() -> None:
    """What libraries make on import lives to the end, so searching it for garbage is wasted."""
    gc.set_threshold(_ALLOCATIONS_A_COLLECTION)
