"""Each mistake gets one sentence that names the file or key, and exit status 2."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from builders import QUICK_FLAGS, ecg, write, write_wfdb


@pytest.fixture
def folder():
    for index in range(3):
        write_wfdb(f"own/r{index}", ecg(index))
    return Path("own")


def truncate(path, size):
    path.write_bytes(path.read_bytes()[:size])


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda own: truncate(own / "r1.dat", 5000), ("r1.dat", "truncated")),
        (lambda own: truncate(own / "r1.atr", 8), ("r1.atr", "truncated")),
        (lambda own: (own / "r1.dat").unlink(), ("r1.dat", "missing")),
        (lambda own: (own / "r1.atr").unlink(), ("r1.atr", "missing", "default_rhythm")),
        (lambda own: (own / "r1.hea").unlink(), ("r1.hea", "missing")),
        (lambda own: write(own / "r1.hea", "not a header"), ("r1.hea", "damaged")),
        (lambda own: write(own / "RECORDS", "r0\nr9\n"), ("r9.hea", "missing")),
        (lambda own: write_wfdb(own / "r1", ecg()[:600], marks=[(0, "(N")]), ("own/r1", "2.4 s", "skip_short")),
        (lambda own: write_wfdb(own / "r1", ecg(), units="mmHg"), ("r1.hea", "mmHg")),
    ],
)
def test_a_damaged_record_is_named(cli, folder, damage, words):
    damage(folder)
    cli("segments", folder, "--out", "s.csv", check=False).refused(*words)
    assert not Path("s.csv").exists()


def test_a_short_record_is_left_out_only_when_asked_and_then_aloud(cli, folder):
    write_wfdb(folder / "r1", ecg()[:600], marks=[(0, "(N")])
    finished = cli("segments", folder, "--out", "s.csv", "--set", "data.skip_short_records=true")
    assert "own/r1 was left out" in finished.err
    assert set(pd.read_csv("s.csv")["record"]) == {"own/r0", "own/r2"}


def test_a_default_rhythm_serves_records_without_annotations(cli, folder):
    (folder / "r1.atr").unlink()
    cli("segments", folder, "--out", "s.csv", "--set", "data.default_rhythm=sinus")
    assert set(pd.read_csv("s.csv").query("record == 'own/r1'")["rhythm"]) == {"N"}


def test_leads_are_chosen_by_name_or_number(cli):
    write_wfdb("own/r", np.column_stack([ecg(0), 3 * ecg(0)]))
    for lead in ("0", "LEAD1"):
        cli("extract", "own/r", "--lead", lead, "--features", "peak_to_peak", "--out", f"{lead}.csv")
    ratio = pd.read_csv("LEAD1.csv")["peak_to_peak"] / pd.read_csv("0.csv")["peak_to_peak"]
    assert ratio.tolist() == pytest.approx([3] * 8, rel=1e-3)
    cli("segments", "own", "--lead", "V5", "--out", "s.csv", check=False).refused("r.hea", "V5", "lead1")


def test_one_class_and_too_few_patients(cli, folder):
    cli("run", "demo", "--set", "datasets=own", check=False).refused("3 patients", "10 folds", "evaluation.folds")
    for index in range(3):
        write_wfdb(folder / f"r{index}", ecg(index), marks=[(0, "(N")])
    cli("run", "demo", "--set", "datasets=own", check=False).refused("own", "no shockable")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["run", "leaderbord"], ["did you mean 'leaderboard'"]),
        (["run", "absent.toml"], ["absent.toml", "does not exist"]),
        (["run", "demo", "--set", "classifiers=svn"], ["did you mean 'svm'"]),
        (["run", "demo", "--set", "classifiers=svm(c=2)"], ["svm parameter 'c'"]),
        (["run", "demo", "--set", "features=bPC"], ["feature 'bPC'"]),
        (["run", "demo", "--set", "datasets=cudbb"], ["did you mean 'cudb'"]),
        (["run", "demo", "--set", "datasets=demo(people=3)"], ["demo parameter 'people'"]),
        (["run", "demo", "--set", "evaluation.fold=3"], ["did you mean 'evaluation.folds'"]),
        (["run", "demo", "--set", "evaluation.folds=1"], ["evaluation.folds", "2"]),
        (["run", "demo", "--set", "seconds=-4"], ["seconds", "-4"]),
        (["run", "demo", "--set", "features={mine='bCP'}"], ["'feature_sets'"]),
        (["run", "demo", "--set", "folds"], ["KEY=VALUE"]),
        (["run", "demo", "--jobs", "0"], ["0 jobs"]),
        (["run", "demo", "--plugin", "absent.py"], ["absent.py"]),
        (["list", "featurs"], ["did you mean 'features'"]),
        (["report", "."], ["not a run folder"]),
        (["detect", "r", "--model", "absent", "--out", "d.csv"], ["absent", "vfbench train"]),
    ],
)
def test_a_wrong_name_or_key_is_named(cli, arguments, words):
    cli(*arguments, check=False).refused(*words)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("clasifiers = ['svm']", ["did you mean 'classifiers'"]),
        ("seconds = ", ["not valid TOML"]),
        ("format_version = 99", ["version 99", "upgrade"]),
        ("study = 'selction'", ["did you mean 'selection'"]),
    ],
)
def test_a_faulty_experiment_file(cli, text, words):
    cli("run", write("mine.toml", text), check=False).refused(*words)


def test_a_run_folder_is_replaced_only_when_asked(cli, no_figures):
    command = ["run", "demo", *QUICK_FLAGS, "--set", "classifiers=l1lr", "--out"]
    cli(*command, "out")
    before = Path("out/predictions.parquet").read_bytes()
    write("out/notes.txt", "mine")
    cli(*command, "out", "--seed", 1, check=False).refused("out", "--overwrite")
    assert Path("out/predictions.parquet").read_bytes() == before
    cli(*command, "out", "--seed", 1, "--overwrite")
    assert Path("out/predictions.parquet").read_bytes() != before
    assert Path("out/notes.txt").read_text() == "mine"
    write("thesis/chapter.txt", "mine")
    cli(*command, "thesis", "--overwrite", check=False).refused("not a run folder")
    cli(*command[:-1])
    assert "demo-2" in cli(*command[:-1]).out
