"""From an experiment's choices to its entries."""

from collections.abc import Mapping, Sequence

from vfbench.classifiers.registry import Classifier
from vfbench.evaluation.entries import Entry
from vfbench.experiments.lab import Lab


def entries_for(
    lab: Lab, spec: str, classifiers: Sequence[Classifier], sets: Mapping[str, Sequence[str]]
) -> list[Entry]:
    """Each classifier on each feature set, or on its own features if it names some, at each window length."""
    pairs: list[tuple[Classifier, str, tuple[str, ...]]] = []
    for one in classifiers:
        if one.has_own_inputs:
            own = lab.tables.columns(spec, one.features) if one.features else ()
            pairs.append((one, f"its own {len(own)}" if own else "the window", own))
        else:
            pairs += [(one, name, lab.tables.columns(spec, choice)) for name, choice in sets.items()]
    needed = list(dict.fromkeys(column for _, _, columns in pairs for column in columns))
    tables = lab.tables.of(spec, needed, signals=any(one.windows for one in classifiers))
    splits = lab.fitter.splits(tables)
    return [Entry(table, one, name, columns, splits) for table in tables for one, name, columns in pairs]
