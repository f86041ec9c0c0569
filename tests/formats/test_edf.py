"""EDF and BDF. edfio writes the files, and is the reference for their values."""

import tracemalloc
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import edfio
import numpy as np
import pytest
from numpy.testing import assert_allclose
from recordings import beats_then_vf, breathing, opened, patch, save_edf

from vfbench import InputError

X = beats_then_vf()
ONE = [("ECG", "mV", X)]
MARKS = {"annotations": [edfio.EdfAnnotation(2, None, "shock")]}


def set_records(name, text):
    with Path(name).open("r+b") as file:
        file.seek(236)
        file.write(text.ljust(8))


def append(name, content):
    Path(name).write_bytes(Path(name).read_bytes() + content)


@pytest.mark.parametrize("bdf", [False, True])
def test_values_agree_with_edfio(bdf):
    leads = [("Resp chest", "mV", breathing(len(X))), ("EEG Fp1", "mV", -X), ("EEG EKG1-REF", "mV", X)]
    trace = opened(save_edf("r.rec", leads, bdf=bdf, data_record_duration=0.5, **MARKS))
    expected = (edfio.read_bdf if bdf else edfio.read_edf)("r.rec").signals[2].data
    assert (trace.fs, trace.lead, trace.channel) == (250, "EEG EKG1-REF", 2)
    assert_allclose(trace.whole(), expected, atol=1e-12)
    assert_allclose(trace.read(126, 1001), X[126:1001], atol=1e-4)


@pytest.mark.parametrize(
    ("records", "tail", "remarks"),
    [(b"-1", b"", 0), (b"-1", b"\1" * 77, 1), (b"12", b"\0" * 13, 0), (b"12\0\0\0\0\0\0", b"\0" * 2048, 0)],
)
def test_unknown_length_and_padding(records, tail, remarks):
    set_records(save_edf("r.edf", ONE), records)
    append("r.edf", tail)
    assert_allclose(opened("r.edf").whole(), X, atol=1e-4)
    assert len(opened("r.edf").remarks) == remarks


def test_samples_past_the_counted_records_are_mentioned():
    set_records(save_edf("r.edf", ONE), b"10")
    assert "goes on past the 10 data records" in opened("r.edf").remarks[0]


@pytest.mark.parametrize("unit", ["µV".encode(), "μV".encode(), b"\xb5V", b"\x83\xcaV", b"UV", b"microV"])
def test_spellings_of_microvolts(unit):
    patch(save_edf("r.edf", [("ECG", "uV", 1000 * X)], limit=5000), b"uV      ", unit)
    assert_allclose(opened("r.edf").whole(), X, atol=1e-4)


def test_a_unit_that_is_not_understood_can_be_stated():
    save_edf("r.edf", [("ECG", "?V", 1000 * X)], limit=5000)
    with pytest.raises(InputError, match=r"'\?V'.*--units"):
        opened("r.edf")
    assert_allclose(opened("r.edf", units="uV").whole(), X, atol=1e-4)


@pytest.mark.parametrize(("limit", "samples"), [(300, 90), (3, 200)])
def test_a_saturated_stretch_is_invalid_and_no_sign_of_a_wrong_unit(limit, samples):
    x = X.copy()
    x[300 : 300 + samples], x[1000 : 1000 + samples] = limit, -limit
    trace, expected = opened(save_edf("r.edf", [("ECG", "mV", x)], limit=limit)), np.where(x == X, X, np.nan)
    assert_allclose(trace.whole(), expected, atol=0.01)
    assert_allclose(np.r_[trace.read(0, 302), trace.read(302, 3000)], expected, atol=0.01)


def test_clipped_beats_are_not_saturation():
    assert not np.isnan(opened(save_edf("r.edf", [("ECG", "mV", np.clip(3 * X, -2, 2))], limit=2)).whole()).any()


def test_the_gaps_of_a_discontinuous_file_are_invalid_in_their_place():
    save_edf("r.edf", ONE, **MARKS)
    patch("r.edf", b"EDF+C", b"EDF+D")
    patch("r.edf", b"+11\x14\x14", b"+14\x14\x14")
    patch("r.edf", b"+10\x14\x14", b"+13\x14\x14")
    trace, expected = opened("r.edf"), np.r_[X[:2500], np.full(750, np.nan), X[2500:]]
    assert_allclose(trace.whole(), expected, atol=1e-4)
    for start, stop in [(2400, 3300), (2600, 2700), (3000, 3750)]:
        assert_allclose(trace.read(start, stop), expected[start:stop], atol=1e-4)
    patch("r.edf", b"+14\x14\x14", b"+03\x14\x14")
    with pytest.raises(InputError, match="time goes back at data record 12"):
        opened("r.edf")


def test_a_faulty_header_field_is_named():
    patch(save_edf("r.edf", ONE), b"1   ECG", b"one ECG")
    with pytest.raises(InputError, match="'one' for its number of signals"):
        opened("r.edf")


def test_a_file_of_annotations_is_not_called_damaged():
    edfio.Edf([], **MARKS).write("r.edf")
    with pytest.raises(InputError, match="holds annotations and no signal"):
        opened("r.edf")


def test_reading_on_threads_leaves_the_warning_filters_alone():
    save_edf("r.edf", ONE)
    before = list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        seen = list(pool.map(lambda _: (opened("r.edf").length, list(warnings.filters)), range(40)))
    assert seen == [(3000, before)] * 40


@pytest.mark.parametrize("bdf", [False, True])
def test_a_part_of_a_long_file_is_read_alone(bdf):
    set_records(save_edf("r.edf", ONE, bdf=bdf), b"400000")
    with Path("r.edf").open("r+b") as file:
        file.truncate(512 + 10**8 * (2 + bdf))
    tracemalloc.start()
    part = opened("r.edf", may_be_flat=True).read(77_000_001, 77_001_001)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(part) == 1000
    assert peak < 10**7
