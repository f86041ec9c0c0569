"""However a signal is worked through, its windows are the same."""

import tracemalloc
from dataclasses import replace
from itertools import cycle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

import vfbench
from builders import ecg
from vfbench.core.arrays import resample
from vfbench.data.blocks import Cutting, RecordCutter, WindowCutter
from vfbench.data.preprocess import prepare
from vfbench.data.record import CohortRecord, samples_of
from vfbench.data.windows import LabelRules, cut, cut_in_blocks
from vfbench.formats.trace import Trace

RATES = [100, 128, 250, 257.5, 360, 1000]


def record_at(fs, **more):
    x = resample(ecg(2, [("N", 21), ("VT", 20), ("VF", 20)]), 250, fs)
    second = round(fs)
    return CohortRecord(
        **{
            "name": "r",
            "patient": "p",
            "signal": x,
            "fs": fs,
            "rhythms": [(5, 21 * second, "N"), (21 * second, len(x), "VF"), (21 * second, 41 * second, "VT")],
            "noise": [(9 * second, 10 * second)],
            "ventricular_beats": range(28 * second, 37 * second, second),
            **more,
        }
    )


def pushed(cutter, x, sizes):
    blocks, position = [], 0
    for size in cycle(sizes):
        blocks += cutter.push(x[position : position + size])
        if (position := position + size) >= len(x):
            return np.vstack([block.filtered for block in [*blocks, *cutter.finish()]])


@pytest.mark.parametrize("fs", RATES)
def test_an_offset_changes_no_filtered_sample(fs):
    x = record_at(fs).signal
    np.testing.assert_allclose(prepare(x + 300, fs).filtered, prepare(x, fs).filtered, atol=1e-9)
    plain, offset = (vfbench.extract(x[: int(4 * fs)] + level, fs, "peak_to_peak") for level in (0, 300))
    np.testing.assert_allclose(offset, plain)


@pytest.mark.parametrize("fs", RATES)
def test_a_flat_line_stays_flat_at_any_level_and_after_a_step(fs):
    x = np.repeat([-50.0, 300.0], int(13.5 * fs))
    statuses = vfbench.load_model("plesinger").detect(x, fs)["status"]
    assert statuses.drop(4).tolist() == ["low_amplitude"] * 8
    assert np.ptp(prepare(x, fs).filtered[-1000:]) < 1e-9


@pytest.mark.parametrize("fs", [128, 360])
def test_resampling_keeps_a_wave_on_an_offset(fs):
    def wave(rate):
        return 300 + np.sin(2 * np.pi * 7 * np.arange(4 * rate) / rate)

    np.testing.assert_allclose(resample(wave(fs), fs)[20:-20], wave(250)[20:-20], atol=2e-3)


@settings(max_examples=30)
@given(
    st.sampled_from(RATES),
    st.sampled_from([1.3, 4]),
    st.sampled_from(["record", "window"]),
    st.booleans(),
    st.integers(0, 60),
    st.integers(0, 40),
    st.integers(0, 2000),
)
def test_a_long_record_has_the_windows_of_a_whole_one(fs, seconds, filtering, filtered, gap_at, gap, anchor):
    clean = record_at(fs).signal + 5
    clean[int(gap_at * fs) : int((gap_at + gap) * fs)] = np.nan
    noisy = clean + np.sin(np.arange(len(clean)))
    groups = [(int(10 * fs), int(50 * fs), "middle")]
    record = record_at(fs, signal=noisy, clean=clean, anchor=anchor, groups=groups, already_filtered=filtered)
    whole = cut(record, seconds, LabelRules(), filtering)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("vfbench.data.record._MOST_SECONDS_WHOLE", 1)
        patch.setattr("vfbench.data.blocks.SAMPLES_A_BLOCK", 3001)
        assert len(list(cut_in_blocks(record, seconds, LabelRules()))) > 3
        in_blocks = cut(record, seconds, LabelRules(), filtering)
    pd.testing.assert_frame_equal(in_blocks.info, whole.info)
    np.testing.assert_allclose(in_blocks.filtered, whole.filtered, atol=1e-10)
    np.testing.assert_allclose(in_blocks.raw, whole.raw, atol=1e-10)


def test_memory_grows_neither_with_a_record_nor_with_a_gap_in_it():
    def read(start, stop):
        places = np.arange(start, stop)
        return np.where((places > 1e6) & (places < 7e6), np.nan, np.sin(places / 8))

    unread = samples_of(Trace("r", 250, 8_000_000, read))
    record = replace(vfbench.Record(name="r", patient="p", signal=unread, fs=250, rhythms=()), source="s")
    tracemalloc.start()
    count = sum(map(len, cut_in_blocks(record, 4, LabelRules())))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count == 8000 and peak < 0.6 * 8 * len(unread)


def test_a_signal_that_is_read_on_demand_serves_as_an_array():
    x = np.arange(2e6)
    unread = samples_of(Trace("r", 250, len(x), lambda start, stop: x[start:stop]))
    assert not isinstance(unread, np.ndarray)
    assert (unread[-2:].tolist(), unread[7], (2 * unread)[7], unread.max()) == (x[-2:].tolist(), 7, 14, x[-1])


def test_a_window_alone_is_mirrored_and_filtered_from_rest():
    x = record_at(250).signal[2000:3000]
    expected = np.concatenate([x[125:0:-1], x, x[-2:-127:-1]]) - x.mean()
    for b, a in ((np.ones(5) / 5, 1), signal.butter(1, 1, "high", fs=250), signal.butter(2, 30, fs=250)):
        expected = signal.lfilter(b, a, signal.lfilter(b, a, expected)[::-1])[::-1]
    found = cut(record_at(250), 4, LabelRules(), "window").filtered[2]
    np.testing.assert_allclose(found, expected[125:-125], atol=1e-12)


@pytest.mark.parametrize("fs", RATES)
def test_a_window_alone_has_its_standard_status_and_nothing_of_its_neighbours(fs):
    record = record_at(fs)
    record.signal[int(50 * fs) : int(50.1 * fs)] = np.nan
    standard, alone = (cut(record, 4, LabelRules(), filtering) for filtering in ("record", "window"))
    pd.testing.assert_frame_equal(alone.info, standard.info)
    np.testing.assert_allclose(alone.raw[:, 30:-30], standard.raw[:, 30:-30], atol=1e-9)
    others = np.full(len(record.signal), 99.0)
    others[int(8 * fs) : int(12 * fs) + 1] = record.signal[int(8 * fs) : int(12 * fs) + 1]
    changed = cut(replace(record, signal=others), 4, LabelRules(), "window")
    np.testing.assert_array_equal(changed.filtered[2], alone.filtered[2])


@settings(max_examples=40)
@given(
    st.sampled_from(RATES),
    st.sampled_from([333, 1000]),
    st.lists(st.integers(0, 3000), min_size=1, max_size=5).filter(lambda sizes: sum(sizes) > 200),
    st.integers(0, 60),
    st.integers(0, 9),
)
def test_a_stream_in_any_chunks_has_the_windows_of_training(fs, length, sizes, gap_at, gap):
    record = record_at(fs)
    record.signal[int(gap_at * fs) : int((gap_at + gap) * fs)] = np.nan
    for filtering, cutter in (("record", RecordCutter), ("window", WindowCutter)):
        expected = cut(record, length / 250, LabelRules(), filtering).filtered
        np.testing.assert_allclose(
            pushed(cutter(Cutting(fs, length, True)), record.signal, sizes), expected, atol=1e-10
        )


@pytest.mark.parametrize(("fs", "late"), [(250, 0), (360, 0), (128, 1)])
def test_a_window_alone_is_ready_when_it_ends_even_in_a_gap(fs, late):
    cutter, x = WindowCutter(Cutting(fs, 1000, True)), record_at(fs).signal[: 9 * fs]
    x[7 * fs :] = np.nan
    ready = [index + 1 for index in range(len(x)) if list(cutter.push(x[index : index + 1]))]
    assert ready == [4 * fs + late, 8 * fs + late]
    assert late / fs <= cutter.delay_s <= 2 / fs * (fs != 250)
