"""Trying a feature on the signals that real recordings throw at it."""

import warnings

import numpy as np

from vfbench.core.arrays import FS, Floats
from vfbench.core.errors import PluginError
from vfbench.features.extraction import feature_values
from vfbench.features.registry import Feature


def awkward_signals(length: int) -> dict[str, Floats]:
    t = np.arange(length) / FS
    ordinary = np.sin(2 * np.pi * 4.3 * t) * (1 + 0.4 * np.sin(2 * np.pi * 0.7 * t))
    ordinary += 0.05 * np.random.default_rng(0).standard_normal(length)
    return {
        "ordinary": ordinary,
        "flat": np.zeros(length),
        "clipped": np.clip(5 * ordinary, -1, 1),
        "tiny": 1e-6 * ordinary,
        "offset": ordinary + 100,
        "spike": np.where(np.arange(length) == length // 2, 5.0, 0.0),
    }


def check(feature: Feature, length: int) -> tuple[dict[str, str], list[str]]:
    """What the feature gives on each awkward signal, and its faults. NaN is no fault."""
    results, faults = {}, []
    for name, signal in awkward_signals(length).items():
        pair = np.vstack([signal, signal])
        try:
            with warnings.catch_warnings(action="ignore"):
                first, second = feature_values([feature], pair, pair, f"the {name} signal".format)[:, 0]
        except PluginError as error:
            results[name] = "fails"
            faults.append(str(error))
            continue
        results[name] = "NaN" if np.isnan(first) else f"{first:.3g}"
        if not np.isclose(first, second, rtol=1e-9, atol=1e-12, equal_nan=True):
            faults.append(f"Feature '{feature.name}' gives two values for one window: seed it, and keep no state.")
    return results, list(dict.fromkeys(faults))
