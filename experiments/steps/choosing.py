"""Choosing subsets on training patients, and testing them on the others."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from vfbench.classifiers.registry import Classifier
from vfbench.core.errors import InputError, PluginError
from vfbench.evaluation.entries import Entry
from vfbench.evaluation.predict import Outcome
from vfbench.evaluation.selection import Ranking, Selection, select
from vfbench.evaluation.splits import Evaluation, Split
from vfbench.evaluation.table import FeatureTable
from vfbench.evaluation.tuning import Tuning
from vfbench.experiments.experiment import Experiment
from vfbench.experiments.lab import Lab


class SelectionSettings(Experiment):
    selection: Selection = Selection()


def selector_name(ranker: Classifier) -> str:
    return {"boosting": "BSTsel", "l1lr": "L1-LRsel"}.get(ranker.name, f"{ranker.name}-sel")


@dataclass(frozen=True, eq=False)
class Chosen:
    """A ranking, and the entry on all features whose training patients made it."""

    entry: Entry
    ranking: Ranking

    @property
    def selector(self) -> str:
        return selector_name(self.entry.classifier)

    def narrowed(self, entry: Entry, name: str, size: int | None = None) -> Entry:
        """`entry` on the top features only. The guards keep the patients who chose them out of its test."""
        return replace(entry, feature_set=name, columns=self.ranking.top(size), chosen_on=self.entry.splits[0].train)

    def keys(self) -> dict[str, object]:
        table = self.entry.table
        return {
            "dataset": table.dataset,
            "seconds": table.seconds,
            "selector": self.selector,
        }


def choose(lab: Lab, entry: Entry, settings: Selection) -> Chosen:
    entry.check()
    with lab.journal.timed("selection"):
        ranking = select(
            entry.training(entry.splits[0]),
            entry.columns,
            entry.classifier,
            settings,
            lab.experiment.seed,
            lab.workers,
        )
    for copy, original in ranking.duplicates.items():
        lab.journal.warn(f"{copy} has the same values as {original}, so only {original} was ranked.")
    lab.journal.method(
        f"{selector_name(entry.classifier)} dropped features one by one by the importances of {entry.classifier.name}, "
        f"ranking {'again after each drop' if settings.rerank else 'once'}, in {settings.resamples} resamples of the "
        "training patients, and kept the smallest size whose BER on the patients left out was within "
        f"{settings.tolerance:g} SD of the lowest (Figuera et al. 2016)."
    )
    return Chosen(entry, ranking)


def single_split(lab: Lab, tables: Sequence[FeatureTable], settings: Evaluation) -> Split:
    splits = lab.fitter.splits(tables, settings.model_copy(update={"scheme": "holdout"}))
    if len(splits) > 1 or (settings.scheme == "cv" and "scheme" in settings.model_fields_set):
        raise InputError("Selection runs on one split: set evaluation.scheme to holdout and evaluation.repeats to 1.")
    return splits[0]


def select_and_test(lab: Lab, settings: SelectionSettings) -> tuple[Outcome, list[Chosen]]:
    """As in the paper: tune on all features, select, then test each classifier on each subset."""
    classifiers, rankers = lab.fitter.classifiers(), lab.fitter.classifiers(settings.selection.rankers)
    for one in classifiers:
        if one.has_own_inputs:
            raise InputError(
                f"'{one.name}' has inputs of its own, so cannot take a subset: remove it from classifiers."
            )
    whole: list[Entry] = []
    for spec in settings.datasets:
        columns = lab.tables.columns(spec)
        tables = lab.tables.of(spec, columns)
        split = single_split(lab, tables, settings.evaluation)
        every = {one.name: one for one in (*classifiers, *rankers)}.values()
        whole += [Entry(table, one, lab.tables.set_name(spec), columns, [split]) for table in tables for one in every]
    whole, tuning_rows = lab.fitter.tuned_once(whole)
    chosen = []
    for entry in (entry for ranker in rankers for entry in whole if entry.classifier.name == ranker.name):
        try:
            chosen.append(choose(lab, entry, settings.selection))
        except PluginError as error:
            lab.journal.fail(str(error).rstrip("."))
    if not chosen:
        raise InputError(f"{lab.journal.failures[-1]}.")
    subsets = [one.narrowed(entry, one.selector) for entry in whole for one in chosen if one.entry.table is entry.table]
    outcome = lab.fitter.predict(whole + subsets, Tuning())
    outcome.tuning += tuning_rows
    lab.journal.provenance["selected_on"] = {
        one.entry.table.dataset: sorted(one.entry.splits[0].train) for one in chosen
    }
    return outcome, chosen
