"""A line of a leaderboard, before it is scored."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from vfbench.classifiers.registry import Classifier
from vfbench.core.arrays import Floats
from vfbench.core.errors import InputError
from vfbench.core.fingerprint import fingerprint
from vfbench.evaluation.fitting import Training, fit_and_score
from vfbench.evaluation.keys import EntryKey
from vfbench.evaluation.splits import Split
from vfbench.evaluation.table import FeatureTable
from vfbench.evaluation.tuning import tune


@dataclass(frozen=True, eq=False)
class Entry:
    """A classifier on some columns, tested on `table`, and trained on it too unless `learns_from` is given.

    `chosen_on` has the patients whose windows helped to choose the columns.
    """

    table: FeatureTable
    classifier: Classifier
    feature_set: str
    columns: tuple[str, ...]
    splits: Sequence[Split]
    learns_from: FeatureTable | None = None
    chosen_on: frozenset[str] = frozenset()

    @property
    def trainer(self) -> FeatureTable:
        return self.learns_from or self.table

    @property
    def key(self) -> EntryKey:
        seconds = None if np.isnan(self.table.seconds) else self.table.seconds
        trained_on = self.classifier.trained_on or self.trainer.dataset
        return EntryKey(self.table.dataset, seconds, self.classifier.name, self.feature_set, trained_on)

    def training(self, split: Split) -> Training:
        table = self.trainer
        rows = table.of_patients(split.train) & (table.labels >= 0)
        patients, sources = (pd.factorize(table.windows[key][rows], sort=True)[0] for key in ("patient", "source"))
        return Training(
            table.matrix(self.columns, self.classifier.windows, rows), table.labels[rows], patients, sources
        )

    def tested(self, split: Split) -> Floats:
        return self.table.matrix(self.columns, self.classifier.windows, self.table.of_patients(split.test))

    def check(self) -> None:
        if self.classifier.trained_on:
            return
        self.trainer.require_both_classes()
        for split in self.splits:
            if not {0, 1} <= set(self.trainer.labels[self.trainer.of_patients(split.train)].tolist()):
                raise InputError(
                    f"The training patients of fold {split.fold} of {self.trainer.dataset} have one class only: "
                    "each class needs at least two patients, so add some."
                )

    @cached_property
    def _learnt_from(self) -> str:
        return fingerprint(
            self.trainer.digest(self.columns, self.classifier.windows), self.classifier, Entry, fit_and_score, tune
        )

    @cached_property
    def _tested_on(self) -> str:
        return self.table.digest(self.columns, self.classifier.windows)

    def training_key(self, split: Split, *more: object) -> str:
        """Covers all that a fit depends on: the data, the code and who trains."""
        return fingerprint(self._learnt_from, sorted(split.train), more)

    def test_key(self, split: Split) -> str:
        return fingerprint(self._tested_on, "\0".join(sorted(split.test)))
