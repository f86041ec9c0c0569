from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from cohort_files import wave, write_strip

from builders import SMALL, quick_run

BRIEF = {"severities": [], "compression_snrs_db": [], "selection__resamples": 2, "features": "bCP,x4,peak_to_peak"}


def test_real_vf_is_scored_at_the_home_threshold_and_kept_apart_from_the_stand_in(cli, monkeypatch, no_figures):
    times = np.linspace(0, 9, 1000)
    for index, mv in enumerate((0.05, 0.15, 0.3, 0.6, 1.2, 2.4)):
        write_strip(f"data/cardially/dataset/txt/ROEA/{index}.txt", times, wave(times, 3 + index, mv))
    monkeypatch.setenv("VFBENCH_DATA", str(Path("data").resolve()))
    finished = quick_run("public-vs-ohca", **BRIEF)
    cli("extract", "cardially", "--features", BRIEF["features"], "--labels", "--jobs", 1, "--out", "real.csv")
    coarse = pd.read_csv("real.csv").query("record != 'cardially/0'")
    found, home = finished.table("real_vf"), finished.table("single_features").set_index("dataset").loc[SMALL]
    assert found["raw_threshold"].tolist() == home["raw_threshold"].tolist() and found["se"].nunique() > 1
    for row in found.itertuples():
        above = coarse[row.feature] > row.raw_threshold
        assert row.se == pytest.approx(100 * (above if row.shockable_if == "above" else ~above).mean())
    assert found.set_index("feature").loc["bCP", ["paper_public_se", "paper_ohca_se"]].tolist() == [94.8, 95.3]
    assert "10 windows of coarse VF, from 5 of its 251 records" in finished.answer
    assert "approximate copy" in finished.answer and found["notice"].str.contains("approximate copy").all()
    spread = finished.table("vf_distributions").query("feature == 'x4'").set_index("dataset")
    assert len(spread) == 3 and spread.loc["cardially", "distance_from_real"] == 0
    assert spread.loc["cardially", "raw_median"] == pytest.approx(coarse["x4"].median(), rel=1e-4)
    for name in ("differences", "median_losses", "feature_losses", "leaderboard"):
        assert not finished.table(name)["notice"].str.contains("cardially").any(), name
    assert finished.table("median_losses")["features"].tolist() == ["all", "calibration half"]
