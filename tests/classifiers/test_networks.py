"""The network, and the other members of `robust`, against libraries that do the same sums."""

import numpy as np
import pytest
import xgboost
from scipy.signal import correlate

from builders import QUICK_FLAGS, quick_run
from vfbench.classifiers.estimators.base import patient_weights
from vfbench.classifiers.estimators.convolutional import ConvolutionalNetwork
from vfbench.classifiers.estimators.network_layers import log_odds
from vfbench.classifiers.estimators.random_waves import RandomWaves
from vfbench.classifiers.estimators.tree_arrays import TreeArrays
from vfbench.classifiers.registry import BENCHMARK, EXTRA
from vfbench.core.errors import InputError


def waves_and_spikes(seed, count=200):
    """2-s windows: a sine wave where the label is 1, and otherwise a train of spikes at the same rate."""
    rng, y = np.random.default_rng(seed), np.arange(count) % 2
    waves = np.sin(2 * np.pi * (rng.uniform(2, 6, (count, 1)) * np.arange(500) / 250 + rng.random((count, 1))))
    return np.where(y[:, None], waves, np.maximum(waves, 0) ** 20) + rng.normal(0, 0.05, waves.shape), y


@pytest.fixture(scope="module")
def network():
    return ConvolutionalNetwork(steps=60, random_state=0).fit(*waves_and_spikes(0))


def test_a_layer_is_a_strided_convolution():
    rng = np.random.default_rng(0)
    window, kernels, bias = rng.normal(size=50), rng.normal(size=(12, 2)), rng.normal(size=2)
    units = np.maximum([correlate(window, one, "valid")[::4] for one in kernels.T] + bias[:, None], 0)
    mixing = rng.normal(size=(4, 1))
    weights = [(kernels, bias), (np.eye(4), 0), (mixing, 0.5)]
    expected = np.append(units.mean(axis=1), units.max(axis=1)) @ mixing + 0.5
    assert log_odds(weights, [(4, 3, 2)], window[None], np) == pytest.approx(expected)


def test_the_network_learns_and_is_blind_to_gain_offset_and_polarity(network):
    X, y = waves_and_spikes(1)
    assert (network.predict(X) == y).mean() > 0.97
    np.testing.assert_allclose(network.decision_function(1 - 7 * X), network.decision_function(X), atol=1e-3)


def test_the_seed_fixes_the_network(network):
    X, y = waves_and_spikes(0)
    same, other = (ConvolutionalNetwork(steps=60, random_state=seed).fit(X, y).decision_function(X) for seed in (0, 1))
    assert (same == network.decision_function(X)).all() and not np.allclose(same, other)


def test_a_network_enters_a_leaderboard(no_figures):
    assert quick_run(classifiers="cnn(steps=60)", seconds=2, evaluation__folds=2).leaderboard["ber"][0] < 25


def test_a_window_that_is_too_short_for_the_network_is_refused():
    X, y = waves_and_spikes(0)
    with pytest.raises(InputError, match=r"at least 1\.4 s"):
        ConvolutionalNetwork().fit(X[:, :250], y)


def test_training_without_jax_names_the_extra(cli, monkeypatch):
    monkeypatch.setattr("vfbench.classifiers.estimators.convolutional.find_spec", lambda name: None)
    cli("run", "demo", *QUICK_FLAGS, "--set", "classifiers=cnn", check=False).refused("'cnn' needs JAX", "`networks`")


def test_tree_arrays_score_as_xgboost_does():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(3000, 4)).round(1)  # so that values fall on thresholds
    y, weights = (X[:, 0] * X[:, 1] + rng.normal(size=3000) > 0.5).astype(int), rng.uniform(0.5, 2, 3000)
    X[rng.random(X.shape) < 0.1] = np.nan
    trees = TreeArrays(trees=20, random_state=0)
    expected = trees.grown(X, y, weights).predict(xgboost.DMatrix(X), output_margin=True)
    np.testing.assert_allclose(trees.fit(X, y, weights).decision_function(X), expected, atol=1e-5)


def test_random_waves_learn_a_ring_whatever_the_units():
    points = np.random.default_rng(0).normal(size=(2000, 2))
    X, y = points * [1000, 0.01] + 5, (np.hypot(*points.T) > 1.2).astype(int)
    X[:20, 0] = np.nan
    fitted = RandomWaves(random_state=0).fit(X[:1000], y[:1000], np.ones(1000))
    assert (fitted.predict(X[1000:]) == y[1000:]).mean() > 0.95


def test_neither_a_long_record_nor_extra_data_dominates_its_class():
    groups = np.repeat([0, 1, 0, *range(2, 42)], [100, 4, 10, *[9] * 40])
    y, origins = np.repeat([0, 1, 0], [104, 10, 360]), np.repeat([BENCHMARK, EXTRA, EXTRA + 1], [114, 324, 36])
    weights = patient_weights(y, groups, origins)
    shares = np.array([weights[rows].sum() for rows in np.split(np.arange(474), [100, 104, 114, 438])]) / (474 / 2)
    assert shares == pytest.approx([0.75 * 10 / 12, 0.75 * 2 / 12, 1, 0.25 * 6 / 8, 0.25 * 2 / 8])
