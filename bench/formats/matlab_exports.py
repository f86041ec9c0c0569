"""MATLAB files that other programs write, in which the array alone is not the signal."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from vfbench.core.errors import InputError
from vfbench.formats.arrays import columns_of, holds_leads
from vfbench.formats.variables import Variables

_INFO_RATE = re.compile(r"^Sampling frequency: *([\d.]+)", re.MULTILINE)
_INFO_ROW = re.compile(r"^\d+\t([^\t]*)\t([-+.\de]+)\t(-?\d+)\t([^\t\n]*)", re.MULTILINE)
_DEFAULT_GAIN = 200


def calibrated_by_info(variables: Variables, path: Path) -> Variables:
    """PhysioNet's wfdb2mat writes counts in `val`, and their rate, gain, base and unit in a .info file."""
    info = path.with_suffix(".info")
    if not (holds_leads(variables.get("val")) and info.is_file()):
        return variables
    text, columns = info.read_text(encoding="latin-1"), columns_of(variables["val"])
    rate, rows = _INFO_RATE.search(text), _INFO_ROW.findall(text)
    if not (rate and rows):
        return variables
    if len(rows) != len(columns):
        raise InputError(f"{info} lists {len(rows)} signals, and {path.name} has {len(columns)}: export both again.")
    names, gains, bases, units = map(list, zip(*rows, strict=True))
    leads = [
        (column[:] - int(base)) / (float(gain) or _DEFAULT_GAIN)
        for column, gain, base in zip(columns, gains, bases, strict=True)
    ]
    return {"val": np.array(leads), "fs": np.array(float(rate[1])), "labels": names, "units": units}


def labchart_channels(variables: Variables) -> Variables:
    """LabChart puts every block of every channel in `data`, one after another, from `datastart` to `dataend`."""
    if not {"data", "datastart", "dataend", "samplerate", "titles"} <= variables.keys():
        return variables
    titles, data = variables["titles"], columns_of(variables["data"])[0]
    units = variables.get("unittext", [])

    def by_channel(name: str, default: float) -> np.ndarray:
        values = np.asarray(variables.get(name, default), dtype=float)
        return np.broadcast_to(values, np.shape(variables["datastart"])).reshape(len(titles), -1)

    starts, ends, rates = (by_channel(name, 0) for name in ("datastart", "dataend", "samplerate"))
    unit_numbers, scales, offsets = (
        by_channel("unittextmap", 0),
        by_channel("scaleunits", 1),
        by_channel("scaleoffset", 0),
    )
    found: dict[str, Any] = {}
    for channel, block in np.argwhere(starts > 0):
        at, name = (channel, block), f"channel{channel + 1}" + (f"_block{block + 1}" if starts.shape[1] > 1 else "")
        found[f"{name}.data"] = (data[int(starts[at]) - 1 : int(ends[at])] + offsets[at]) * scales[at]
        found[f"{name}.fs"], found[f"{name}.title"] = np.array(rates[at]), [titles[channel]]
        found[f"{name}.units"] = units[int(unit_numbers[at]) - 1 :][:1] if unit_numbers[at] > 0 else [""]
    return found
