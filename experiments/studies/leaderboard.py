"""Classifiers and feature sets against each other."""

from vfbench.core.settings import Several
from vfbench.experiments.experiment import Experiment
from vfbench.experiments.lab import Findings, Lab
from vfbench.experiments.steps.entries import entries_for
from vfbench.experiments.steps.leaderboard_sections import leader_sentence, leaderboard_section


class Settings(Experiment):
    feature_sets: dict[str, Several[str]] = {}  # noqa: RUF012


def conduct(lab: Lab, settings: Settings) -> Findings:
    classifiers, entries = lab.fitter.classifiers(), []
    for spec in settings.datasets:
        plain = {lab.tables.set_name(spec): settings.features} if settings.features or not settings.feature_sets else {}
        entries += entries_for(lab, spec, classifiers, plain | settings.feature_sets)
    outcome = lab.fitter.predict(entries)
    board = lab.statistics.leaderboard(outcome.predictions)
    return Findings(leader_sentence(board), outcome, [leaderboard_section(board)])
