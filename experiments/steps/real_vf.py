"""Real out-of-hospital VF: how thresholds from another dataset fare on it, and how like it that dataset's VF is."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.stats import ks_2samp, percentileofscore

from vfbench.classifiers.registry import resolve_classifier
from vfbench.core.errors import InputError
from vfbench.data.cohorts import COHORTS
from vfbench.data.datasets import Dataset
from vfbench.evaluation.entries import Entry
from vfbench.evaluation.splits import transfer_splits
from vfbench.evaluation.table import FeatureTable
from vfbench.evaluation.tuning import Tuning
from vfbench.experiments.lab import Lab
from vfbench.experiments.steps.figuera_tables import single_feature
from vfbench.experiments.steps.leaderboard_sections import BOX_PERCENTILES
from vfbench.experiments.steps.thresholds import in_sample
from vfbench.results.sections import Chart, Section

_VF = ("VF", "VFIB")


@dataclass(frozen=True)
class RealSide:
    """What a study adds to its answer, and to its report."""

    sentence: str = ""
    sections: Sequence[Section] = ()


def real_side(lab: Lab, spec: str, first: Sequence[FeatureTable], second: Sequence[FeatureTable]) -> RealSide:
    """Set the VF of `spec` beside two datasets' tables. Thresholds come from the first dataset alone."""
    if not spec:
        return RealSide()
    cohort = COHORTS.get(spec.casefold())
    if cohort and not cohort.at_hand(lab.sources.data_dir):
        return _left_out(lab, f"{cohort.name} is not at hand", f" {cohort.how_to_get}.")
    if not isinstance(lab.sources.by_name[first[0].dataset], Dataset):
        return _left_out(lab, f"{first[0].dataset} is a table of features, which cannot be computed on other signals")
    source, columns = lab.sources.dataset(spec), tuple(first[0].values)
    if source.simulated:
        raise InputError(f"{source.name} is simulated: set real_vf to real recordings, or to '' to leave it out.")
    real = lab.tables.of(spec, columns)
    if not all(len(_coarse_vf(table)) for table in real):
        raise InputError(f"{source.name} has no windows of coarse VF: set real_vf to a dataset that has, or to ''.")
    found = pd.concat([_sensitivities(lab, *pair) for pair in zip(first, real, strict=True)], ignore_index=True)
    medians = _medians(found, real)
    whole = f" of its {cohort.records}" if cohort else ""
    basis = f"{medians['windows'][0]} windows of coarse VF, from {medians['records'][0]}{whole} records"
    caveats = "".join(f" {source.name} is {notice}." for notice in source.notices)
    sentence = (
        f"On the real VF of {source.name} ({basis}), a single feature with its threshold from {first[0].dataset} has "
        f"a median Se of {medians['se'][0]:.1f}%, against {medians['home_se'][0]:.1f}% at home.{caveats}"
    )
    lab.journal.method(f"Each feature's best threshold on {first[0].dataset} was applied unchanged to {source.name}.")
    note = (
        f"{basis} at {real[0].seconds:g} s. Home is {first[0].dataset}, where the thresholds were set. The paper "
        "(Table 2) set new thresholds on its OHCA data, so its loss is not quite the same quantity. Sensitivity alone "
        "says nothing of false shocks: read it with the Sp at home."
    )
    shown = ("dataset", "seconds", "feature", "se", "home_se", "home_sp", "paper_ohca_se", "paper_public_se")
    sections = [
        Section(
            "real_vf_medians",
            "Real VF: the median single feature",
            note,
            medians,
            ("dataset", "seconds", "records", "windows", "se", "home_se", "se_loss", "paper_ohca_se", "paper_se_loss"),
            in_terminal=True,
        ),
        Section(
            "real_vf",
            "Real VF: sensitivity of each feature",
            note,
            found,
            shown,
            Chart("intervals", x="se", label=("feature",), panel=("seconds",)),
        ),
        *_distributions(first[0], second[0], real[0]),
    ]
    return RealSide(sentence, sections)


def _left_out(lab: Lab, reason: str, remedy: str = "") -> RealSide:
    sentence = f"The check on real out-of-hospital VF was left out: {reason}."
    lab.journal.warn(f"{sentence}{remedy}")
    return RealSide(sentence)


def _coarse_vf(table: FeatureTable) -> pd.DataFrame:
    return table.values[(table.labels == 1) & table.windows["rhythm"].isin(_VF)]


def _sensitivities(lab: Lab, home: FeatureTable, real: FeatureTable) -> pd.DataFrame:
    once = lab.experiment.evaluation.model_copy(update={"scheme": "cv", "repeats": 1})
    splits = transfer_splits(home.windows, real.windows, once, lab.experiment.seed)
    threshold = resolve_classifier("threshold")
    entries = {name: Entry(real, threshold, name, (name,), splits, home) for name in home.values}
    predictions = lab.fitter.predict(list(entries.values()), Tuning(), listed=False).predictions
    vf = predictions.merge(real.windows.loc[_coarse_vf(real).index, ["record", "start"]])
    bootstrap, rows = lab.statistics.bootstrap(vf), []
    for at_home in in_sample(home, list(entries), "public").to_dict("records"):
        name = at_home["feature"]
        scores = lab.statistics.scores(entries[name].key.rows(vf), bootstrap)
        paper_ohca_se = single_feature(name, "ohca", real.seconds)["paper_se"]
        rows.append(
            {
                "dataset": real.dataset,
                "trained_on": home.dataset,
                "seconds": real.seconds,
                **{key: at_home[key] for key in ("feature", "shockable_if", "raw_threshold")},
                **{key: scores[key] for key in ("se", "se_low", "se_high")},
                "home_se": at_home["se"],
                "home_sp": at_home["sp"],
                "se_loss": at_home["se"] - scores["se"],
                "paper_ohca_se": paper_ohca_se,
                "paper_public_se": at_home["paper_se"],
                "paper_se_loss": at_home["paper_se"] - paper_ohca_se,
            }
        )
    return pd.DataFrame(rows)


def _medians(found: pd.DataFrame, real: Sequence[FeatureTable]) -> pd.DataFrame:
    figures = ["se", "home_se", "se_loss", "paper_ohca_se", "paper_se_loss"]
    medians = found.groupby(["dataset", "trained_on", "seconds"], sort=False)[figures].median().reset_index()
    scored = [table.windows.loc[_coarse_vf(table).index, "record"] for table in real]
    return medians.assign(records=[one.nunique() for one in scored], windows=[len(one) for one in scored])


def _distributions(first: FeatureTable, second: FeatureTable, real: FeatureTable) -> list[Section]:
    tables = {table.dataset: _coarse_vf(table) for table in (first, second, real)}
    rows = []
    for name in first.values:
        samples = {dataset: values[name].dropna() for dataset, values in tables.items()}
        home, theirs = samples[first.dataset], samples[real.dataset]
        for dataset, sample in samples.items():
            if not (len(home) and len(theirs) and len(sample)):
                continue
            low, middle, high = sample.quantile([0.25, 0.5, 0.75])
            # Features have scales of their own, and percentiles of the first dataset put them on one.
            box = percentileofscore(home, np.percentile(sample, BOX_PERCENTILES), kind="mean")
            rows.append(
                {
                    "dataset": dataset,
                    "seconds": real.seconds,
                    "feature": name,
                    "windows": len(sample),
                    "raw_median": middle,
                    "raw_median_low": low,
                    "raw_median_high": high,
                    "distance_from_real": 100 * ks_2samp(sample, theirs, method="asymp").statistic,
                    **{f"p{level:g}": place for level, place in zip(BOX_PERCENTILES, box, strict=True)},
                }
            )
    if not rows:
        return []
    table = pd.DataFrame(rows)
    others = table[table["dataset"] != real.dataset].groupby(["dataset", "seconds"], sort=False)
    distances = others.agg(windows=("windows", "max"), distance_from_real=("distance_from_real", "median"))
    distance = (
        f"The distance from {real.dataset} is Kolmogorov and Smirnov's, in points: 0 for equal distributions, and 100 "
        "for ones that do not overlap."
    )
    return [
        Section(
            "vf_distances",
            "Which VF is nearer to real VF",
            f"The median over features. {distance}",
            distances.reset_index().assign(compared_with=real.dataset),
            ("dataset", "seconds", "windows", "distance_from_real"),
            in_terminal=True,
        ),
        Section(
            "vf_distributions",
            "Coarse VF in each dataset",
            f"Each feature's median, with its quartiles. {distance} The figure gives the quartiles and the middle 95% "
            f"as percentiles of the VF of {first.dataset}.",
            table.assign(compared_with=real.dataset),
            ("seconds", "feature", "dataset", "raw_median", "distance_from_real"),
            Chart("boxes", x="percentile", label=("feature",), panel=("dataset",), reference=50),
        ),
    ]
