"""Binary recordings, written from the formats' specifications where no library writes them."""

from pathlib import Path

import edfio
import h5py
import numpy as np

from vfbench.formats.recordings import open_signal
from vfbench.formats.trace import Stated

WFDB_BITS = {8: 8, 16: 16, 24: 24, 32: 32, 61: 16, 80: 8, 160: 16, 212: 12, 310: 10, 311: 10}


def beats_then_vf(fs=250, seconds=12):
    """Half of each, in whole steps of 0.01 mV, so that every format holds it exactly. `plesinger` says 0, 0, 1, 1."""
    t = np.arange(round(seconds * fs)) / fs
    phase = t % 0.75
    beats = np.exp(-(((phase - 0.2) / 0.016) ** 2)) + 0.25 * np.exp(-(((phase - 0.46) / 0.06) ** 2))
    ripple = 0.01 * np.sin(2 * np.pi * 37 * t)
    return np.round(np.where(t < seconds / 2, beats - 0.07, 0.7 * np.sin(2 * np.pi * 4.6 * t)) + ripple, 2)


def breathing(length, fs=250):
    return np.round(0.4 * np.cos(2 * np.pi * 0.27 * np.arange(length) / fs), 2)


def opened(name, *stated, **more):
    return open_signal(Path(name), Stated(*stated, **more))


def packed(values, form):
    """Samples in file order, as signal(5) lays them out."""
    v = np.asarray(values, dtype=np.int64)
    if simple := {8: "i1", 16: "<i2", 32: "<i4", 61: ">i2"}.get(form):
        return v.astype(simple).tobytes()
    if form in (80, 160):
        return (v + 2 ** (WFDB_BITS[form] - 1)).astype("u1" if form == 80 else "<u2").tobytes()
    if form == 24:
        return b"".join(int(one).to_bytes(3, "little", signed=True) for one in v)
    group = 2 if form == 212 else 3
    a, b, *c = (np.r_[v, np.zeros(-len(v) % group, dtype=int)] % 2 ** WFDB_BITS[form]).reshape(-1, group).T
    if form == 212:
        return np.c_[a % 256, a // 256 + 16 * (b // 256), b % 256].astype("u1").tobytes()
    if form == 310:
        return np.c_[2 * a + 2048 * (c[0] % 32), 2 * b + 2048 * (c[0] // 32)].astype("<u2").tobytes()
    return (a + 2**10 * b + 2**20 * c[0]).astype("<u4").tobytes()


def save_wfdb(name, leads, fs=250, form=16, per_frame=None, offset=0, baseline=0, units="mV", record_line=None):
    """`leads` are mV by name, and `fs` counts frames. NaN is stored as an invalid sample."""
    per_frame, columns, lines = per_frame or {}, [], []
    gain = {"mV": 100, "V": 100_000}.get(units, 0.1)
    for lead, signal in leads.items():
        digits = np.where(np.isnan(signal), -(2 ** (WFDB_BITS[form] - 1)), np.round(100 * signal) + baseline)
        each, first = per_frame.get(lead, 1), int(digits[0])
        columns.append((np.diff(digits, prepend=first) if form == 8 else digits).reshape(-1, each))
        layout = f"{form}x{each}+{offset} {gain}({baseline})/{units} {WFDB_BITS[form]} 0 {first} 0 0"
        lines.append(f"{Path(name).name}.dat {layout} {lead}")
    frames = np.hstack(columns)
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(f"{name}.dat").write_bytes(b"\7" * offset + packed(frames.ravel(), form))
    record_line = record_line or f"{Path(name).name} {len(leads)} {fs} {len(frames)}"
    Path(f"{name}.hea").write_text("\n".join([record_line, *lines, ""]), encoding="utf-8")
    return name


def save_edf(name, leads, fs=250, bdf=False, limit=5, **more):
    """`leads` are (label, unit, values), and `limit` is their range, in that unit."""
    kind, file = (edfio.BdfSignal, edfio.Bdf) if bdf else (edfio.EdfSignal, edfio.Edf)
    ranges = (-limit, limit)
    signals = [kind(x, fs, label=label, physical_dimension=unit, physical_range=ranges) for label, unit, x in leads]
    file(signals, **more).write(name)
    return name


def patch(name, old, new):
    content = Path(name).read_bytes()
    assert old in content
    Path(name).write_bytes(content.replace(old, new.ljust(len(old)), 1))


def save_matlab_73(name, variables):
    """Dictionaries become structs, lists cell arrays, and tuples of dictionaries struct arrays."""

    def put(group, key, value):
        if isinstance(value, dict):
            node, kind = group.create_group(key), "struct"
            for field, one in value.items():
                put(node, field, one)
        elif isinstance(value, tuple):
            node, kind = group.create_group(key), "struct"
            for field in value[0]:
                node[field] = references([one[field] for one in value])
        elif isinstance(value, list):
            node, kind = group.create_dataset(key, data=references(value)), "cell"
        elif isinstance(value, str):
            node, kind = group.create_dataset(key, data=np.array([[ord(c)] for c in value], "u2")), "char"
        else:
            node, kind = group.create_dataset(key, data=np.atleast_2d(value).T), "double"
        node.attrs["MATLAB_class"] = np.bytes_(kind)
        return node

    def references(values):
        return np.array([[put(pool, str(next(numbers)), one).ref] for one in values], dtype=h5py.ref_dtype)

    with h5py.File(name, "w", userblock_size=512) as file:
        pool, numbers = file.create_group("#refs#"), iter(range(10**6))
        for key, value in variables.items():
            put(file, key, value)
    with Path(name).open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return name
