import numpy as np
import pytest
from sklearn.base import clone
from sklearn.utils.estimator_checks import check_estimator

import vfbench
from builders import ecg

WINDOWS = ecg(3).reshape(-1, 1000)


def test_it_passes_scikit_learns_checks():
    results = check_estimator(vfbench.FeatureExtractor(), on_fail=None, on_skip=None)
    assert len(results) > 30
    assert {one["check_name"]: one["exception"] for one in results if one["status"] == "failed"} == {}


@pytest.mark.parametrize("fitted_on", [WINDOWS, np.stack([WINDOWS, WINDOWS], axis=1)], ids=["plain", "paired"])
def test_once_fitted_it_refuses_another_window_length(fitted_on):
    fitted = vfbench.FeatureExtractor("x2").fit(fitted_on)
    longer = np.concatenate([fitted_on, fitted_on], axis=-1)
    with pytest.raises(vfbench.InputError, match=r"2000.*1000.*fit it again"):
        fitted.transform(longer)
    assert clone(fitted).transform(longer).shape == fitted.fit(longer).transform(longer).shape == (8, 1)


def test_without_fitting_it_takes_what_extract_takes():
    for given in (WINDOWS, WINDOWS[0], WINDOWS[:0], WINDOWS[:2, :500].tolist(), np.full((1, 1000), np.inf)):
        expected = vfbench.extract(given, features="Kurt")
        np.testing.assert_array_equal(vfbench.FeatureExtractor("Kurt").transform(given), expected)
    with pytest.raises(vfbench.InputError, match="equal length"):
        vfbench.FeatureExtractor("Kurt").transform([[1, 2, 3], [1, 2]])
