"""Waveform figures of `public` and `ohca-style`, to set beside the published ones that the constants came from.

Those of `cardially` follow where it is at hand, as a check only.

Usage: python tests/benchmarks/ohca_waveforms.py [DATA_DIR]
"""

import sys

import numpy as np
import pandas as pd
from scipy.ndimage import binary_closing, label

from vfbench.data.cohorts import COHORTS
from vfbench.data.datasets import open_dataset
from vfbench.data.options import DataOptions, data_folder
from vfbench.data.windows import LabelRules, cut
from vfbench.features.families.beats.detectors import db4_wavelet


def qrs_ms(window):
    """Around the steepest point, how long the slope stays above a fifth of that, bridging turns of up to 20 ms."""
    slope = abs(np.gradient(window))
    steep = binary_closing(slope > 0.2 * slope[50:-50].max(), np.ones(6))
    runs = label(steep)[0]
    return 4 * np.sum(runs == runs[50 + slope[50:-50].argmax()])


def measure(record):
    windows = cut(record, 8, LabelRules())
    info, row = windows.info, {}
    fibrillation = windows.filtered[info.rhythm.isin(["VF", "VFIB"]) & info.status.isin(["shockable", "fine"])]
    if len(fibrillation):
        spectrum = abs(np.fft.rfft(fibrillation * np.hamming(2000)))
        row["VF dominant frequency, Hz"] = np.median(spectrum.argmax(axis=1)) / 8
        row["VF peak to peak, mV"] = np.median(np.ptp(fibrillation.reshape(-1, 1000), axis=1))
    organised = windows.filtered[info.status == "non_shockable"][:40]
    if len(organised):
        # The 8-16 Hz detail, since a widened complex has little above that.
        intervals = [np.median(np.diff(beats)) for x in organised if len(beats := db4_wavelet(x, 250, 4, 0.5)) > 1]
        row["Organised rate, a minute"] = 60 * 250 / np.median(intervals)
        row["Share of patients with a QRS of 120 ms or more"] = float(np.median([qrs_ms(x) for x in organised]) >= 120)
    return row


folder = data_folder(sys.argv[1] if sys.argv[1:] else None)
for name in ["public", "ohca-style", "cardially"] if COHORTS["cardially"].at_hand(folder) else ["public", "ohca-style"]:
    dataset = open_dataset(name, folder, DataOptions())
    by_patient = pd.DataFrame(measure(record) for record in dataset.records())
    print(name, *dataset.notices, by_patient.agg(["mean", "std", "count"]).T.round(2), sep="\n")
