"""A batched feature may not read other rows of its batch."""

import numpy as np
import pytest

import vfbench
from builders import QUICK_FLAGS, SMALL, ecg, plugin

WINDOWS = ecg(3).reshape(-1, 1000)
REFUSAL = "'mine' reads other rows of its batch"
WEIGHTS = np.random.default_rng(0).standard_normal((1000, 64)).astype(np.float32)

LEAKS = {
    "mean": lambda x: (abs(x) > abs(x).mean()).mean(axis=1),
    "maximum": lambda x: x.std(axis=1) / x.max(),
    "wrong axis": lambda x: (x - x.mean(axis=0)).std(axis=1),
    "neighbour": lambda x: np.roll(x, 1).reshape(x.shape)[:, 0],
    "running": lambda x: np.maximum.accumulate(np.ptp(x, axis=1)),
    "size": lambda x: (x > 0).sum(axis=1) / x.size,
    "place": lambda x: np.arange(len(x)),
    "rank": lambda x: x.std(axis=1).argsort().argsort(),
    "one for all": lambda x: np.full(len(x), np.median(x)),
    "rare branch": lambda x: np.ptp(x / 1000 if abs(x).max() > 10 else x, axis=1),
    "slight": lambda x: x.std(axis=1) + 1e-4 * x.std(),
    "undefined alone": lambda x: (x.max(axis=1) - x.max(axis=1).mean()) / x.max(axis=1).std(),
}
HONEST = {
    "single precision": lambda x: np.tanh(x.astype(np.float32) @ WEIGHTS / 30) @ WEIGHTS[0],
    "all rounding": lambda x: (x - (x @ np.full(1000, 1e-3))[:, None]) @ np.ones(1000),
    "last digits": lambda x: x.std(axis=1) * (1 + 2e-7 * (len(x) % 4)),
    "a threshold at a tie": lambda x: (x[:, 0] * (1 + 1e-15 * (len(x) > 1)) == x[:, 0]) & (x[:, 0] == x[:, 0].round(3)),
    "squeezed": lambda x: x.std(axis=1, keepdims=True).squeeze(),
    "undefined": lambda x: np.log(x[:, 0]) / (x[:, 1] > 0),
}


def register(function):
    vfbench.feature(name="mine", batched=True)(lambda x, fs: function(x))


@pytest.mark.parametrize("windows", [WINDOWS, WINDOWS[:1]], ids=["many", "one"])
@pytest.mark.parametrize("leak", LEAKS)
def test_every_way_of_reading_other_rows_is_refused(leak, windows):
    register(LEAKS[leak])
    with pytest.raises(vfbench.InputError, match=f"{REFUSAL}.*axis=1"):
        vfbench.extract(windows, features="mine")


def test_a_leak_that_only_a_later_batch_shows_is_refused():
    register(lambda x: np.ptp(x, axis=1) / max(1, x.max() / 100))
    windows = np.tile(WINDOWS, (20, 1))
    vfbench.extract(windows, features="mine")
    windows[150] *= 1000
    with pytest.raises(vfbench.InputError, match="window 128 among others"):
        vfbench.extract(windows, features="mine")


@pytest.mark.parametrize("honest", HONEST)
def test_rounding_and_undefined_values_pass(honest):
    register(HONEST[honest])
    windows = np.vstack([WINDOWS, np.ones(1000), np.full(1000, np.nan)]).round(3)
    assert vfbench.extract(windows, features="mine")["mine"].notna().any()


def test_the_transformer_refuses_it():
    register(LEAKS["mean"])
    with pytest.raises(vfbench.InputError, match=REFUSAL):
        vfbench.FeatureExtractor("mine").fit_transform(WINDOWS)


def test_every_command_and_a_saved_model_refuse_it(cli):
    source = "@vfbench.feature(batched=True)\ndef mine(x, fs):\n    return x.std(axis=1) / abs(x).max({})"
    given = ("--plugin", "mine.py", "--features", "mine", "--jobs", 1)
    plugin(source.format("axis=1"))
    cli("train", SMALL, "--classifier", "logistic", *given, "--out", "model")
    np.save("signal.npy", ecg())
    plugin(source.format(""))
    for command in (
        ("extract", SMALL, *given, "--out", "f.csv"),
        ("train", SMALL, "--classifier", "logistic", *given, "--out", "other"),
        ("run", "demo", "--plugin", "mine.py", "--set", "features=mine", *QUICK_FLAGS),
        ("try", "mine.py", "--set", "features=Kurt", *QUICK_FLAGS),
        ("detect", "signal.npy", "--fs", 250, "--model", "model", "--plugin", "mine.py", "--out", "d.csv"),
    ):
        cli(*command, check=False).refused(REFUSAL)
    with pytest.raises(vfbench.InputError, match=REFUSAL):
        vfbench.load_model("model").stream(250).push(ecg()[:2500])
