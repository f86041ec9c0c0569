import csv
import html
import re
import shutil
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from chromium import open_chromium, schemes_requested
from selenium.webdriver.common.by import By

import vfbench
from builders import QUICK, planted_table, quick_run
from vfbench.core.registry import forget_module
from vfbench.data.simulated.demo import cohort

AWKWARD = ["=1+1", "<script>document.title='run'</script>", r"50% & $x_1^{#}$ \input{x}", "@me", "-007", "患者"]


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    @vfbench.dataset(simulated=True)
    def awkward():
        for name, pending in zip(AWKWARD, cohort(6, 0, 0), strict=True):
            yield replace(pending.load(), name=name, patient=name)

    @vfbench.classifier
    def bold():
        """<b>Bold</b> & co."""
        from sklearn.naive_bayes import GaussianNB

        return GaussianNB()

    settings = QUICK | {"datasets": "awkward", "classifiers": "l1lr,bold,svm,threshold", "features": "Exp,x4"}
    run = vfbench.run("demo", settings=settings, out=tmp_path_factory.mktemp("report") / "run", jobs=1)
    forget_module(__name__)
    return run


@pytest.fixture
def browser(tmp_path):
    with open_chromium(tmp_path) as opened:
        yield opened


def test_the_page_sorts_offline_without_errors(finished, browser):
    page = (finished.folder / "report.html").as_uri()
    browser.get(page)

    def column():
        return [cell.text for cell in browser.find_elements(By.CSS_SELECTOR, "#leaderboard td:first-child")]

    by_se = finished.leaderboard.sort_values("se", kind="stable")["classifier"].tolist()
    assert column() == finished.leaderboard["classifier"].tolist() != by_se
    name, se = browser.find_elements(By.CSS_SELECTOR, "#leaderboard th")[:2]
    se.click()
    assert column() == by_se
    name.click()
    name.click()
    assert column() == sorted(by_se, reverse=True)

    text = browser.execute_script("return document.body.textContent")
    assert all(patient in text for patient in AWKWARD) and "<b>Bold</b> & co" in text and browser.title != "run"
    assert browser.execute_script("return [...document.images].filter(image => image.naturalWidth).length") == 4
    assert browser.get_log("browser") == []
    assert schemes_requested(browser, page) == {"file", "data"}


def test_the_run_folder_has_the_documented_files(finished):
    keys = ["dataset", "seconds", "classifier", "feature_set"]
    board = pd.read_csv(finished.folder / "leaderboard.csv")
    assert {*keys, *(metric + end for metric in ("se", "sp", "ber") for end in ("", "_low", "_high"))} <= set(board)
    assert list(finished.predictions)[:11] == [
        *keys,
        "patient",
        "record",
        "start",
        "fold",
        "label",
        "score",
        "prediction",
    ]
    assert finished.predictions.groupby("patient")["fold"].nunique().eq(1).all()
    assert {"format_version", "experiment", "seed", "versions", "data_hashes", "timings"} <= finished.manifest.keys()
    assert "3 folds" in " ".join(finished.manifest["methods"]) and "Optuna" not in " ".join(
        finished.manifest["methods"]
    )


def test_every_file_says_that_it_is_simulated(finished):
    for pattern in ("*.csv", "*.html", "*.json", "tables/*.tex", "figures/*.svg"):
        files = list(finished.folder.glob(pattern))
        assert files and all("SIMULATED" in file.read_text(encoding="utf-8") for file in files), pattern
    assert finished.predictions["notice"].str.contains("SIMULATED").all()
    assert len(list(finished.folder.glob("figures/*.pdf"))) == 4


def test_users_text_stays_text_in_csv_and_latex(finished):
    with (finished.folder / "errors_by_patient.csv").open(encoding="utf-8-sig") as file:
        assert {row["patient"] for row in csv.DictReader(file)} == {"'=1+1", *AWKWARD[1:3], "'@me", "'-007", "患者"}
    latex = (finished.folder / "tables/errors_by_patient.tex").read_text(encoding="utf-8")
    assert r"50\% \& \$x\_1\textasciicircum{}\{\#\}\$ \textbackslash{}input\{x\}" in latex
    assert set(finished.table("errors_by_patient")["patient"]) == set(AWKWARD)


def test_the_report_is_rebuilt_from_the_folder_alone(finished, cli):
    shutil.copytree(finished.folder, "moved", ignore=shutil.ignore_patterns("*.html", "figures"))
    cli("report", "moved")
    assert Path("moved/report.html").read_bytes() == (finished.folder / "report.html").read_bytes()


def test_a_notebook_shows_the_reports_leaderboard_and_figures(finished):
    shown, report = finished._repr_html_(), (finished.folder / "report.html").read_text(encoding="utf-8")
    assert re.findall("<img.*", shown) == re.findall("<img.*", report) != []
    assert re.search("<tbody>.*?</tbody>", shown, re.S)[0] == re.search("<tbody>.*?</tbody>", report, re.S)[0]
    assert finished.answer in html.unescape(shown) and "<script" not in shown


def test_compare_pairs_runs_on_the_same_windows_only(cli, no_figures):
    enough = "demo(patients=30)"  # ten patients cannot confirm even this difference
    first, second = (quick_run(datasets=enough, features=name) for name in ("Exp", "bCP"))
    cli("compare", first.folder, second.folder, "--out", "c.csv")
    row = pd.read_csv("c.csv").iloc[0]
    assert row["ber_change"] == pytest.approx((second.leaderboard["ber"] - first.leaderboard["ber"]).item())
    assert row["ber_change_high"] < 0 and row["differs"]
    for other in ({"seconds": 8}, {"evaluation__scheme": "holdout"}, {"data__lead": 1}, {"labels__fine_mv": 2}):
        cli("compare", first.folder, quick_run(datasets=enough, features="Exp", **other).folder, check=False).refused(
            "different windows"
        )


def test_a_table_without_signals_gets_a_report():
    planted_table().to_csv("t.csv", index=False)
    finished = quick_run("selection", datasets="t.csv", selection__resamples=2, selection__rankers="l1lr")
    assert (finished.folder / "figures/selection_curves.svg").exists() and "worst_errors" not in finished.table_names
