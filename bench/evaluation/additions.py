"""What a classifier learns from besides its dataset's benchmark windows."""

from dataclasses import dataclass

import numpy as np

from vfbench.core.arrays import Bools
from vfbench.evaluation.table import FeatureTable


@dataclass(frozen=True, eq=False)
class Additions:
    """`copies` are of the dataset's own windows. `extra` has other datasets and their copies.

    With `asystole`, such windows train as non-shockable, though the benchmark leaves them out.
    """

    copies: tuple[FeatureTable, ...] = ()
    extra: tuple[FeatureTable, ...] = ()
    asystole: bool = False

    def labelled(self, table: FeatureTable) -> Bools:
        """The rows that may train. Their label is 1 where the table's is, and otherwise 0."""
        return np.asarray((table.labels >= 0) | (self.asystole & (table.windows["status"] == "asystole")))

    @property
    def extra_patients(self) -> frozenset[str]:
        return frozenset().union(*(table.patients for table in self.extra))
