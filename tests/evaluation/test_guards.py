"""Whichever study asks for a prediction, the same guards apply."""

import json
from dataclasses import replace

import numpy as np
import pytest
from sklearn.dummy import DummyClassifier

import vfbench
from builders import SMALL, plugin, quick_run, write
from vfbench.evaluation.entries import Entry
from vfbench.evaluation.predict import RowFit
from vfbench.experiments.experiment import Experiment
from vfbench.experiments.lab import open_lab

pytestmark = pytest.mark.usefixtures("no_figures")

STUDIES = {
    "demo": {},
    "single-features": {"seconds": 4},
    "selection": {"selection__resamples": 5, "selection__rankers": "l1lr"},
    "povinelli": {"seconds": 3, "iterations": 2},
}


def subset_chosen_on(*patients):
    stored = {"format_version": 1, "features": ["bCP", "x4"], "provenance": {"chosen_on": patients}}
    return write("mine.json", json.dumps(stored))


@pytest.fixture
def lab():
    with open_lab(Experiment(datasets=[SMALL], classifiers=["l1lr"], evaluation={"folds": 3}), None, 1) as opened:
        yield opened


@pytest.fixture
def entry(lab):
    (table,) = lab.tables.of(SMALL, ["bCP", "x4"])
    return Entry(table, *lab.fitter.classifiers(), "two", ("bCP", "x4"), lab.fitter.splits([table]))


@pytest.mark.parametrize("preset", STUDIES)
def test_a_subset_chosen_on_test_patients_is_stated_by_every_study(preset):
    subset = subset_chosen_on(*(f"simulated/p{number:02d}" for number in range(1, 11)))
    finished = quick_run(preset, features=[subset], **STUDIES[preset])
    assert "mine.json was chosen on some of these test patients" in finished.leaderboard["notice"][0]


def test_a_subset_chosen_on_other_patients_is_not():
    assert "chosen on" not in quick_run(features=[subset_chosen_on("someone else")]).leaderboard["notice"][0]


def test_a_subset_inside_a_classifier_is_stated_too():
    subset_chosen_on("simulated/p03")
    body = "from sklearn.svm import SVC\nvfbench.classifier(name='fixed', features=['mine.json'])(SVC())"
    assert "mine.json was chosen" in quick_run(plugins=[plugin(body)], classifiers="fixed").leaderboard["notice"][0]


def test_a_model_that_came_trained_on_the_test_patients_is_stated(lab, entry):
    lab.fitter.predict([replace(entry, classifier=replace(entry.classifier, trained_on="elsewhere"))])
    assert lab.journal.notices == []
    lab.fitter.predict([replace(entry, classifier=replace(entry.classifier, trained_on="simulated"))], listed=False)
    assert "came trained on simulated" in lab.journal.notices[0]


def test_columns_that_a_study_chose_on_test_patients_are_refused(lab, entry):
    with pytest.raises(vfbench.InputError, match="on both sides"):
        lab.fitter.predict([replace(entry, chosen_on=entry.splits[0].train)])


def test_two_entries_are_never_pooled_under_one_name(lab, entry):
    with pytest.raises(vfbench.InputError, match="both called 'two'"):
        lab.fitter.predict([entry, replace(entry, columns=("bCP",))])


def test_folds_of_rows_mix_patients_only_when_they_say_so(lab):
    fit = RowFit(DummyClassifier(), np.eye(4), np.array([1, 1, 0, 1]), np.array([*"aabb"]), np.arange(4) == 3)
    with pytest.raises(vfbench.InputError, match="b is on both sides"):
        lab.fitter.predict_rows([fit], "Fitting")
    assert lab.fitter.predict_rows([replace(fit, leaks=True)], "Fitting")[0].tolist() == [1]
