"""What users stored with any release must open in this one. These samples are simulated, and never regenerated."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import vfbench

T = np.arange(1000) / 250
# Narrow beats at 72 a minute, then a waxing wave at 4.7 Hz.
SIGNAL = np.append(np.cos(np.pi * 1.2 * (T - 0.3)) ** 400, np.sin(2 * np.pi * 4.7 * T) * (0.6 + 0.2 * np.sin(5 * T)))
RELEASES = sorted((Path(__file__).parent / "stored").iterdir())


def each_with(pattern):
    """A folder has samples of the formats that were new in it."""
    folders = [folder for folder in RELEASES if any(folder.glob(pattern))]
    return pytest.mark.parametrize("stored", folders, ids=lambda path: path.name)


@each_with("run")
def test_a_run_folder_opens_reports_exports_and_compares(stored, cli):
    shutil.copytree(stored / "run", "run")
    cli("report", "run")
    assert vfbench.load_run("run").answer.replace("`", "")[:40] in Path("run/report.html").read_text(encoding="utf-8")
    cli("export", "run", "--top", 2, "--out", "subset.csv")
    assert pd.read_csv("subset.csv")["feature"].tolist() == pd.read_csv(stored / "subset.csv")["feature"].tolist()
    cli("compare", "run", stored / "run", "--out", "c.csv")
    assert set(pd.read_csv("c.csv")["ber_change"]) == {0}


@each_with("experiment.toml")
def test_an_experiment_file_runs(stored, no_figures):
    assert len(vfbench.run(stored / "experiment.toml", jobs=1).leaderboard) == 2


@each_with("subset.json")
def test_subsets_name_their_features(stored):
    expected = pd.read_csv(stored / "subset.csv")["feature"].tolist()
    for name in ("subset.json", "subset.csv"):
        assert list(vfbench.extract(SIGNAL, features=stored / name)) == expected


@each_with("*.model")
def test_models_score_as_they_did_when_stored(stored):
    then = pd.read_csv(stored / "simulated_scores.csv")
    assert sorted(then) == sorted(path.name for path in stored.glob("*.model"))
    for name, scores in then.items():
        decisions = vfbench.load_model(stored / name).detect(SIGNAL, 250)
        assert decisions["score"].tolist() == pytest.approx(scores.tolist(), abs=1e-5)
        assert decisions["shock"].tolist() == [0, 1]
