"""How many decisions survive a change of recorder: python tests/benchmarks/invariance.py [MODEL [DATASET]]"""

import sys
from collections import defaultdict

import numpy as np
from scipy.signal import resample_poly

import vfbench
from vfbench.data.datasets import open_dataset
from vfbench.data.options import DataOptions, data_folder
from vfbench.data.preprocess import prepare
from vfbench.data.windows import LABELS, LabelRules, cut

# From a signal at 250 Hz to another and its rate.
CHANGES = {
    "inverted": lambda x: (-x, 250),
    "gain × 0.5": lambda x: (0.5 * x, 250),
    "gain × 2": lambda x: (2 * x, 250),
    "sampled at 125 Hz": lambda x: (resample_poly(x, 1, 2), 125),
    "sampled at 360 Hz": lambda x: (resample_poly(x, 36, 25), 360),
    "rounded to 0.02 mV": lambda x: (np.round(x / 0.02) * 0.02, 250),
}


def shocks(model, signal, fs, count):
    return model.detect(signal, fs)["shock"].fillna(0).to_numpy(dtype=bool)[:count]


def kept_decisions(model, records):
    """For each change, the percentage of shockable and of non-shockable windows whose decision stays."""
    statuses, kept = [], defaultdict(list)
    for record in records:
        status = cut(record, model.seconds, LabelRules()).columns["status"]
        signal = prepare(record.signal, record.fs).raw
        before = shocks(model, signal, 250, len(status))
        statuses.extend(status)
        for name, change in CHANGES.items():
            kept[name].extend(shocks(model, *change(signal), len(status)) == before)
    classes = [np.array(statuses) == status for status in LABELS]
    return {name: [100 * np.mean(np.array(same)[rows]) for rows in classes] for name, same in kept.items()}


def main(model="robust", dataset="public"):
    records = open_dataset(dataset, data_folder(None), DataOptions()).records()
    print("| Change | Shockable | Non-shockable |\n|---|---|---|")
    for name, (shockable, other) in kept_decisions(vfbench.load_model(model), records).items():
        print(f"| {name} | {shockable:.1f} | {other:.1f} |")


if __name__ == "__main__":
    main(*sys.argv[1:])
