"""WFDB signals. The wfdb package is the reference wherever it reads them."""

import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import wfdb
from numpy.testing import assert_allclose, assert_array_equal
from recordings import WFDB_BITS, beats_then_vf, breathing, opened, patch, save_wfdb
from scipy import io

from builders import write
from vfbench import InputError
from vfbench.formats.recordings import open_record

X = beats_then_vf()
HOLED = np.where(np.arange(len(X)) % 1000 == 77, np.nan, X)


def assert_reads(trace, expected, fs=250):
    assert (trace.fs, trace.length) == (fs, len(expected))
    assert_allclose(trace.whole(), expected, atol=1e-12)
    for start, stop in [(1, 2), (5, 1004), (748, 1503), (len(expected) - 7, len(expected))]:
        assert_allclose(trace.read(start, stop), expected[start:stop], atol=1e-12)


@pytest.mark.parametrize("form", WFDB_BITS)
def test_every_format_agrees_with_wfdb(form):
    x = X if form == 8 else HOLED
    save_wfdb("r", {"RESP": breathing(len(x)), "II": x, "V5": -x}, form=form, offset=24, baseline=-9)
    assert_allclose(wfdb.rdrecord("r").p_signal[:, 1], x, atol=1e-12)
    assert_reads(opened("r"), x)


@pytest.mark.parametrize("form", ["508", "516", "524"])
def test_flac_records(form):
    digits = np.round(100 * np.c_[X, -X]).astype(int)
    digits[40, 1] = -(2 ** (int(form) - 501))
    scales = {"fmt": [form] * 2, "adc_gain": [100] * 2, "baseline": [0] * 2}
    wfdb.wrsamp("r", 250, ["mV"] * 2, ["I", "II"], d_signal=digits, **scales)
    assert_reads(opened("r", lead="II"), wfdb.rdrecord("r").p_signal[:, 1])
    assert np.isnan(opened("r", lead="II").read(40, 41)).all()


def test_real_records_agree_with_wfdb(real):
    folder = real("cudb", "mitdb", "ptbdb", "challenge-2015")
    for name in ("cudb/cu02", "mitdb/201", "ptbdb/patient104/s0306lre", "challenge-2015/training/v100s"):
        expected = wfdb.rdrecord(str(folder / name)).p_signal
        lead = expected.shape[1] - 1 if "challenge" not in name else 1
        assert_array_equal(open_record(folder / name, lead).whole(), expected[:, lead])


def test_several_samples_a_frame_keep_their_rate_and_their_invalid_ones():
    save_wfdb("r", {"RESP": breathing(600, 50), "II": HOLED}, fs=50, form=212, per_frame={"II": 5})
    assert_allclose(wfdb.rdrecord("r", smooth_frames=False).e_p_signal[1], HOLED)
    assert_reads(opened("r"), HOLED)


def test_skew_is_undone():
    save_wfdb("r", {"II": X})
    patch("r.hea", b"16x1+0", b"16:3+0")
    assert_reads(opened("r"), wfdb.rdrecord("r").p_signal[:, 0])
    assert_allclose(opened("r").whole()[:-3], X[3:])


def test_format_8_is_read_from_anywhere_in_a_long_record():
    x = np.tile(X, 100)
    trace = opened(save_wfdb("r", {"I": -x, "II": x}, form=8, baseline=500), lead="II")
    assert_allclose(trace.read(270_001, 270_500), x[270_001:270_500], atol=1e-12)
    assert_allclose(trace.whole(), x, atol=1e-12)


@pytest.mark.parametrize(
    "line",
    [
        "r 1 250 3000 2019-11-30 23:10:00",
        "r 1 250 3000 05-Feb-2020 11:39:16",
        "r 1 250 3000 25:61:00 0/0/0",
        "r.mat 1 250.000/1000(0) 3000 0:0:0.1234567",
        "\ufeff# exported\r\nr\t1\t2.5e2",
        "r 1 250 0",
        "r 1",
        "r 1 250 # by hand",
    ],
)
def test_odd_record_lines(line):
    assert_reads(opened(save_wfdb("r", {"II": X}, record_line=line)), X)


def test_names_in_capitals():
    save_wfdb("r", {"II": X})
    Path("r.dat").rename("R.DAT")
    Path("r.hea").rename("R.HEA")
    assert_reads(opened("R.HEA"), X)


@pytest.mark.parametrize("segments", ["a 800\n~ 700\nb 1500", "layout 0\na 800\nbreath 700\nb 1500"])
def test_a_gap_between_segments_is_invalid_in_its_place(segments):
    by_name = segments.startswith("layout")
    save_wfdb("a", {"II": X[:800], "RESP": breathing(800)})
    second = {"II": X[1500:], "RESP": breathing(1500)}
    save_wfdb("b", dict(reversed(second.items())) if by_name else second, form=212, units="uV")
    save_wfdb("breath", {"RESP": breathing(700)})
    write("layout.hea", "layout 2 250 0\n~ 0 100/NU 16 0 0 0 0 RESP\n~ 0 100/mV 16 0 0 0 0 II")
    trace = opened(write("r.hea", f"r/{3 + by_name} 2 250 3000\n{segments}"))
    assert_reads(trace, np.r_[X[:800], np.full(700, np.nan), X[1500:]])
    assert "gaps" in trace.remarks[0]


def test_a_header_beside_a_mat_file_holds():
    io.savemat("r.mat", {"val": np.round(400 * X + 30).astype("i2")[None]}, format="4")
    write("r.hea", "r 1 250 3000\nr.mat 16+24 400(30)/mV 16 0 0 0 0 ECG")
    assert_reads(opened("r.mat"), X)
    with pytest.raises(InputError, match="250 Hz, not the stated 300"):
        opened("r.mat", 300)
    io.savemat("r.mat", {"val": np.round(400 * X).astype("i2")[None]})
    with pytest.raises(InputError, match="saved again"):
        opened("r.mat")


def test_a_part_of_a_long_record_is_read_alone():
    with Path("r.dat").open("wb") as file:
        file.truncate(3 * 10**8)
    write("r.hea", "r 2 250 100000000\nr.dat 212 200 12 0 0 0 0 ECG\nr.dat 212 200 12 0 0 0 0 ECG")
    tracemalloc.start()
    part = opened("r").read(77_000_001, 77_001_001)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(part) == 1000
    assert peak < 10**7


@pytest.mark.parametrize(
    ("header", "words"),
    [
        ("r 2 250 3000\nr.dat 16", "lists 1 of its 2 signals"),
        ("r 1 250 3000\nr.dat 17", "format 17"),
        ("r 1 250 3000\nr.dat 16 100,5/mV", "100,5"),
        ("r 0 250 3000", "no signals"),
        ("", "empty"),
    ],
)
def test_a_faulty_header_is_explained(header, words):
    save_wfdb("r", {"II": X})
    with pytest.raises(InputError, match=words):
        opened(write("r.hea", header))
