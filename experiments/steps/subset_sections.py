"""The tables and charts of chosen subsets."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from vfbench.evaluation.keys import BOARD_KEYS, groups
from vfbench.evaluation.predict import Outcome
from vfbench.evaluation.tuning import Tuning
from vfbench.experiments.lab import Lab
from vfbench.experiments.steps.choosing import Chosen
from vfbench.experiments.steps.figuera_tables import SUBSETS, cohort_like
from vfbench.results.sections import Chart, Section


def ranking_table(lab: Lab, chosen: Chosen) -> pd.DataFrame:
    """The ranking, with what the top so many features cost and score on the held-out patients."""
    entry, ranking = chosen.entry, chosen.ranking
    sizes = range(1, len(ranking.table) + 1)
    tops = [chosen.narrowed(entry, str(size), size) for size in sizes]
    predictions = lab.fitter.predict(tops, Tuning(), listed=False).predictions
    bootstrap = lab.statistics.bootstrap(predictions)
    scores = {int(keys["feature_set"]): lab.statistics.scores(frame, bootstrap) for keys, frame in groups(predictions)}
    table = ranking.table.join(pd.DataFrame.from_dict(scores, orient="index"), on="rank")
    table["cumulative_cost_us"] = [lab.tables.cost(entry.table, ranking.top(size)) for size in sizes]
    return pd.concat([pd.DataFrame(chosen.keys(), index=table.index), table], axis=1)


def subset_sections(lab: Lab, chosen: Sequence[Chosen], outcome: Outcome) -> list[Section]:
    rankings = [ranking_table(lab, one) for one in chosen]
    subsets = []
    for one, table in zip(chosen, rankings, strict=True):
        row, key, size = table.iloc[one.ranking.size - 1], one.entry.key, one.ranking.size
        on_all = key.rows(outcome.predictions)
        on_subset = key._replace(feature_set=one.selector).rows(outcome.predictions)
        published = SUBSETS.get((cohort_like(row["dataset"]), row["seconds"], row["selector"]), ())
        subsets.append(
            {
                **one.keys(),
                "size": size,
                "subset": ", ".join(one.ranking.top()),
                **row[["ber", "ber_low", "ber_high"]].to_dict(),
                **lab.statistics.difference(on_subset, on_all),
                "cost_us": row["cumulative_cost_us"],
                "all_cost_us": lab.tables.cost(one.entry.table, one.entry.columns),
                "paper_subset": ", ".join(published) if np.isfinite(row["cumulative_cost_us"]) else "",
            }
        )
    ranking, panel = pd.concat(rankings), (*BOARD_KEYS, "selector")
    curves = ranking.assign(
        size=ranking["rank"],
        oob_ber_low=ranking["oob_ber"] - ranking["oob_ber_sd"],
        oob_ber_high=ranking["oob_ber"] + ranking["oob_ber_sd"],
        chosen=ranking["rank"] == ranking.groupby(list(panel), dropna=False)["selected"].transform("sum"),
    )[[*panel, "size", "oob_ber", "oob_ber_low", "oob_ber_high", "chosen"]]
    return [
        Section(
            "subsets",
            "Selected subsets",
            "BER is the ranking classifier's, on patients that took no part in the choice, and its change is from "
            "all features to the subset. Costs are for one window on one core. The last column is "
            "Table 3 of Figuera et al., whose OHCA data was real.",
            pd.DataFrame(subsets),
            (*panel, "size", "subset", "ber", "ber_change", "cost_us", "all_cost_us", "paper_subset"),
            in_terminal=True,
        ),
        Section(
            "selection_curves",
            "BER against subset size",
            "Mean ± standard deviation over resamples, on the training patients left out of each (OOB). "
            "The triangle is the size chosen.",
            curves,
            (),
            Chart("lines", "size", "oob_ber", ("selector",), BOARD_KEYS, mark="chosen"),
        ),
        Section(
            "ranking",
            "Ranked features",
            "Frequency is the percentage of resamples that kept the feature at the chosen size. BER and cost are "
            "those of the features down to this rank; picking a size by this BER would spend the test patients.",
            ranking,
            (*panel, "rank", "feature", "frequency", "selected", "oob_ber", "ber", "cumulative_cost_us"),
            Chart("bars", x="frequency", label=("feature",), panel=panel, mark="selected"),
        ),
    ]
