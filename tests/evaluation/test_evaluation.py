import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn import metrics as sklearn_metrics
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.ensemble import RandomForestClassifier
from sklearn.model_selection import KFold, cross_val_score

import vfbench
from builders import planted_table, quick_run
from vfbench.classifiers.registry import resolve_classifier
from vfbench.evaluation.aha import aha_table
from vfbench.evaluation.bootstrap import Bootstrap
from vfbench.evaluation.splits import Evaluation, Split, folds, holdout, transfer_splits
from vfbench.evaluation.statistics import difference, leaderboard, summary

pytestmark = pytest.mark.usefixtures("no_figures")


def cohort(*sizes):
    return pd.DataFrame(
        {"patient": f"{source}-{index}", "source": str(source), "status": status}
        for source, size in enumerate(sizes)
        for index in range(size)
        for status in ("shockable", "non_shockable")
    )


def decisions(patients=20, windows=40, seed=0):
    """Patients differ in how often they are misjudged."""
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame({"patient": np.repeat(np.arange(patients), windows).astype(str), "source": "s"})
    frame["label"] = np.arange(len(frame)) % 2
    frame["score"] = frame["label"] + np.repeat(rng.uniform(0.05, 1, patients), windows) * rng.normal(size=len(frame))
    return frame.assign(prediction=(frame["score"] > 0.5).astype(int), record=frame["patient"], start=frame.index)


@given(st.lists(st.integers(5, 30), min_size=1, max_size=3), st.integers(2, 5), st.integers(0, 999))
def test_folds_test_each_patient_once_and_share_out_each_source(sizes, count, seed):
    windows = cohort(*sizes)
    splits = folds(windows, count, seed)
    assert sorted(patient for split in splits for patient in split.test) == sorted(set(windows["patient"]))
    assert all(split.train == set(windows["patient"]) - split.test for split in splits)
    for source, size in enumerate(sizes):
        assert np.ptp([sum(one.startswith(f"{source}-") for one in split.test) for split in splits]) <= 1
        held = sum(one.startswith(f"{source}-") for one in holdout(windows, 0.2, seed).test)
        assert abs(held - 0.2 * size) < 1.5
    assert folds(windows[::-1], count, seed) == splits


def test_a_patient_on_both_sides_is_refused():
    with pytest.raises(vfbench.InputError, match="b is on both sides"):
        Split(frozenset("ab"), frozenset("bc"))
    with pytest.raises(vfbench.InputError, match="p02 is on both sides"):
        quick_run(evaluation__train_patients="simulated/p01,simulated/p02", evaluation__test_patients="simulated/p02")


def test_test_patients_of_one_class_are_refused():
    with pytest.raises(vfbench.InputError, match="one class only"):
        quick_run(evaluation__test_patients="simulated/p08")  # who has no shockable rhythm


def test_transfer_keeps_shared_patients_apart():
    first, second = cohort(12), cohort(12, 6)
    splits = transfer_splits(first, second, Evaluation(folds=3), 0)
    assert set().union(*(split.test for split in splits)) == set(second["patient"])
    assert all(split.train == set(first["patient"]) - split.test for split in splits)


def test_labels_tied_to_patient_identity_score_at_chance():
    rng = np.random.default_rng(0)
    patient = np.repeat(np.arange(120), 10)
    signature = rng.normal(size=(120, 5))[patient] + 0.01 * rng.normal(size=(1200, 5))
    table = pd.DataFrame(signature).add_prefix("f").assign(patient=patient, label=patient % 2)
    leaky = cross_val_score(RandomForestClassifier(20), signature, table["label"], cv=KFold(5, shuffle=True))
    assert leaky.mean() > 0.98
    table.to_csv("identity.csv", index=False)
    board = quick_run(datasets="identity.csv", features=[], classifiers=["rf(min_samples_leaf=1)", "svm"]).leaderboard
    assert board["ber"].between(38, 62).all()


def test_intervals_are_those_of_patients_not_windows():
    frame = decisions()
    once, tenfold = (summary(rows, Bootstrap([rows], 2000, 0)) for rows in (frame, pd.concat([frame] * 10)))
    assert (tenfold["ber_low"], tenfold["ber_high"]) == pytest.approx((once["ber_low"], once["ber_high"]))
    by_patient = 100 * (frame["label"] != frame["prediction"]).groupby(frame["patient"]).mean()
    expected = stats.bootstrap([by_patient], np.mean, method="percentile", rng=0).confidence_interval
    assert (once["ber_low"], once["ber_high"]) == pytest.approx(expected, abs=0.6)


def test_resamples_keep_each_source_and_both_classes():
    frame = decisions(9).assign(source=lambda rows: np.where(rows["patient"] < "3", "a", "b"))
    frame["label"] = (frame["patient"] == "0").astype(int)
    counts = Bootstrap([frame], 200, 0).counts
    assert set(counts[:, :3].sum(axis=1)) == {3} and set(counts[:, 3:].sum(axis=1)) == {6}
    assert counts[:, 0].min() == 1


def test_metrics_equal_scikit_learn():
    frame = decisions().sample(600, random_state=0).round({"score": 1})
    bootstrap, pair = Bootstrap([frame], 20, 0), (frame["label"], frame["prediction"])
    equal_patients = 1 / frame.groupby(["patient", "label"])["label"].transform("size")
    expected = {
        "se": sklearn_metrics.recall_score(*pair),
        "sp": sklearn_metrics.recall_score(*pair, pos_label=0),
        "ber": 1 - sklearn_metrics.balanced_accuracy_score(*pair),
        "ppv": sklearn_metrics.precision_score(*pair),
        "accuracy": sklearn_metrics.accuracy_score(*pair),
        "auc": sklearn_metrics.roc_auc_score(frame["label"], frame["score"]),
        "se_by_patient": sklearn_metrics.recall_score(*pair, sample_weight=equal_patients),
    }
    found = summary(frame, bootstrap)
    assert {name: found[name] / 100 for name in expected} == pytest.approx(expected)
    weights = bootstrap.counts[0][bootstrap.patients.get_indexer(frame["patient"])]
    resampled = sklearn_metrics.roc_auc_score(frame["label"], frame["score"], sample_weight=weights)
    assert bootstrap.auc(frame)[0] == pytest.approx(100 * resampled)


def test_pairing_finds_a_small_steady_difference_inside_wide_intervals():
    better = decisions()
    worse = better.copy()
    worse.loc[better[better["label"] == better["prediction"]].groupby("patient").head(1).index, "prediction"] ^= 1
    entries = [better.assign(classifier="a"), worse.assign(classifier="b"), better.assign(classifier="c")]
    board = leaderboard(pd.concat(entries), 200, 0).set_index("classifier")
    assert board["standing"].to_dict() == {"a": "leader", "c": "tied", "b": "behind"}
    assert board["ber_low"]["b"] < board["ber_high"]["a"]
    assert difference(worse, better, Bootstrap([better], 50, 0))["ber_change"] == pytest.approx(2.5)


def test_the_aha_table():
    def rows(rhythm, label, n, wrong):
        prediction = np.where(np.arange(n) < wrong, 1 - label, label)
        return pd.DataFrame({"rhythm": rhythm, "label": label, "prediction": prediction, "record": rhythm})

    frame = pd.concat([rows("VF", 1, 150, 5), rows("VFL", 1, 50, 5), rows("VT", 1, 49, 0), rows("N", 0, 100, 1)])
    frame = frame.assign(start=frame.index, patient=(frame.index % 10).astype(str), source="s", classifier="c")
    excluded = frame[frame["rhythm"] == "VF"].drop(columns="label").assign(status="fine")
    table = aha_table(frame, excluded, 200, 0).set_index("rhythm")
    assert table["n"].tolist() == [200, 49, 100, 0, 0, 150, 0]
    assert table["verdict"].tolist() == ["met", "too few", "not met", "too few", "too few", "report only", "too few"]
    assert table["value"]["Coarse VF"] == 95 > table["lower_limit"]["Coarse VF"] > 90


def test_imputation_learns_from_the_training_rows_only():
    X = np.array([[0.0], [1], [np.nan], [2], [9]])
    model = resolve_classifier("l1lr").fit(X, np.array([0, 0, 0, 1, 1]), np.arange(5), 0)
    assert model["impute"].transform([[np.nan], [100], [200]])[0, 0] == 1.5


SEEN = []


class Spy(ClassifierMixin, BaseEstimator):
    def __init__(self, cut=9.0):
        self.cut = cut

    def fit(self, X, y, groups):
        SEEN.append(len(set(groups)))
        self.classes_ = np.array([0, 1])
        return self

    def predict(self, X):
        return (X[:, 0] > self.cut).astype(int)


def test_tuning_is_nested_seeded_and_helps(monkeypatch):
    vfbench.classifier(Spy, name="spy", space=lambda trial: {"cut": trial.suggest_float("cut", -1, 1)})
    planted_table().to_csv("planted.csv", index=False)
    settings = {
        "datasets": "planted.csv",
        "features": [],
        "classifiers": "spy",
        "tuning__trials": 4,
        "tuning__folds": 4,
    }
    SEEN.clear()
    first = quick_run(**settings)
    # 30 patients in 3 folds leave 20 to train, and 15 of those in each inner fold.
    assert sorted(SEEN) == [15] * (3 * 4 * 5) + [20] * 3
    assert first.leaderboard["ber"].item() < 25
    monkeypatch.setenv("VFBENCH_CACHE", "another")
    pd.testing.assert_frame_equal(quick_run(**settings).table("tuning"), first.table("tuning"))


def test_every_built_in_search_space_works():
    planted_table(12, 20).to_csv("planted.csv", index=False)
    names = ["l1lr", "rf", "bagging", "boosting", "svm"]
    tuning = {"tuning__trials": 1, "tuning__folds": 2, "evaluation__scheme": "holdout"}
    finished = quick_run(datasets="planted.csv", features=[], classifiers=names, **tuning)
    assert finished.failures == [] and sorted(finished.table("tuning")["classifier"]) == sorted(names)
    assert (finished.leaderboard["ber"] < 25).all()


def test_the_real_leaderboard_is_in_the_expected_range(real):
    settings = {"seconds": 4, "classifiers": ["boosting", "l1lr"]}
    finished = vfbench.run("leaderboard", data_dir=real("cudb", "vfdb"), settings=settings, jobs=1)
    assert finished.leaderboard["ber"].between(5.5, 8.5).all()
    assert finished.leaderboard[["patients", "shockable", "non_shockable"]].iloc[0].tolist() == [55, 2309, 10206]
    excluded = pd.read_parquet(finished.folder / "excluded_predictions.parquet").query("classifier == 'l1lr'")
    assert len(excluded) == 15995 - 2309 - 10206 and "cudb/cu08" in set(excluded["patient"])
