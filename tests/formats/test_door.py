"""What holds for every format: the lead, the checks, and saying what was read."""

import gzip
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from recordings import WFDB_BITS, beats_then_vf, breathing, opened, save_edf, save_matlab_73, save_wfdb
from scipy import io

from builders import write, write_wfdb
from vfbench import InputError
from vfbench.formats.leads import Likeness, choose_lead, likeness
from vfbench.formats.readings import Reading, what_was_read

X = beats_then_vf()
DETECT = ["--model", "plesinger", "--out", "d.csv"]


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("ECG,ekg 2,II,aVF,V,V1,MLII,MCL1,Lead I,Pads,ECG_Raw,ecgWave,EEG EKG1-REF,ECG timeseries", Likeness.ECG),
        ("RESP,Pleth,SpO2,ABP,EtCO2,ECG_Rate,ECG_R_Peaks,HR,ecgQuality,Pads impedance,Fp1-F7,AccX", Likeness.OTHER),
        ("Time,packet_count,Status,EMG1,Temp,Marker", Likeness.OTHER),
        (",A1,ch2,value,signal,amplitude,C3,counts", Likeness.UNKNOWN),
    ],
)
def test_what_a_name_marks(names, expected):
    assert {name: likeness(name) for name in names.split(",")} == dict.fromkeys(names.split(","), expected)


def test_the_lead_is_chosen_by_name_then_unit_and_is_otherwise_asked_for():
    assert choose_lead(None, ["ch1", "V2", "II"], ["mV", "", "mV"], "f") == 1
    assert choose_lead(None, ["a", "b", "c"], ["NU", "mmHg", "uV"], "f") == 2
    assert choose_lead(None, ["Resp", "A1"], ["mV", ""], "f") == 1
    assert choose_lead(0, ["Resp", "II"], ["", ""], "f") == 0
    assert choose_lead("ii", ["ECG Lead I", "ECG Lead II"], ["", ""], "f") == 1
    with pytest.raises(InputError, match=r"2 signals.*0 \(A1\), 2 \(A3\).*--lead"):
        choose_lead(None, ["A1", "HR", "A3"], ["", "", ""], "f")
    with pytest.raises(InputError, match=r"no signal.*Resp"):
        choose_lead(None, ["Resp"], ["mV"], "f")


def save_in_layout(draw, folder, x, fs):
    """The file, what a user would have to state, and whether anything in it tells the ECG from the others."""
    kind = draw(st.sampled_from(["wfdb", "segments", "edf", "bdf", "mat4", "mat7", "mat73", "npy", "npz"]))
    name, others = draw(st.sampled_from(["II", "ECG", "A1"])), draw(st.sets(st.sampled_from(["RESP", "Pleth", "A2"])))
    order = draw(st.permutations([name, *sorted(others)]))
    leads = {lead: x if lead == name else breathing(len(x), fs) for lead in order}
    unit, scale = draw(st.sampled_from([("mV", 1), ("uV", 1000), ("V", 0.001)]))
    path, told = (
        folder / draw(st.sampled_from(["r.data", "r.csv", "r.edf", "r.mat", "r"])),
        name != "A1" or "A2" not in others,
    )
    if kind in ("wfdb", "segments"):
        forms = [form for form in WFDB_BITS if form != 8 or not np.isnan(x).any()]
        each, cut = draw(st.sampled_from([1, 2, 4])), len(x) // 3
        parts = {"r": slice(None)} if kind == "wfdb" else {"a": slice(cut), "b": slice(cut, None)}
        for part, rows in parts.items():
            layout = {"form": draw(st.sampled_from(forms)), "offset": draw(st.integers(0, 9)), "units": unit}
            cut_leads = {lead: signal[rows] for lead, signal in leads.items()}
            save_wfdb(str(folder / part), cut_leads, fs / each, per_frame=dict.fromkeys(leads, each), **layout)
        if kind == "segments":
            write(folder / "r.hea", f"r/2 {len(leads)} {fs / each}\na {cut // each}\nb {2 * cut // each}")
        return folder / "r.hea", {}, told
    if kind in ("edf", "bdf"):
        signals = [(lead, unit, scale * np.nan_to_num(signal, nan=40)) for lead, signal in leads.items()]
        save_edf(path, signals, fs, kind == "bdf", 40 * scale, data_record_duration=draw(st.sampled_from([0.5, 1, 3])))
        return path, {}, told
    timed = draw(st.booleans())
    array = np.column_stack([*([np.arange(len(x)) / fs] if timed else []), *(scale * one for one in leads.values())])
    array = array.T if draw(st.booleans()) else array
    variables = {"data": array, "labels": order, "units": unit, **({} if timed else {"fs": fs})}
    if kind == "mat73":
        save_matlab_73(path, {"rec": variables})
    else:
        with path.open("wb") as file:
            if kind == "npy":
                np.save(file, array.astype(draw(st.sampled_from(["<f8", ">f8"])), order=draw(st.sampled_from("CF"))))
                return path, {"fs": None if timed else fs, "units": unit}, not others
            if kind == "npz":
                draw(st.sampled_from([np.savez, np.savez_compressed]))(file, **variables)
            else:
                io.savemat(file, variables, format="4" if kind == "mat4" else "5")
    return path, {}, told


@settings(max_examples=200)
@given(st.data(), st.sampled_from([128, 250, 360, 500]), st.booleans())
def test_one_signal_in_any_binary_layout_comes_back_or_is_refused(data, fs, holed):
    x = beats_then_vf(fs)
    if holed:
        x[fs + 3 : 2 * fs] = np.nan
    with tempfile.TemporaryDirectory() as folder:
        path, stated, told = save_in_layout(data.draw, Path(folder), x, fs)
        if not told:
            with pytest.raises(InputError, match=r"could be the ECG.*--lead"):
                opened(path, **stated)
            return
        trace = opened(path, **stated)
        assert (trace.fs, trace.length) == (fs, len(x))
        assert_allclose(trace.whole(), x, atol=1e-3)
        cuts = [0, *sorted(data.draw(st.lists(st.integers(0, len(x)), max_size=4))), len(x)]
        assert_allclose(np.concatenate(list(map(trace.read, cuts, cuts[1:]))), x, atol=1e-3)


def test_text_under_a_binary_name_is_read_as_text():
    for name in ("r.mat", "r.edf", "r.npy", "r.dat"):
        np.savetxt(name, X)
        assert_allclose(opened(name, 250, "mV").whole(), X)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("r.csv", b"%PDF-1.7\n1\n2\n", "a PDF document"),
        ("r.txt", b'<?xml version="1.0"?>\n<AnnotatedECG>', "XML"),
        ("r.edf", b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        ("r.dat", bytes(range(256)), r"r\.hea is missing"),
        ("r.mat", bytes(range(256)), "may be damaged"),
        ("r.gz", gzip.compress(b"\xffBIOSEMI" + bytes(600), mtime=0), "EDF compressed with gzip: unpack it"),
    ],
)
def test_a_file_of_another_kind_is_named_for_what_it_is(name, content, words):
    Path(name).write_bytes(content)
    with pytest.raises(InputError, match=words):
        opened(name, 250, "mV")


def test_every_command_says_what_it_read(cli):
    save_wfdb("own/r", {"RESP": breathing(len(X)), "V2": X}, units="uV")
    write("m.csv", "file,patient,rhythm\nown/r,a,VF")
    for command in (
        ["detect", "own/r", *DETECT],
        ["extract", "own/r", "--features", "x4", "--jobs", 1, "--out", "f.csv"],
        ["segments", "own", "--set", "data.default_rhythm=VF", "--out", "s.csv"],
        ["segments", "m.csv", "--out", "s.csv"],
    ):
        assert cli(*command).err.count("lead V2; 250 Hz; in µV; 12 s.") == 1, command
    assert pd.read_csv("d.csv")["shock"].tolist() == [0, 0, 1, 1]


def test_thousands_of_records_are_told_of_in_a_few_lines():
    readings = {f"r{i}": Reading(f"L{i % 9}", 300 + 200 * (i < 5), "mV", 30, (f"remark {i}",)) for i in range(6000)}
    lines = what_was_read("many", readings)
    assert len(lines) == 5
    assert lines[0].endswith("and 5 more; 300 Hz (5995), 500 Hz (5); in mV; 6000 records, 50 h in all.")


def test_inspect_takes_one_recording(cli):
    np.save("r.npy", np.r_[np.full(500, np.nan), X])
    finished = cli("inspect", "r.npy", "--fs", 250, "--units", "mV", "--out", "s.svg")
    assert "250 Hz; in mV; 14 s" in finished.err
    assert [float(cell) for cell in finished.out.split()[-3:]] == [14, 2, 3]  # seconds, invalid ones, and windows
    assert "r.npy at 0:08.0" in Path("s.svg").read_text()


@pytest.mark.parametrize("factor", [1000, 0.001])
def test_a_wrong_unit_is_refused_wherever_a_record_is_read(cli, factor):
    write_wfdb("own/r", factor * X, marks=[(0, "(VF")])
    write("m.csv", "file,patient,rhythm\nown/r,a,VF")
    for command in (["segments", "own"], ["segments", "m.csv"], ["extract", "own/r", "--units", "mV"]):
        cli(*command, "--out", "s.csv", check=False).refused("r.hea", "which no ECG does")
    finished = cli("detect", "own/r", *DETECT, check=False)
    assert ("which no ECG does" if factor > 1 else "flat or its unit is wrong") in finished.err


def test_the_amplitude_is_checked_all_along_a_long_record():
    np.save("r.npy", np.r_[np.full(1_200_000, np.nan), np.tile(1000 * X, 100)].astype("f4"))
    with pytest.raises(InputError, match="which no ECG does"):
        opened("r.npy", 250, "mV")


def test_the_remedy_is_one_that_the_command_has(cli):
    save_wfdb("own/r", {"II": X}, units="NU")
    write("m.csv", "file,patient,rhythm\nown/r,a,VF")
    folder = ["segments", "own", "--set", "data.default_rhythm=VF", "--out", "s.csv"]
    cli("detect", "own/r", *DETECT, check=False).refused("'NU'", "with --units")
    cli("segments", "m.csv", "--out", "s.csv", check=False).refused("'NU'", "manifest's units column")
    cli(*folder, check=False).refused("'NU'", "--set data.units=")
    assert "in µV" in cli(*folder, "--set", "data.units=uV").err
    cli("detect", "m.csv", *DETECT, check=False).refused("is a manifest")
    np.save("r.npy", X)
    cli("segments", "r.npy", "--out", "s.csv", check=False).refused("list it in a manifest")
