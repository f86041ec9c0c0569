from pathlib import Path

import edfio
import h5py
import numpy as np
import pandas as pd
import pytest
from scipy import io, signal

import vfbench
from builders import SMALL, ecg, planted_table, quick_run, write, write_wfdb
from vfbench.formats.recordings import open_signal
from vfbench.formats.trace import Stated

pytestmark = pytest.mark.usefixtures("no_figures")
HEADINGS = "file,patient,rhythm,start,end,fs,units\n"


def save_every_format(x, fs):
    """Each file's name, with what a user would have to say of it."""
    write_wfdb("whole", x, fs, marks=())
    half = len(x) // 2
    write_wfdb("part1", x[:half], fs, marks=())
    write_wfdb("part2", x[half:], fs, marks=())
    write("parts.hea", f"parts/2 1 {fs} {len(x)}\npart1 {half}\npart2 {len(x) - half}\n")
    write_wfdb("micro", 1000 * x, fs, marks=(), units="uV")
    Path("micro.hea").write_text(Path("micro.hea").read_text().replace("uV", "µV"), encoding="utf-8")
    leads = [
        edfio.EdfSignal(0 * x + 1, fs, label="Resp"),
        edfio.EdfSignal(1000 * x, fs, label="ECG", physical_dimension="uV"),
    ]
    edfio.Edf(leads, annotations=[edfio.EdfAnnotation(0, None, "start")]).write("r.edf")
    pd.DataFrame({"time_s": np.arange(len(x)) / fs, "ecg_V": x / 1000}).to_csv("r.csv", index=False)
    np.savetxt("r.txt", x)
    np.save("r.npy", x[None])
    io.savemat("r.mat", {"data": {"ecg": x, "fs": fs, "units": "mV"}})
    with h5py.File("r73.mat", "w", userblock_size=512) as file:
        file["ecg"], file["Fs"] = x[None], [[float(fs)]]
    told = ["--fs", fs, "--units", "mV"]
    return dict.fromkeys(["whole", "parts.hea", "micro", "r.edf", "r.csv", "r.mat"], ()) | dict.fromkeys(
        ["r.txt", "r.npy", "r73.mat"], told
    )


def test_one_record_in_every_format_and_rate_gives_the_same_decisions(cli):
    cli("train", SMALL, "--classifier", "l1lr", "--jobs", 1, "--out", "model")
    x = ecg(3)
    expected = vfbench.load_model("model").detect(x, 250)
    assert expected["shock"].tolist() == [0] * 4 + [1] * 4
    for fs in (250, 360, 500, 1000):
        for name, told in save_every_format(signal.resample_poly(x, fs, 250), fs).items():
            cli("detect", name, "--model", "model", *told, "--out", "d.csv")
            found = pd.read_csv("d.csv")
            assert found["shock"].tolist() == expected["shock"].tolist(), (name, fs)
            np.testing.assert_allclose(found["score"], expected["score"], atol=0.05)


def test_every_format_is_read_in_millivolts_and_in_parts():
    x = ecg()[:7200]
    for name, told in save_every_format(x, 360).items():
        trace = open_signal(Path(name), Stated(360, "mV") if told else Stated())
        assert (trace.fs, trace.length) == (360, 7200)
        np.testing.assert_allclose(trace.read(3001, 4007), x[3001:4007], atol=2e-4, err_msg=name)


@pytest.mark.parametrize("name", ["r.edf", "r.mat", "r73.mat", "r.npy"])
def test_a_truncated_file_is_refused(cli, name):
    told = save_every_format(ecg(), 250)[name]
    Path(name).write_bytes(Path(name).read_bytes()[:-3000])
    cli("detect", name, "--model", "plesinger", *told, "--out", "d.csv", check=False).refused(name, "save it again")


def test_the_real_ohca_examples_load_as_they_are(cli, real):
    finished = cli("inspect", real("ohca-examples") / "ohca-examples/manifest.csv")
    assert "10 records of 10 patients" in finished.out
    assert Path("strips.png").read_bytes().startswith(b"\x89PNG")
    cli("segments", "ohca-examples/manifest.csv", "--data-dir", real(), "--out", "s.csv")
    assert pd.read_csv("s.csv").groupby(["rhythm", "status"]).size().to_dict() == {
        ("PEA", "non_shockable"): 10,
        ("VF", "shockable"): 10,
    }


def test_already_filtered_examples_give_the_reference_features(cli, real, reference):
    manifest = real("ohca-examples") / "ohca-examples/manifest.csv"
    cli(
        "extract", manifest, "--seconds", 8, "--set", "data.already_filtered=true", "--features", "x4", "--out", "f.csv"
    )
    expected = pd.read_csv(reference / "features_8s.csv").query("record.str.contains('ohca')")
    assert sorted(pd.read_csv("f.csv")["x4"]) == pytest.approx(sorted(expected["x4"]), rel=1e-4)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (HEADINGS + "a.npy,1,VF,,,,mV", ["row 2", "a.npy", "sampling rate"]),
        (HEADINGS + "a.npy,1,VF,,,250,", ["row 2", "unit"]),
        (HEADINGS + "a.npy,1,VF,,,250,V", ["row 2", "mV, which no ECG does"]),
        (HEADINGS + "a.npy,1,VF,,,250,uV", ["row 2", "mV, which no ECG does"]),
        (HEADINGS + "\na.npy,1,torsades,,,250,mV", ["row 3", "torsades", "rhythm_names"]),
        (HEADINGS + "a.npy,1,VF?,,,250,mV", ["row 2", "VF?"]),
        (HEADINGS + "a.npy,,VF,,,250,mV", ["row 2", "'patient' is empty"]),
        (HEADINGS + "b.npy,1,VF,,,250,mV", ["row 2", "b.npy", "does not exist"]),
        (HEADINGS + "a.npy,1,VF,0,8000,250,mV", ["row 2", "32 s", "start_sample"]),
        (HEADINGS + "a.npy,1,VF,0,9,250,mV\na.npy,1,PEA,8,20,250,mV", ["row 3", "overlaps", "row 2"]),
        (HEADINGS + "a.npy,1,VF,0,8,250,mV\na.npy,2,VF,8,20,250,mV", ["row 3", "another patient"]),
        (HEADINGS + "a.npy,1,VF,0,8,5,250,mV", ["row 2", "8 cells"]),
        ("file,rhythm,fs,units\na.npy,VF,250,mV", ["no 'patient' column"]),
        (HEADINGS, ["no rows"]),
    ],
)
def test_an_ambiguous_manifest_names_file_row_and_cause(cli, text, words):
    np.save("a.npy", ecg())
    cli("segments", write("m.csv", text), "--out", "s.csv", check=False).refused("m.csv", *words)


def test_intervals_mappings_and_annotations(cli):
    np.save("a.npy", ecg())
    write_wfdb("b", ecg(1))
    write("m.csv", "file,patient,rhythm,start_ms,end_ms,fs,units\na.npy,P1,TdP,16000,24000,250 Hz,mV\nb,p1,annotations")
    cli("segments", "m.csv", "--set", "data.rhythm_names.tdp=VF", "--out", "s.csv")
    found = pd.read_csv("s.csv")
    assert set(found["patient"]) == {"P1"}
    assert found["rhythm"].tolist() == ["unlabelled"] * 4 + ["VF"] * 2 + ["unlabelled"] * 2 + ["N"] * 4 + ["VF"] * 4


def test_one_signal_under_two_patients_is_warned_of(cli):
    np.save("a.npy", ecg())
    np.savetxt("b.txt", ecg())
    write("m.csv", HEADINGS + "a.npy,007,VF,,,250,mV\nb.txt,7,VF,,,250,mV")
    warned = cli("segments", "m.csv", "--out", "s.csv").err
    assert "b.txt (patient 7) has the same signal as a.npy (patient 007)" in warned
    assert "'007' and '7' count as two patients" in warned


def test_corrections_change_labels_and_every_output_says_so(cli):
    write("fix.csv", "record;start;end;rhythm\nP01;0;0:08;VF")
    finished = quick_run(data__corrections="fix.csv")
    assert finished.predictions.query("record == 'simulated/p01'")["label"].tolist()[:3] == [1, 1, 0]
    for file in [*finished.folder.glob("*.csv"), finished.folder / "report.html"]:
        assert "labels corrected from fix.csv" in file.read_text(encoding="utf-8"), file
    write("fix.csv", "record,start,end,rhythm\np99,0,8,VF")
    cli("segments", SMALL, "--set", "data.corrections=fix.csv", "--out", "s.csv", check=False).refused("row 2", "p99")


def test_an_extracted_table_gives_the_leaderboard_of_its_signals(cli):
    cli("extract", SMALL, "--labels", "--jobs", 1, "--out", "table.csv")
    from_table, from_signals = quick_run(datasets="table.csv"), quick_run()
    np.testing.assert_allclose(from_table.predictions["score"], from_signals.predictions["score"])
    assert from_table.manifest["simulated"] == ["table"]


def test_a_feature_table_needs_patients_and_known_labels(cli):
    planted_table().drop(columns="patient").to_csv("t.csv", index=False)
    cli("run", "leaderboard", "--set", "datasets=t.csv", check=False).refused("t.csv", "'patient' column")
    planted_table().assign(label=2).to_csv("t.csv", index=False)
    cli("run", "leaderboard", "--set", "datasets=t.csv", check=False).refused("t.csv, row 2", "'2'")
