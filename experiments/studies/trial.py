"""Does a new feature help?"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from vfbench.classifiers.registry import Classifier
from vfbench.core.errors import InputError
from vfbench.core.plugins import module_name
from vfbench.core.settings import Several
from vfbench.data.windows import window_length
from vfbench.evaluation.entries import Entry
from vfbench.evaluation.keys import rows_of
from vfbench.evaluation.splits import Split
from vfbench.evaluation.table import FeatureTable
from vfbench.experiments.lab import Findings, Lab
from vfbench.experiments.steps.choosing import SelectionSettings, choose
from vfbench.experiments.steps.leaderboard_sections import leaderboard_section
from vfbench.experiments.steps.thresholds import in_sample
from vfbench.features.choice import resolve
from vfbench.features.conformance import check
from vfbench.features.registry import Feature, registered
from vfbench.results.display import with_interval
from vfbench.results.sections import Chart, Section

_SUBSET = "subset"
_NEAR_COPY = 0.95


class Settings(SelectionSettings):
    new_features: Several[str] = ()
    subset: Several[str] = ()


def conduct(lab: Lab, settings: Settings) -> Findings:
    if len(settings.datasets) > 1 or len(settings.seconds) > 1 or len(settings.classifiers) > 1:
        raise InputError("A trial has one dataset, window length and classifier: give one of each.")
    spec, (classifier,) = settings.datasets[0], lab.fitter.classifiers()
    new = _new_features(settings)
    checks = {one.name: check(one, window_length(settings.seconds[0])) for one in new}
    lab.sources.dataset(spec)
    known, base = tuple(name for name in lab.tables.columns(spec) if name not in checks), lab.tables.set_name(spec)
    given = lab.tables.columns(spec, settings.subset) if settings.subset else ()
    (table,) = lab.tables.of(spec, [*known, *given, *checks])
    splits = lab.fitter.splits([table])
    baselines = [Entry(table, classifier, base, known, splits)]
    baselines += _subset_entries(lab, settings, table, classifier, known, given, splits)
    extended = [
        replace(entry, feature_set=f"{entry.feature_set} + {name}", columns=(*dict.fromkeys([*entry.columns, name]),))
        for name in checks
        for entry in baselines
    ]
    outcome = lab.fitter.predict(baselines + extended)
    if outcome.failures:
        raise InputError(f"{outcome.failures[0]}: mend it, or choose another.")

    def change(name: str, to: str) -> dict[str, Any]:
        with_it, without = (rows_of(outcome.predictions, {"feature_set": one}) for one in (f"{to} + {name}", to))
        return {"feature": name, "added_to": to} | lab.statistics.difference(with_it, without)

    changes = {name: [change(name, to) for to in (base, _SUBSET)] for name in checks}
    alone = [_alone(lab, table, known, name) for name in checks]
    verdicts = [_verdict(row, changes[row["feature"]], checks[row["feature"]][1]) for row in alone]
    lab.journal.provenance["verdicts"] = dict(zip(checks, verdicts, strict=True))
    chosen = "given" if given else "chosen afresh on each fold's training patients"
    sections = [
        Section(
            "awkward_signals",
            "On awkward signals",
            "NaN is a fair answer where a feature is undefined. Failing is not.",
            pd.DataFrame({"feature": name} | results for name, (results, _) in checks.items()),
            in_terminal=True,
        ),
        Section(
            "new_features",
            "Alone",
            f"Rank among the {len(known)} known features by the BER of one threshold, the known feature with the "
            "largest rank correlation, and the cost of one window.",
            pd.DataFrame(alone),
            in_terminal=True,
        ),
        Section(
            "changes",
            "Change in BER when added",
            f"Points of BER for {classifier.name}, paired over patients; below 0 is better. The subset was {chosen}.",
            pd.DataFrame(row for rows in changes.values() for row in rows),
            chart=Chart("intervals", x="ber_change", label=("feature", "added_to"), reference=0),
            in_terminal=True,
        ),
        leaderboard_section(lab.statistics.leaderboard(outcome.predictions), in_terminal=False),
    ]
    return Findings("\n".join(verdicts), outcome, sections)


def _new_features(settings: Settings) -> list[Feature]:
    if settings.new_features:
        return resolve(settings.new_features)
    if not settings.plugins:
        raise InputError("There is nothing to try: run `vfbench try FILE.py`, or set new_features.")
    if found := registered(module_name(Path(settings.plugins[-1]).expanduser())):
        return found
    raise InputError(f"{settings.plugins[-1]} registers no feature: put @vfbench.feature above a function of (x, fs).")


def _subset_entries(
    lab: Lab,
    settings: Settings,
    table: FeatureTable,
    classifier: Classifier,
    known: tuple[str, ...],
    given: tuple[str, ...],
    splits: Sequence[Split],
) -> list[Entry]:
    if given:
        return [Entry(table, classifier, _SUBSET, given, splits)]
    ranker, entries = lab.fitter.classifiers(settings.selection.rankers)[0], []
    for split in splits:
        chosen = choose(lab, Entry(table, ranker, "", known, [split]), settings.selection)
        entries.append(chosen.narrowed(replace(chosen.entry, classifier=classifier), _SUBSET))
    return entries


def _alone(lab: Lab, table: FeatureTable, known: Sequence[str], name: str) -> dict[str, Any]:
    single = in_sample(table, [*known, name]).set_index("feature").loc[name]
    values = table.values[table.labels >= 0]
    correlations = values[[*known, name]].corr("spearman")[name].drop(name).dropna()
    closest = correlations.abs().idxmax() if len(correlations) else "none"
    return {
        "feature": name,
        "rank": int(single["rank"]),
        "out_of": len(known) + 1,
        "ber": single["ber"],
        "closest": closest,
        "correlation": correlations.get(closest, np.nan),
        "undefined": int(values[name].isna().sum()),
        "cost_us": lab.tables.cost(table, [name]),
        "known_cost_us": lab.tables.cost(table, known),
    }


def _verdict(alone: dict[str, Any], changes: list[dict[str, Any]], faults: list[str]) -> str:
    changes = [row | {"added_to": to} for row, to in zip(changes, ("the known features", "the subset"), strict=True)]
    better = [row["added_to"] for row in changes if row["ber_change_high"] < 0]
    worse = [row["added_to"] for row in changes if row["ber_change_low"] > 0]
    if alone["closest"] == "none":
        finding = "is constant or undefined on these windows, so cannot help"
    elif changes[0]["differs"] is None:
        finding = "was tried on too few patients to say whether it helps"
    elif better and worse:
        finding = f"helps {better[0]} but hurts {worse[0]}"
    elif better or worse:
        finding = f"{'helps' if better else 'hurts'} when added to {' and to '.join(better or worse)}"
    else:
        finding = "shows no gain that these patients can confirm"
    measured = " and ".join(
        f"{with_interval(row, 'ber_change', ' points', signed=True)} with {row['added_to']}" for row in changes
    )
    copy = f" It is nearly a copy of {alone['closest']}." if abs(alone["correlation"]) >= _NEAR_COPY else ""
    return (
        f"Verdict: {alone['feature']} {finding}. BER changes by {measured}. "
        f"Alone it ranks {alone['rank']} of {alone['out_of']}.{copy}{''.join(f' {fault}' for fault in faults[:1])}"
    )
