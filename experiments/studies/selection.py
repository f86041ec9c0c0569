"""Choosing a small subset, and testing the choice on patients who took no part in it."""

from dataclasses import replace

from vfbench.core.settings import Several
from vfbench.data.cohorts import COHORTS
from vfbench.evaluation.splits import Evaluation
from vfbench.evaluation.tuning import Tuning
from vfbench.experiments.lab import Findings, Lab
from vfbench.experiments.steps.choosing import Choice, SelectionSettings, select_and_test
from vfbench.experiments.steps.leaderboard_sections import detail_sections, leaderboard_section
from vfbench.experiments.steps.outside_cohorts import cohorts_at_hand
from vfbench.experiments.steps.scorecard import validation_table
from vfbench.experiments.steps.subset_sections import subset_sections
from vfbench.experiments.steps.validating import validate
from vfbench.experiments.steps.validation_sections import scorecard_section
from vfbench.results.display import with_interval
from vfbench.results.sections import Section


class Settings(SelectionSettings):
    cohorts: Several[str] = tuple(COHORTS)


def conduct(lab: Lab, settings: Settings) -> Findings:
    outcome, choices = select_and_test(lab, settings, nested=_is_nested(settings.evaluation))
    subsets, *details = subset_sections(lab, choices, outcome)
    first = subsets.table.iloc[0]
    tested = "Choosing afresh in each fold of patients" if choices[0].is_nested else "On held-out patients that"
    answer = (
        f"On {first['dataset']}, {first['selector']} keeps {first['size']} of {len(choices[0].entry.columns)} features "
        f"({first['subset']}). {tested} gives a BER of {with_interval(first, 'ber')}, a change of "
        f"{with_interval(first, 'ber_change', ' points', signed=True)} from all features. "
        "For another size, give --top to vfbench export."
    )
    board = leaderboard_section(lab.statistics.leaderboard(outcome.predictions))
    # Before other cohorts are opened, as these sections are about every table that has been made.
    details += [board, *detail_sections(lab, outcome, board.table)]
    return Findings(answer, outcome, [subsets, *_outside(lab, settings, choices[0]), *details], detailed=False)


def _is_nested(settings: Evaluation) -> bool:
    """Saying who is held out, or how many, asks for one split."""
    given = settings.model_fields_set
    if settings.train_patients or settings.test_patients:
        return False
    return settings.scheme == "cv" and ("scheme" in given or "test_fraction" not in given)


def _outside(lab: Lab, settings: Settings, choice: Choice) -> list[Section]:
    """The subset that `export` gives by default, beside all features."""
    cohorts, _ = cohorts_at_hand(lab.sources, settings.cohorts if choice.entry.table.is_of_records else (), None)
    entries = [choice.final.narrowed(choice.entry, choice.final.selector), choice.entry]
    validation = validate(lab, [replace(entry, splits=()) for entry in entries], cohorts, tuning=Tuning(), listed=False)
    if validation.decisions.empty:
        return []
    return [replace(scorecard_section(validation_table(lab, validation)), title="On the outside cohorts")]
