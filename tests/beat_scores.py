"""Beat detectors and T-wave windows against cardiologists' marks.

Run `python tests/beat_scores.py DATA_DIR` to print the figures that the tests bound.
"""

import sys
from pathlib import Path

import numpy as np
import wfdb
from wfdb.processing import compare_annotations

from vfbench.features.families.beats import box_counts, t_waves
from vfbench.features.families.beats.detectors import db4_wavelet, xqrs
from vfbench.formats.recordings import open_record

# Each as its study runs it, with positions in seconds.
DETECTORS = {
    "xqrs": lambda x, fs: xqrs(box_counts.band_pass(x, fs), 1000) / 1000,
    "db4": lambda x, fs: db4_wavelet(t_waves.band_pass(x, fs), fs) / fs,
}


def beat_scores(folder, detector):
    """Se and PPV within 150 ms. Marked flutter episodes have no beats to find, so are left out, as is usual."""
    totals = np.zeros(3)
    for header in sorted(folder.glob("*.hea")):
        trace, marks = open_record(header.with_suffix("")), wfdb.rdann(str(header.with_suffix("")), "atr")
        beats, limits = (marks.sample[np.isin(marks.symbol, list(kinds))] for kinds in ("NLRBAaJSVrFejnE/fQ?", "[]"))
        found = np.rint(DETECTORS[detector](trace.whole(), trace.fs) * trace.fs).astype(int)
        compared = compare_annotations(beats, found[np.searchsorted(limits, found) % 2 == 0], int(0.15 * trace.fs))
        totals += compared.tp, compared.fn, compared.fp
    return {
        "beats": totals[0] + totals[1],
        "se": 100 * totals[0] / totals[:2].sum(),
        "ppv": 100 * totals[0] / totals[::2].sum(),
    }


def t_wave_scores(folder):
    """The share of marked T peaks that lie in a window, and how far its end is from the marked end."""
    inside, misses = [], []
    for header in sorted(folder.glob("*.hea")):
        trace, marks = open_record(header.with_suffix("")), wfdb.rdann(str(header.with_suffix("")), "q1c")
        windows = t_waves.t_wave_windows(db4_wavelet(t_waves.band_pass(trace.whole(), 250), 250), 250)
        for index in np.flatnonzero(np.array(marks.symbol) == "t"):
            start, end = windows[np.searchsorted(windows[:, 0], marks.sample[index]) - 1]
            inside.append(start <= marks.sample[index] <= end)
            misses += [4 * (end - marks.sample[index + 1])] if marks.symbol[index + 1 : index + 2] == [")"] else []
    return {
        "waves": len(inside),
        "peak_inside": 100 * np.mean(inside),
        "median_end_error_ms": np.median(np.abs(misses)),
    }


if __name__ == "__main__":
    for name in DETECTORS:
        print(name, beat_scores(Path(sys.argv[1]) / "mitdb", name))
    print(t_wave_scores(Path(sys.argv[1]) / "qtdb"))
