import numpy as np
import pandas as pd
import pytest

import vfbench


@pytest.mark.parametrize("seconds", [4, 8])
def test_the_30_features_match_the_reference_on_every_row(reference, seconds):
    with np.load(reference / f"windows_{seconds}s.npz") as stored:
        found = vfbench.extract(stored["windows"])
    expected = pd.read_csv(reference / f"features_{seconds}s.csv").drop(columns=["record", "start"])
    assert sorted(found) == sorted(expected)
    pd.testing.assert_frame_equal(found[expected.columns], expected.astype(float), rtol=1e-6, atol=0)
