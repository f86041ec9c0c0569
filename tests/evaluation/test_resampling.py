import numpy as np
from sklearn.impute import SimpleImputer
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from vfbench.evaluation.resampling import standardised


def test_counted_rows_are_standardised_as_scikit_learn_does_repeated_ones():
    rng = np.random.default_rng(0)
    X, counts = rng.normal(5, 3, (60, 5)), np.repeat([0, 1, 3, 0, 2, 1], 10)
    X[::7, 1] = X[:5, 2] = X[counts > 0, 3] = np.nan  # in some rows, in rows left out only, and in all that are drawn
    X[counts > 0, 4] = 0.1
    steps = make_pipeline(SimpleImputer(strategy="median", keep_empty_features=True), StandardScaler())
    expected = steps.fit(np.repeat(X, counts, axis=0)).transform(X)
    np.testing.assert_allclose(standardised(X, counts), expected, atol=1e-12)
