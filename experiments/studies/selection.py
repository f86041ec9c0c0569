"""Choosing a small subset on the training patients, and testing it on the others."""

from vfbench.experiments.lab import Findings, Lab
from vfbench.experiments.steps.choosing import SelectionSettings, select_and_test
from vfbench.experiments.steps.leaderboard_sections import leaderboard_section
from vfbench.experiments.steps.subset_sections import subset_sections
from vfbench.results.display import with_interval

Settings = SelectionSettings


def conduct(lab: Lab, settings: Settings) -> Findings:
    outcome, chosen = select_and_test(lab, settings)
    sections = subset_sections(lab, chosen, outcome)
    first = sections[0].table.iloc[0]
    answer = (
        f"On {first['dataset']}, {first['selector']} keeps {first['size']} of {len(chosen[0].entry.columns)} features "
        f"({first['subset']}). On held-out patients that gives a BER of {with_interval(first, 'ber')}, a change of "
        f"{with_interval(first, 'ber_change', ' points', signed=True)} from all features. The whole "
        "ranking is in the report, and `vfbench export --top K` takes any size from it."
    )
    return Findings(answer, outcome, [*sections, leaderboard_section(lab.statistics.leaderboard(outcome.predictions))])
