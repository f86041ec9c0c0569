import numpy as np
import pandas as pd
import pytest
from scipy import signal

from builders import ecg
from vfbench import Record
from vfbench.data.annotations import interpret
from vfbench.data.preprocess import prepare
from vfbench.data.windows import LabelRules, cut
from vfbench.formats.recordings import open_record

T = np.arange(1000) / 250


def sine(hz, size=1.0):
    return size / 2 * np.sin(2 * np.pi * hz * T)


def status(x, rhythms, rules=None, **more):
    record = Record(name="r", patient="p", signal=x, fs=250, rhythms=rhythms, already_filtered=True, **more)
    return cut(record, 4, rules or LabelRules()).info["status"].item()


@pytest.mark.parametrize("seconds", [4, 8])
def test_every_public_window_has_the_reference_status(cli, real, reference, seconds):
    cli("segments", "public", "--seconds", seconds, "--data-dir", real("cudb", "vfdb"), "--out", "s.csv")
    found = pd.read_csv("s.csv")
    assert list(found) == ["record", "start", "status", "patient", "rhythm", "fold"]
    pd.testing.assert_frame_equal(found.iloc[:, :3], pd.read_csv(reference / f"segments_{seconds}s.csv"))


def test_preprocessing_gives_the_reference_windows(real, reference):
    rows = pd.read_csv(reference / "features_4s.csv").query("record.str.match('cudb|vfdb')")
    with np.load(reference / "windows_4s.npz") as stored:
        windows = stored["windows"]
    for name, part in list(rows.groupby("record"))[::6]:
        filtered = prepare(open_record(real("cudb", "vfdb") / name).whole(), 250).filtered
        found = [filtered[start : start + 1000] for start in part["start"]]
        np.testing.assert_allclose(found, windows[part.index], atol=1e-6)


def test_the_filters_are_those_of_the_protocol():
    x = ecg()
    expected = signal.filtfilt(np.ones(5) / 5, 1, x - x.mean())
    expected = signal.filtfilt(*signal.butter(1, 1, "high", fs=250), expected)
    expected = signal.filtfilt(*signal.butter(2, 30, fs=250), expected)
    np.testing.assert_allclose(prepare(x, 250).filtered, expected, atol=1e-12)


def test_an_invalid_sample_marks_its_neighbours_and_spreads_no_further():
    x = np.sin(np.arange(3600) / 20)
    x[1001] = np.nan
    prepared = prepare(x, 360)
    assert np.flatnonzero(prepared.invalid).tolist() == [695]  # at 1000.8 of the old samples
    assert np.isfinite(prepared.filtered).all()


@pytest.mark.parametrize(
    ("expected", "x", "rhythms", "more"),
    [
        ("unlabelled", sine(5), [(1, 1000, "NOISE")], {}),
        ("noise", sine(5), [(0, 999, "VF"), (999, 1000, "NOISE")], {}),
        ("noise", np.where(T == 1, np.nan, sine(5)), [(0, 1000, "VF")], {"noise": [(3, 4)]}),
        ("invalid", np.where(T == 1, np.nan, sine(5)), [(0, 500, "N"), (500, 1000, "VF")], {}),
        ("transition", sine(5), [(0, 1, "ASYS"), (1, 1000, "VF")], {}),
        ("asystole", sine(5), [(0, 999, "N"), (999, 1000, "ASYS")], {}),
        ("asystole", sine(1, 0.09), [(0, 1000, "N")], {}),
        ("non_shockable", sine(1, 0.11), [(0, 1000, "N")], {}),
        ("fine", sine(5, 0.19), [(0, 1000, "VF")], {}),
        ("shockable", sine(5, 0.21), [(0, 500, "VT"), (500, 1000, "VFL")], {}),
        ("slow_vt", sine(2.4), [(0, 1000, "VT")], {}),
        ("shockable", sine(2.6), [(0, 1000, "VT")], {}),
        ("shockable", sine(2.4), [(0, 1000, "VF")], {}),
        ("shockable", sine(2.4), [(0, 1000, "VT")], {"ventricular_beats": [100, 180]}),
        ("slow_vt", sine(4), [(0, 1000, "VT")], {"ventricular_beats": [100, 220, 340]}),
    ],
)
def test_the_first_rule_that_applies_gives_the_status(expected, x, rhythms, more):
    assert status(x, rhythms, **more) == expected


def test_changed_thresholds_apply_and_are_stated(cli):
    assert status(sine(5, 0.19), [(0, 1000, "VF")], LabelRules(fine_mv=0.1)) == "shockable"
    finished = cli("segments", "demo(patients=2)", "--set", "labels.fine_mv=0.1", "--out", "s.csv")
    assert "non-standard labels (fine_mv=0.1)" in finished.out
    assert pd.read_csv("s.csv")["notice"].str.contains("fine_mv=0.1").all()


def test_marks_become_spans():
    marks = [(10, "+", "(N\0", 0), (15, "~", "(VT", 2), (20, "[", "", 0), (25, "+", "(N", 0), (30, "+", "(VFL", 0)]
    marks += [(35, "~", "", -1), (40, "]", "", 0), (45, "~", "", 0), (50, "[", "", 0)]
    first, second = (interpret(marks, 60, lead, None) for lead in (0, 1))
    assert first.rhythms == [(10, 20, "N"), (20, 30, "VF"), (30, 40, "VFL"), (40, 50, "unnamed"), (50, 60, "VF")]
    assert (first.noise, second.noise) == ([(35, 45)], [(15, 35), (35, 45)])


def test_mitdb_201_and_202_are_one_patient_by_name_or_by_path(cli, real):
    for dataset in ("mitdb", real("mitdb") / "mitdb"):
        cli("segments", dataset, "--data-dir", real(), "--out", "s.csv")
        patients = pd.read_csv("s.csv").groupby("record")["patient"].first()
        assert patients["mitdb/201"] == patients["mitdb/202"] != patients["mitdb/203"]
