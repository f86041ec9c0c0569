"""MATLAB, HDF5 and NumPy files."""

import struct
from pathlib import Path

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose
from recordings import beats_then_vf, breathing, opened, save_matlab_73
from scipy import io

from builders import write
from vfbench import InputError

X = beats_then_vf()
BREATH, TIME = breathing(len(X)), np.arange(len(X)) / 250
TOLD = {"fs": 250, "units": "mV"}


def save_matlab_7(name, variables):
    def converted(value):
        if isinstance(value, dict):
            return {key: converted(one) for key, one in value.items()}
        if isinstance(value, tuple):
            rows = [tuple(converted(one).values()) for one in value]
            return np.array(rows, dtype=[(field, object) for field in value[0]])
        if isinstance(value, list):
            return np.fromiter(map(converted, value), dtype=object)
        return value

    io.savemat(name, converted(variables), do_compression=True)
    return name


either_version = pytest.mark.parametrize("save", [save_matlab_7, save_matlab_73])


@either_version
@pytest.mark.parametrize(
    "variables",
    [
        {"data": np.c_[BREATH, X], "labels": ["Airflow", "Lead II"], **TOLD},
        {"data": np.c_[BREATH, X].T, "units": ["%", "mV"], "Fs": 250},
        {"data": np.c_[BREATH, X], "labels": ["RSP", "ECG100C"], "units": ["V", "mV"], "isi": 4, "isi_units": "ms"},
        {"resp": {"data": BREATH[::10], "fs": 25, "unit": "V"}, "ecg": {"data": X, "fs": 250, "unit": "mV"}},
        {"fs": 1000, "units": "V", "rec": {"signal": X, **TOLD}},
        {"ecg": X, "ppg": BREATH[::5], "fs_ppg": 50, "fs_ecg": 250, "ecg_units": "mV"},
        {"ecg_uV": 1000 * X, "header": {"SampleRate": "250 Hz"}},
        {"sig": X, "r_peaks": np.arange(40.0) * 70, "taps": BREATH[:31], **TOLD},
        {"ecg": np.c_[TIME, X, BREATH], "units": "mV"},
        {"resp": BREATH, "ecg": X, "lead": "II", **TOLD},
        {"ecg": X, "label": "sinus rhythm", **TOLD},
        {"data": np.c_[X, TIME], "units": "mV"},
        {"ecg": np.c_[X, BREATH], "onsets": np.arange(50), **TOLD},
        {"t_ms": 1000 * TIME, "y": X, "units": "mV"},
        {"table": np.c_[np.arange(len(X)) % 16, X], **TOLD},
        {"ch": ({"name": "Pleth", "values": BREATH, "fs": 100}, {"name": "II", "values": X, "fs": 250}), "unit": "mV"},
        {"EEG": {"data": np.c_[BREATH, X].T, "srate": 250, "chanlocs": ({"labels": "Cz"}, {"labels": "EKG"})}, **TOLD},
        {"data": {"trial": [np.c_[BREATH, X].T], "time": [TIME], "label": ["EOG", "ECG"]}, "units": "mV"},
        {"Ch1": {"title": "ECG", "values": X / 1000, "units": "Volt", "interval": 0.004}},
        {
            **{"data": np.r_[BREATH[::5], X / 1000], "titles": ["Breath", "Channel 2"], "unittext": ["V"]},
            **{"datastart": np.c_[[1, 601]], "dataend": np.c_[[600, 3600]], "samplerate": np.c_[[50, 250]]},
            "unittextmap": np.c_[[1, 1]],
        },
    ],
)
def test_the_file_says_which_signal_it_is_and_its_rate_and_unit(save, variables):
    trace = opened(save("r.mat", variables))
    assert trace.fs == 250
    assert_allclose(trace.whole(), X, atol=1e-12)


@either_version
def test_another_signals_rate_is_never_borrowed(save):
    with pytest.raises(InputError, match="does not give its sampling rate"):
        opened(save("r.mat", {"ecg": X, "units": "mV", "resp": {"data": BREATH, "fs": 100}}))


@either_version
def test_several_recordings_are_listed_and_one_is_chosen(cli, save):
    save("r.mat", {"cases": ({"ecg": BREATH}, {"ecg": X}), **TOLD})
    command = ["detect", "r.mat", "--model", "plesinger", "--out", "d.csv"]
    cli(*command, check=False).refused("cases(1).ecg, cases(2).ecg", "--variable")
    assert "cases(2).ecg" in cli(*command, "--set", "data.variable=cases(2).ecg").err
    for chosen in ({"variable": "cases(2)"}, {"lead": "cases(2).ecg"}):
        assert_allclose(opened("r.mat", **chosen).whole(), X)


def test_lead_numbers_count_from_the_first_column_after_time():
    np.save("r.npy", np.c_[TIME, BREATH, X])
    with pytest.raises(InputError, match=r"2 signals that could be the ECG.*--lead"):
        opened("r.npy", units="mV")
    assert_allclose(opened("r.npy", units="mV", lead=1).whole(), X)


def test_a_gap_in_time_and_the_lowest_integer_are_invalid_samples():
    kept, counts = np.r_[0:700, 1200:3000], np.round(1000 * X).astype("i2")
    counts[5] = -32768
    np.savez("r.npz", time=TIME[kept], ecg=counts[kept], units="uV")
    expected = X.copy()
    expected[5] = expected[700:1200] = np.nan
    assert_allclose(opened("r.npz").whole(), expected)


def matlab_object(name):
    """A variable of class 17, as MATLAB saves a string or a table, after the MAT-file format's element layout."""

    def element(kind, content):
        return struct.pack("<II", kind, len(content)) + content + bytes(-len(content) % 8)

    reference = element(6, struct.pack("<II", 13, 0)) + element(5, struct.pack("<ii", 6, 1)) + element(1, b"")
    reference += element(6, struct.pack("<6I", 0xDD000000, 2, 1, 1, 1, 1))
    names = b"".join(element(1, text) for text in (name, b"MCOS", b"datetime"))
    return element(14, element(6, struct.pack("<II", 17, 0)) + names + element(14, reference))


def test_matlab_objects_are_passed_over_or_named():
    objects = matlab_object(b"began") + matlab_object(b"ended")
    io.savemat("r.mat", {"ecg": X, **TOLD})
    content = Path("r.mat").read_bytes()
    Path("r.mat").write_bytes(content[:128] + objects + content[128:])
    assert_allclose(opened("r.mat").whole(), X)
    Path("r.mat").write_bytes(content[:128] + objects)
    with pytest.raises(InputError, match="MATLAB objects"):
        opened("r.mat")


def test_the_info_file_of_a_physionet_export_holds():
    io.savemat("100m.mat", {"val": (np.round([300 * BREATH, 200 * X]) + 1024).astype("i2")}, format="4")
    rows = "Row\tSignal\tGain\tBase\tUnits\n1\tABP\t300\t1024\tmmHg\n2\tMLII\t200\t1024\tmV\n"
    write("100m.info", f"Source: record 100\nSampling frequency: 250 Hz  Sampling interval: 0.004 sec\n{rows}")
    assert opened("100m.mat").reading.lead == "MLII"
    assert_allclose(opened("100m.mat").whole(), X)


def test_hdf5_attributes_and_fields_of_a_numpy_array():
    with h5py.File("r.h5", "w") as file:
        file["waves/Pleth"], file["waves/II"] = BREATH, X
        file["waves/Pleth"].attrs.update({"sample_rate": 125, "units": "NU"})
        file["waves/II"].attrs.update({"sample_rate": 250, "units": "mV"})
        file["waves/round"] = file["waves"]
    stamps = np.datetime64("2021-03-04T23:59:55") + np.arange(len(X)) * np.timedelta64(4, "ms")
    np.save("r.npy", np.rec.fromarrays([stamps, BREATH, X], names="time,resp,ecg_mV"))
    for name in ("r.h5", "r.npy"):
        assert opened(name).fs == 250
        assert_allclose(opened(name).whole(), X)


@pytest.mark.parametrize(
    ("array", "words"),
    [
        (np.array({"ecg": X}), "Python objects"),
        (np.zeros((300, 400)), r"shape \(300, 400\)"),
        (np.zeros((30, 4, 500)), "shape"),
        (X + 0j, "complex"),
        (TIME, "no signal .* ECG"),
    ],
)
def test_an_array_that_is_no_recording(array, words):
    np.save("r.npy", array)
    with pytest.raises(InputError, match=words):
        opened("r.npy", **TOLD)


@either_version
def test_nesting_past_the_limit_gets_a_sentence(save):
    nested = {"ecg": X}
    for _ in range(40):
        nested = {"inner": nested}
    with pytest.raises(InputError, match="nested over 32 deep"):
        opened(save("r.mat", nested), **TOLD)
