"""The features themselves, one file a family, and the named sets of them."""

from importlib import import_module

from vfbench.features.registry import FEATURE_SETS

_FAMILIES = (
    *("complexity", "entropy", "irregularity", "plesinger", "rhythm", "shape"),
    *("slope", "spectral", "spectrum_shape", "temporal", "wavelet"),
)
for family in _FAMILIES:
    import_module(f"{__name__}.{family}")

FEATURE_SETS["figuera"] = (
    *("TCI", "TCSC", "Exp", "Expmod", "MAV", "count1", "count2", "count3", "x1", "x2", "bCP"),
    *("vFleak", "M", "A1", "A2", "A3", "x3", "x4", "x5", "bW", "bWT"),
    "Li",
    *("CM", "CVbin", "Frqbin", "abin", "Kurt", "PSR", "HILB", "SamEn"),
)
FEATURE_SETS["plesinger"] = ("AmpRatio", "RatioDiff", "VR", "Corr85", "MeanPC")
# Those that `vfbench emit` can write as C.
FEATURE_SETS["portable"] = (
    *("TCSC", "Expmod", "MAV", "count1", "count2", "count3", "x1", "x2", "bCP", "median_slope"),
    *("vFleak", "x3", "x4", "x5", "bW", "bWT", "spectral_entropy", "median_frequency"),
    *("Li", "PSR", "HILB", "SamEn", "periodicity", "cycle_rate"),
)
