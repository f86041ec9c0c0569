"""Does a new feature help?"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from vfbench.classifiers.registry import Classifier
from vfbench.core.errors import InputError
from vfbench.core.plugins import module_name
from vfbench.core.settings import Several
from vfbench.data.cohorts import COHORTS
from vfbench.data.windows import window_length
from vfbench.evaluation.entries import Entry
from vfbench.evaluation.keys import rows_of
from vfbench.evaluation.statistics import TOO_FEW
from vfbench.evaluation.table import FeatureTable
from vfbench.experiments.lab import Findings, Lab
from vfbench.experiments.steps.choosing import SelectionSettings, choose_all, selectors
from vfbench.experiments.steps.holding_up import holding_up
from vfbench.experiments.steps.leaderboard_sections import detail_sections, leaderboard_section
from vfbench.experiments.steps.thresholds import in_sample
from vfbench.features.choice import resolve
from vfbench.features.conformance import check
from vfbench.features.registry import Feature, registered
from vfbench.results.display import with_interval
from vfbench.results.sections import Chart, Section

_SUBSET = "subset"
_NEAR_COPY = 0.95
_COPY = 0.99  # what is left over is too little to tell a gain from a quirk of the fit


class Settings(SelectionSettings):
    new_features: Several[str] = ()
    subset: Several[str] = ()
    cohorts: Several[str] = (*COHORTS, "noisy(snr_db=0)")


@dataclass(frozen=True)
class _Baseline:
    """What new features are added to. One that is chosen inside the folds has an entry for each."""

    name: str
    in_words: str
    entries: Sequence[Entry]

    def name_with(self, feature: str | None) -> str:
        is_new = feature and any(feature not in entry.columns for entry in self.entries)
        return f"{self.name} + {feature}" if is_new else self.name

    def plus(self, feature: str | None) -> list[Entry]:
        added = [feature] if feature else []
        return [
            replace(entry, feature_set=self.name_with(feature), columns=(*dict.fromkeys([*entry.columns, *added]),))
            for entry in self.entries
        ]


def conduct(lab: Lab, settings: Settings) -> Findings:
    if len(settings.datasets) > 1 or len(settings.seconds) > 1 or len(settings.classifiers) > 1:
        raise InputError("A trial has one dataset, window length and classifier: give one of each.")
    spec, (classifier,) = settings.datasets[0], lab.fitter.classifiers()
    checks = {one.name: check(one, window_length(settings.seconds[0])) for one in _new_features(settings)}
    lab.sources.dataset(spec)
    known = tuple(name for name in lab.tables.columns(spec) if name not in checks)
    if not known:
        raise InputError("There is no known feature to compare with: add some to `features`, or leave it out.")
    given = lab.tables.columns(spec, settings.subset) if settings.subset else ()
    given = tuple(name for name in given if name not in checks)
    (table,) = lab.tables.of(spec, list(dict.fromkeys([*known, *given, *checks])))
    everything = Entry(table, classifier, _known_name(lab.tables.set_name(spec)), known, lab.fitter.splits([table]))
    baselines = [
        _Baseline(everything.feature_set, "the known features", [everything]),
        _Baseline(_SUBSET, "the subset", _subset_entries(lab, settings, everything, given)),
    ]
    alone = _alone(lab, table, known, given, list(checks))
    nearest = {row["feature"]: row["closest"] if np.isfinite(row["correlation"]) else None for row in alone}
    additions = [None, *nearest, *nearest.values()]
    sets = {baseline.name_with(name): baseline.plus(name) for name in additions for baseline in baselines}
    outcome = lab.fitter.predict([entry for entries in sets.values() for entry in entries])
    if outcome.failures:
        raise InputError(f"{outcome.failures[0]}: mend it, or choose another.")
    changes = pd.DataFrame(_change(lab, outcome.predictions, to, row) for row in alone for to in baselines)
    board = lab.statistics.leaderboard(outcome.predictions)
    # Before other cohorts are opened, as these sections are about every table that has been made.
    details = [replace(section, in_terminal=False) for section in detail_sections(lab, outcome, board)]
    outside = holding_up(lab, spec, settings.cohorts, everything, {name: baselines[0].plus(name)[0] for name in checks})
    verdicts = {}
    for row in alone:
        name = row["feature"]
        own = changes[changes["feature"] == name].assign(added_to=[baseline.in_words for baseline in baselines])
        lines = [_verdict(row, own), *_evidence(row, own), outside.sentence(name), *checks[name][1][:1]]
        verdicts[name] = "\n  ".join(filter(None, lines))
    lab.journal.provenance["verdicts"] = verdicts
    awkward = pd.DataFrame({"feature": name, **results} for name, (results, _) in checks.items())
    sections = [
        _changes_section(changes, classifier, bool(given)),
        outside.section(),
        Section(
            "new_features",
            "Alone",
            f"Rank among the {len(known)} known features by the BER of one threshold, the known feature with the "
            "largest rank correlation, and the cost of one window.",
            pd.DataFrame(alone).assign(dataset=table.dataset),
        ),
        Section(
            "awkward_signals",
            "On awkward signals",
            "NaN is a fair answer where a feature is undefined. Failing is not.",
            awkward.assign(dataset=table.dataset),
            tuple(awkward),
        ),
        leaderboard_section(board, in_terminal=False),
        *details,
    ]
    answer = "\n\n".join([*verdicts.values(), *outside.remarks])
    return Findings(answer, outcome, [section for section in sections if len(section.table)], detailed=False)


def _known_name(name: str) -> str:
    """Only the subset's entries have names that start with its own, so no two entries can share one."""
    return f"known ({name})" if name.startswith(_SUBSET) else name


def _new_features(settings: Settings) -> list[Feature]:
    if settings.new_features:
        return resolve(settings.new_features)
    if not settings.plugins:
        raise InputError("There is nothing to try: run `vfbench try FILE.py`, or set new_features.")
    if found := registered(module_name(Path(settings.plugins[-1]).expanduser())):
        return found
    raise InputError(f"{settings.plugins[-1]} registers no feature: put @vfbench.feature above a function of (x, fs).")


def _subset_entries(lab: Lab, settings: Settings, everything: Entry, given: tuple[str, ...]) -> list[Entry]:
    if given:
        return [replace(everything, feature_set=_SUBSET, columns=given)]
    selector, ranker = next(iter(selectors(lab, settings.selection).items()))
    folds = [replace(everything, splits=[split]) for split in everything.splits]
    chosen = choose_all(lab, [(selector, replace(fold, classifier=ranker)) for fold in folds], settings.selection)
    return [one.narrowed(fold, _SUBSET) for one, fold in zip(chosen, folds, strict=True)]


def _alone(
    lab: Lab, table: FeatureTable, known: Sequence[str], given: Sequence[str], new: Sequence[str]
) -> list[dict[str, Any]]:
    errors = in_sample(table, [*known, *new]).set_index("feature")["ber"]
    values, rows = table.values[table.labels >= 0], []
    for name in new:
        correlations = values[list(dict.fromkeys([*known, *given, name]))].corr("spearman")[name].drop(name).dropna()
        closest = correlations.abs().idxmax() if len(correlations) else "none"
        rows.append({
            "feature": name,
            "rank": 1 + int((errors[list(known)] < errors[name]).sum()),
            "out_of": len(known) + 1,
            "ber": errors[name],
            "closest": closest,
            "correlation": correlations.get(closest, np.nan),
            "undefined": int(values[name].isna().sum()),
            "cost_us": lab.tables.cost(table, [name]),
            "known_cost_us": lab.tables.cost(table, known),
        })  # fmt: skip
    return rows


def _change(lab: Lab, predictions: pd.DataFrame, baseline: _Baseline, alone: dict[str, Any]) -> dict[str, Any]:
    """A small subset gains from almost any good feature, so a gain must also be one over adding the nearest."""
    nearest = alone["closest"] if np.isfinite(alone["correlation"]) else None
    with_it, without, with_nearest = (
        rows_of(predictions, {"feature_set": baseline.name_with(name)}) for name in (alone["feature"], None, nearest)
    )
    plain, control = (lab.statistics.difference(with_it, other) for other in (without, with_nearest))
    if plain["differs"] is None:
        verdict = TOO_FEW
    elif plain["ber_change_low"] > 0:
        verdict = "hurts"
    elif plain["ber_change_high"] < 0 and control["ber_change_high"] < 0 and abs(alone["correlation"]) < _COPY:
        verdict = "helps"
    else:
        verdict = "no gain"
    return {
        "feature": alone["feature"],
        "added_to": baseline.name,
        **plain,
        **{f"against_closest{end}": control[f"ber_change{end}"] for end in ("", "_low", "_high")},
        "verdict": verdict,
        "dataset": with_it["dataset"].iloc[0],
    }


def _changes_section(changes: pd.DataFrame, classifier: Classifier, is_given: bool) -> Section:
    chosen = "given" if is_given else "chosen afresh on each fold's training patients"
    return Section(
        "changes",
        "Change in BER when added",
        f"Points of BER for {classifier.name}, paired over patients; below 0 is better. “Against closest” is the "
        f"change from adding the closest known feature in its place. The subset was {chosen}.",
        changes,
        ("dataset", "feature", "added_to", "ber_change", "against_closest", "verdict"),
        Chart("intervals", x="ber_change", label=("feature", "added_to"), reference=0),
        in_terminal=True,
    )


def _verdict(alone: dict[str, Any], changes: pd.DataFrame) -> str:
    better, worse = (list(changes["added_to"][changes["verdict"] == word]) for word in ("helps", "hurts"))
    if np.isnan(alone["correlation"]):
        finding = "is constant or undefined on these windows, so cannot help"
    elif (changes["verdict"] == TOO_FEW).any():
        finding = f"was tried on {TOO_FEW} for a verdict"
    elif better and worse:
        finding = f"helps {better[0]} but hurts {worse[0]}"
    elif better or worse:
        finding = f"{'helps' if better else 'hurts'} when added to {' and to '.join(better or worse)}"
    elif (changes["ber_change_high"] < 0).any():
        finding = f"shows no gain beyond that of adding {alone['closest']}, the closest known feature"
    else:
        finding = "shows no gain that these patients can confirm"
    return f"Verdict: {alone['feature']} {finding}."


def _evidence(alone: dict[str, Any], changes: pd.DataFrame) -> list[str]:
    measured = " and ".join(
        f"{with_interval(row, 'ber_change', ' points', signed=True)} with {row['added_to']}"
        for row in changes.to_dict("records")
    )
    facts = f"Alone it ranks {alone['rank']} of {alone['out_of']}, and it costs {alone['cost_us']:.0f} µs a window."
    if np.isfinite(alone["correlation"]):
        likeness = "nearly a copy of" if abs(alone["correlation"]) >= _NEAR_COPY else "closest to"
        facts += f" It is {likeness} {alone['closest']} (rank correlation {alone['correlation']:.2f})."
    if alone["undefined"]:
        facts += f" It is undefined on {alone['undefined']} windows."
    return [f"BER changes by {measured}.", facts]
