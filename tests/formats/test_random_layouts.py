"""One signal in random layouts comes back as it was, or is refused in a sentence."""

import gzip
import os
import random
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from builders import ecg
from vfbench import InputError
from vfbench.formats.recordings import open_signal
from vfbench.formats.trace import Stated

SIGNAL = np.round(ecg()[:1200], 3)
LAYOUTS = int(os.environ.get("VFBENCH_RANDOM_LAYOUTS", 150))
START = datetime(2023, 12, 31, 23, 59, 58, 500_000)
CLOCKS = [
    ("time", lambda t: f"{t:.3f}"),
    ("Time (s)", lambda t: f"{t + 972:.6f}"),
    ("t_ms", lambda t: f"{1e3 * t:.0f}"),
    ("timestamp", lambda t: f"{1.7e9 + t:.4f}"),
    ("Timestamp", lambda t: f"{1.7e12 + 1e3 * t:.0f}"),
    ("time", lambda t: f"{1.7e18 + 1e9 * t:.0f}"),
    ("Zeit", lambda t: (START + timedelta(seconds=t)).strftime("%T.%f")[:-3]),
    ("datetime", lambda t: (START + timedelta(seconds=t)).isoformat()),
    ("Date/Time", lambda t: (START + timedelta(seconds=t)).strftime("%d/%m/%Y %T.%f")),
]
COUNTERS = [("", 10**9), ("index", 10**9), ("Sample #", 10**9), ("nSeq", 16), ("counter", 256)]
OTHERS = [
    ("Resp", lambda i: f"{np.sin(i / 90):.3f}"),
    ("SpO2 (%)", lambda i: str(97 + i // 100 % 3)),
    ("marker", lambda i: str(int(i == 300))),
    ("note", lambda i: "shock" if i == 500 else ""),
    ("rhythm", lambda i: "N"),
]
TITLES = ["Export of ward 7", "Patient: 12", "Recorded 2023-12-31 23:59:58", "# version 2.1", "Filter: 0.5-40 Hz", ""]


def random_file(rng):
    """Writes one, and gives what the user states, the rate, and the samples that it holds."""
    fs, (unit, scale) = rng.choice([125, 250, 360, 500, 1000]), rng.choice([("mV", 1), ("µV", 1e3), ("V", 1e-3)])
    delimiter, mark = rng.choice([",.", ",.", ";,", ";.", "\t.", "\t,", " .", "|."])
    named, unit_place = rng.random() < 0.85, rng.choice(["heading", "row", "above", "stated"])
    unit_place = unit_place if named or unit_place == "above" else "stated"
    expected, rows = SIGNAL.copy(), np.arange(len(SIGNAL))
    missing = rng.choice(["NaN", "NA"] if delimiter == " " else ["NaN", "NA", "", "#N/A"])
    first = rng.choice([0, rng.randrange(1, 900)])
    expected[first : first + rng.choice([0, 0, 3, 150])] = np.nan
    name = rng.choice(["ECG", "ecg", "II", "Lead I", "MLII", "Pads", "EKG", "value"])
    heading = rng.choice(["{} ({})", "{}_{}", "{} [{}]"]).format(name, unit) if unit_place == "heading" else name
    columns = [(heading, lambda i: missing if np.isnan(expected[i]) else f"{expected[i] * scale:.6f}")]
    columns += rng.sample(OTHERS[: 3 if delimiter == " " else 5], rng.choice([0, 0, 1, 3]) if named else 0)
    rng.shuffle(columns)
    timed = rng.random() < 0.7
    if timed:
        (title, stamp), packet = rng.choice(CLOCKS), rng.choice([1, 1, 1, 10])
        columns.insert(rng.choice([0, 0, len(columns) * named]), (title, lambda i: stamp(i // packet * packet / fs)))
        if rng.random() < 0.3:
            rows = np.delete(rows, np.s_[600:700])
            expected[600:700] = np.nan
    if rng.random() < 0.3 and (named or not timed):
        label, turn = rng.choice(COUNTERS[delimiter == " " :])
        columns.insert(0, (label, lambda i: str(i % turn)))
    rate_above = rng.random() < 0.3
    above = rng.sample(TITLES, rng.randrange(3))
    if rate_above:
        above.append(
            rng.choice(["Sample Rate: {} Hz", "# fs={}", f"Sampling frequency (Hz){delimiter}{{}}"]).format(fs)
        )
    if unit_place == "above":
        above.append(f"Unit: {unit}")
    table = [[cell(i).replace(".", mark) for _, cell in columns] for i in rows]
    if unit_place == "row":
        table.insert(0, [unit if title == heading else "-" for title, _ in columns])
    if named:
        table.insert(0, [title for title, _ in columns])
    quoted, end = rng.random() < 0.2, rng.choice(["", "", delimiter])
    body = [delimiter.join(f'"{cell}"' if quoted or delimiter in cell else cell for cell in row) + end for row in table]
    newline = rng.choice(["\n", "\r\n", "\r"])
    content = (newline.join(above + body) + newline * rng.randrange(3)).encode(
        rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])
    )
    Path("any.csv").write_bytes(gzip.compress(content, 1) if rng.random() < 0.1 else content)
    stated_rate = fs if not (timed or rate_above) or rng.random() < 0.4 else None
    return Stated(stated_rate, unit if unit_place == "stated" else ""), fs, expected


def test_a_signal_in_any_layout_comes_back_or_is_refused():
    refusals = []
    for seed in range(LAYOUTS):
        stated, fs, expected = random_file(random.Random(seed))
        try:
            trace = open_signal(Path("any.csv"), stated)
        except InputError as error:
            assert "any.csv" in str(error) and "damaged" not in str(error), seed
            refusals.append((seed, str(error)))
            continue
        assert trace.fs == fs, seed
        np.testing.assert_allclose(trace.whole(), expected, atol=1e-9, err_msg=f"seed {seed}")
    assert len(refusals) <= 0.03 * LAYOUTS, refusals
