import pytest

import vfbench
from builders import quick_run
from vfbench.classifiers.registry import resolve_classifier
from vfbench.features.choice import resolve

pytestmark = pytest.mark.usefixtures("no_figures")


def test_the_full_model_begins_with_the_five_features():
    full, five = (
        [one.name for one in resolve(resolve_classifier(name).features)] for name in ("frontier", "frontier-5")
    )
    assert (len(full), full[:5]) == (56, five)


def test_the_study_runs_offline_and_pairs_each_model_with_the_baseline():
    finished = quick_run("frontier", classifiers="frontier-5", evaluation__repeats=2)
    gains = finished.table("gains").set_index("classifier")
    assert gains["ber_change"]["frontier-5"] == pytest.approx(gains["ber"]["frontier-5"] - gains["ber"]["boosting"])
    assert finished.table("repeats").groupby("classifier")["ber"].mean().to_dict() == pytest.approx(
        gains["ber"].to_dict()
    )
    assert len(finished.table("elsewhere")) == 4 and (gains["cost_us"] > 0).all()


def test_five_features_beat_the_baseline_on_real_patients(real):
    settings = {"seconds": 4, "classifiers": "boosting,frontier-5", "evaluation.resamples": 20}
    board = vfbench.run("leaderboard", data_dir=real("cudb", "vfdb"), seed=4, settings=settings, jobs=1).leaderboard
    assert board["classifier"].tolist() == ["frontier-5", "boosting"]
    assert 3.5 < board["ber"][0] < 5.2 and board["se"][0] > 90 and board["sp"][0] > 95
