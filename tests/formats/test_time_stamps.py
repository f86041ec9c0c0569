"""Whatever clock a recorder has, the rate comes back and lost samples keep their place."""

import numpy as np
import pytest

from vfbench import InputError
from vfbench.formats.time_stamps import is_clock, timeline

where = "r.csv, row {}".format


def late(count, most):
    return np.random.default_rng(0).uniform(0, most, count)


def digits(values, count):
    return np.array([float(f"{value:.{count}g}") for value in values])


# From sample numbers and the rate to stamps, and how many samples a gap may be out by.
CLOCKS = {
    "seconds": (lambda i, fs: i / fs, 0),
    "rounded to ms": (lambda i, fs: np.round(i / fs, 3), 1),
    "rounded to 10 ms": (lambda i, fs: np.round(i / fs, 2), 1),
    "epoch seconds": (lambda i, fs: 1.7e9 + i / fs, 0),
    "epoch ms": (lambda i, fs: np.floor(1.7e12 + 1e3 * i / fs), 1),
    "epoch µs": (lambda i, fs: np.round(1.7e15 + 1e6 * i / fs), 0),
    "epoch ns": (lambda i, fs: 1.7e18 + 1e9 * i / fs, 0),
    "spreadsheet days": (lambda i, fs: 45000.5 + i / fs / 86400, 0),
    "whole seconds": (lambda i, fs: np.floor(28800.37 + i / fs), 1),
    "one stamp a packet": (lambda i, fs: i // 20 * 20 / fs, 0),
    "first of a packet only": (lambda i, fs: np.where(i % 20, np.nan, i / fs), 0),
    "midnight": (lambda i, fs: (86390 + i / fs) % 86400, 0),
    "16 bits of ms": (lambda i, fs: np.floor(60000 + 1e3 * i / fs) % 2**16, 1),
    "five digits": (lambda i, fs: digits(95 + i / fs, 5), 1),
    "a little jitter": (lambda i, fs: (i + late(len(i), 0.6)) / fs, 1),
    "much jitter": (lambda i, fs: np.maximum.accumulate(i + late(len(i), 8)) / fs, 3),
    "late packets": (lambda i, fs: (i // 20 * 20 + late(i.max() + 1, 6)[i // 20]) / fs, 3),
    "bursts": (lambda i, fs: (i // 20 * 20 + late(i.max() + 1, 4)[i // 20]) / fs + i % 20 * 2e-5, 3),
    "a 64 Hz system clock": (lambda i, fs: np.round(np.floor(64 * i / fs) / 64, 3), 2),
}


@pytest.mark.parametrize("name", CLOCKS)
def test_every_clock_gives_its_rate_and_its_gaps(name):
    clock, slack = CLOCKS[name]
    for fs, stated in ((130, None), (250, None), (250, 250), (360, None), (720, None), (2000, 2000)):
        whole = np.arange(30 * fs)
        found = timeline(clock(whole, fs), where, stated)
        assert (found.fs, found.length) == (fs, len(whole)), fs
        gap = fs // 2 * 20
        kept = np.delete(whole, np.s_[gap : gap + fs // 8 * 20])
        found = timeline(clock(kept, fs), where, stated)
        assert found.fs == fs and "gap" in found.remarks[0], fs
        errors = abs(found.positions(np.arange(len(kept))) - kept)
        # Rows that share a rounded stamp with the gap's edge could be on either side of it.
        assert np.delete(errors, np.s_[gap - 1 : gap + fs // 100]).max() <= slack, fs


@pytest.mark.parametrize("fs", [250, 360, 1000])
def test_single_lost_samples_keep_their_place(fs):
    kept = np.flatnonzero(np.r_[True, np.random.default_rng(1).random(6000) > 0.01, True])
    found = timeline(np.round(kept / fs, 3), where)
    expected = np.where(np.isin(np.arange(6002), kept), np.arange(6002), np.nan)
    assert found.fs == fs
    for start, stop in [(0, 6002), (kept[np.diff(kept, append=0) > 1][3] + 1, 4000), (5990, 7000)]:
        np.testing.assert_array_equal(found.reader(kept)(start, stop), expected[start:stop])


def test_a_clock_that_is_slightly_slow_has_no_gaps():
    found = timeline(np.floor(np.arange(20_000) * 1.0015), where, 1000, "ms")
    assert (found.fs, found.length) == (1000, 20_000)


@pytest.mark.parametrize("turn", [16, 256, 10**6])
def test_a_counter_shows_gaps_but_no_rate(turn):
    kept = np.delete(np.arange(3000), np.s_[510:515])
    assert is_clock(kept % turn)
    found = timeline(kept % turn, where)
    assert (found.fs, found.gaps.tolist(), found.lost.tolist()) == (None, [510], [5])


def test_a_long_clock_is_read_in_blocks(monkeypatch):
    monkeypatch.setattr("vfbench.formats.time_stamps._BLOCK_ROWS", 10_000)
    kept = np.delete(np.arange(40_000), np.r_[9_900:9_950, 19_900:20_400])
    found = timeline((86_300 + kept / 250) % 86_400, where, unit="s")
    assert found.fs == 250
    np.testing.assert_array_equal(found.reader(kept)(0, 40_000)[kept], kept)


@pytest.mark.parametrize(
    ("stamps", "words"),
    [
        (np.arange(3000) / 256, "row 0: the time stamps show 256 Hz, not the stated 250"),
        (np.r_[0:2000, 0:1000] / 250, "row 2000: the time goes back"),
        (np.r_[0:2000, 1990:3000] / 250, "row 2000: the time goes back"),
        (np.r_[0:4000:2, 4000:5000] / 500, "uneven"),
        (np.r_[0:2000:2, 2000:5000] / 500, "uneven"),
        (np.r_[0:1000, 10**9 : 10**9 + 1000] / 250, "row 1000: the time jumps by more than a day"),
    ],
)
def test_stamps_that_fit_no_rate_are_refused(stamps, words):
    with pytest.raises(InputError, match=words):
        timeline(stamps, where, 250)


def test_no_signal_is_taken_for_a_clock():
    t = np.arange(3000) / 250
    for signal in (np.sin(30 * t), np.round(3 * np.sin(30 * t)), t * 0, t % 1 < 0.1, t > 5, np.sin(t)):
        assert not is_clock(signal)
