"""What a saved model remembers, and what cannot be saved."""

import zipfile
from pathlib import Path

import pandas as pd
import pytest

import vfbench
from builders import SMALL, ecg, plugin, write_wfdb
from vfbench.detector.exposure import seen_by

TRAIN = ("train", SMALL, "--features", "bCP,vFleak,x4", "--jobs", 1, "--out", "m")
CLASSIFIERS = """
    from sklearn.linear_model import LogisticRegression
    from sklearn.model_selection import GridSearchCV
    from sklearn.neighbors import KNeighborsClassifier

    def inverse(distance):
        return 1 / (distance + 1)

    def enclosed():
        def hidden(distance):
            return 1 / (distance + 1)
        return hidden

    class Forgetful(LogisticRegression):
        def __getstate__(self):
            return {**super().__getstate__(), "coef_": 0 * getattr(self, "coef_", 0)}

    vfbench.classifier(KNeighborsClassifier(weights=lambda distance: 1 / (distance + 1)), name="nameless")
    vfbench.classifier(KNeighborsClassifier(weights=enclosed()), name="nested")
    vfbench.classifier(KNeighborsClassifier(weights=inverse), name="named")
    vfbench.classifier(GridSearchCV(LogisticRegression(), {"C": [1, 2]}, scoring="roc_auc"), name="searched")
    vfbench.classifier(Forgetful)
"""


def test_a_model_trained_on_filtered_signals_does_not_filter_again(cli):
    cli(*TRAIN, "--classifier", "l1lr", "--set", "data.already_filtered=true")
    model, signal = vfbench.load_model("m"), ecg(3)
    as_trained = model.pipeline.predict_proba(model.inputs(signal.reshape(-1, 1000), signal.reshape(-1, 1000)))[:, 1]
    assert model.detect(signal, 250)["score"].tolist() == pytest.approx(as_trained)
    assert model.stream(250).push(signal)["score"].tolist() == pytest.approx(as_trained)
    filtered = model.detect(signal, 250, already_filtered=False)["score"].tolist()
    assert filtered != pytest.approx(as_trained, abs=0.01)
    detect = ("detect", write_wfdb("r", signal), "--model", "m", "--out", "d.csv")
    assert "--unfiltered" in cli(*detect).out
    assert pd.read_csv("d.csv")["score"].tolist() == pytest.approx(as_trained, abs=0.005)
    cli(*detect, "--unfiltered")
    assert pd.read_csv("d.csv")["score"].tolist() == pytest.approx(filtered, abs=0.005)


@pytest.mark.parametrize(
    ("name", "words"), [("nameless", "<lambda>"), ("nested", "hidden"), ("Forgetful", "another score")]
)
def test_a_model_that_would_not_load_is_refused_when_saved(cli, name, words):
    cli(*TRAIN, "--plugin", plugin(CLASSIFIERS), "--classifier", name, check=False).refused(name, words)
    assert not Path("m").exists()


@pytest.mark.parametrize("name", ["named", "searched"])
def test_named_functions_and_searches_save_and_load(cli, name):
    cli(*TRAIN, "--plugin", plugin(CLASSIFIERS), "--classifier", name)
    scores = vfbench.load_model("m").detect(ecg(3), 250)["score"]
    assert scores[:4].max() < scores[4:].min()


def test_a_model_knows_its_patients_without_listing_them(cli):
    cli(*TRAIN, "--classifier", "l1lr")
    windows = pd.DataFrame({"patient": ["simulated/p03", "simulated/p30", "cudb/cu01"]})
    windows["source"] = ["simulated", "simulated", "cudb"]
    assert seen_by(vfbench.load_model("m").about, windows, "other").tolist() == [True, False, False]
    assert seen_by({"trained_on": "public"}, windows, "other").tolist() == [False, False, True]
    with zipfile.ZipFile("m") as archive:
        assert b"p03" not in archive.read("model.json")


def test_a_model_that_filters_each_window_alone_says_so_once_saved(cli):
    cli(*TRAIN, "--classifier", "l1lr", "--set", "data.filtering=window")
    model, signal = vfbench.load_model("m"), ecg(3)
    alone = [model.detect(window, 250)["score"][0] for window in signal.reshape(-1, 1000)]
    assert model.detect(signal, 250)["score"].tolist() == pytest.approx(alone)
    assert model.stream(250).delay_s == 0
