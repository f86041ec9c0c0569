"""Small inputs for tests."""

import textwrap
from pathlib import Path

import numpy as np
import pandas as pd
import wfdb

import vfbench
from vfbench.data.simulated.demo import simulate

SMALL = "demo(patients=10)"
QUICK = {"datasets": [SMALL], "classifiers": ["l1lr"], "evaluation.folds": 3, "evaluation.resamples": 50}
QUICK_FLAGS = ["--jobs", "1", *("--set", f"datasets={SMALL}"), *("--set", "evaluation.folds=3")]
QUICK_FLAGS += ["--set", "evaluation.resamples=50"]


def quick_run(preset="demo", plugins=(), out=None, jobs=1, **settings):
    keys = {key.replace("__", "."): value for key, value in settings.items()}
    return vfbench.run(preset, settings=QUICK | keys, plugins=plugins, out=out, jobs=jobs)


def write(name, text):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
    return path


def plugin(body, name="mine.py"):
    return write(name, "import numpy as np\nimport vfbench\n" + textwrap.dedent(body))


def ecg(index=0, episodes=(("N", 16), ("VF", 16))):
    return simulate(index, episodes).signal


def write_wfdb(stem, signal, fs=250, marks=((0, "(N"), (4000, "(VF")), units="mV"):
    stem = Path(stem)
    stem.parent.mkdir(parents=True, exist_ok=True)
    leads = np.reshape(signal, (len(signal), -1))
    count, folder = leads.shape[1], str(stem.parent)
    names = [f"lead{i}" for i in range(count)]
    wfdb.wrsamp(stem.name, fs, [units] * count, names, leads, fmt=["16"] * count, write_dir=folder)
    if marks:
        samples, notes = zip(*marks, strict=True)
        wfdb.wrann(stem.name, "atr", np.array(samples), ["+"] * len(marks), aux_note=list(notes), write_dir=folder)
    return stem


def planted_table(patients=30, windows=30, seed=0):
    """Three features that each carry part of the label, a copy of one, and noise."""
    rng = np.random.default_rng(seed)
    label = rng.integers(0, 2, patients * windows)
    table = pd.DataFrame({"patient": np.repeat([f"{i:03d}" for i in range(patients)], windows), "label": label})
    for name in ("signal_a", "signal_b", "signal_c"):
        table[name] = 2.0 * label + rng.standard_normal(len(label))
    table["copy_of_a"] = table["signal_a"]
    for index in range(5):
        table[f"noise_{index}"] = rng.standard_normal(len(label))
    return table
