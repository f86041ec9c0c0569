"""The European Data Format."""

import warnings
from pathlib import Path

from vfbench.core.errors import InputError
from vfbench.formats.leads import default_lead
from vfbench.formats.trace import Found, Stated


def read_edf(path: Path, stated: Stated) -> Found:
    import edfio

    with warnings.catch_warnings(action="error", category=UserWarning):  # edfio only warns of a truncated file
        edf = edfio.read_edf(path, header_encoding="latin-1")
    if edf.reserved.startswith("EDF+D") and not edf.is_continuous:
        raise InputError(f"{path} has gaps in time (EDF+D): save each continuous part as its own file.")
    signal = edf.signals[default_lead(stated.lead, [one.label for one in edf.signals], path)]
    fs = signal.sampling_frequency
    return Found(
        signal.samples_per_data_record * edf.num_data_records,
        lambda start, stop: signal.get_data_slice(start / fs, min(stop / fs, edf.duration)),
        fs,
        signal.physical_dimension.replace("Â", "").strip(),
    )
