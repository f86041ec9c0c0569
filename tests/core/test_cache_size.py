import os
from pathlib import Path

import numpy as np
import pytest

from builders import write
from vfbench.core.storage import Cache, parse_size
from vfbench.core.workers import Workers

KEYS = [f"{k:02x}" * 32 for k in range(5)]


@pytest.fixture
def cache(monkeypatch):
    """Five pieces of a megabyte, written a day apart, of which the oldest has just been used."""
    monkeypatch.setenv("VFBENCH_CACHE", "cache")
    filled = Cache(Path("cache"))
    for day, key in enumerate(KEYS):
        filled.put(key, {"values": np.random.default_rng(day).random(125_000)})
        os.utime(Path("cache/pieces-1", key[:2], key[2:]), (86_400 * day,) * 2)
    filled.get(KEYS[0])
    return filled


def kept(cache):
    return [index for index, key in enumerate(KEYS) if cache.get(key)]


def test_the_command_shows_the_size_and_prunes_the_least_recently_used(cli, cache):
    assert "holds 5 MB in 5 pieces" in cli("cache").out
    assert "Removed 3 MB in 3 pieces" in cli("cache", "--prune", "2.5MB").out
    assert kept(cache) == [0, 4]


def test_clearing_removes_nothing_but_pieces(cli, cache):
    others = [write(f"cache/{name}", "mine") for name in ("notes.txt", "pieces-1/00/notes.txt", "cudb/cu01.dat")]
    being_written = write(f"cache/pieces-1/00/.{KEYS[0][2:]}.0123456789ab.tmp", "")
    abandoned = write(f"cache/pieces-1/01/.{KEYS[1][2:]}.0123456789ab.tmp", "half")
    os.utime(abandoned, (0, 0))
    assert "0 B in 0 pieces" in cli("cache", "--clear").out
    assert kept(cache) == [] and not abandoned.exists()
    assert all(file.exists() for file in [*others, being_written])


def test_a_run_leaves_the_cache_within_its_limit(cache, monkeypatch):
    monkeypatch.setenv("VFBENCH_CACHE_LIMIT", "3.5 mb")
    with Workers(cache, 1):
        pass
    assert kept(cache) == [0, 3, 4]


def test_sizes_need_their_unit(cli, cache, monkeypatch):
    assert [parse_size(text, "") for text in ("0", "12B", "1.5g", "20 kB")] == [0, 12, 1_500_000_000, 20_000]
    for size in ("500", "-1GB", "lots"):
        cli("cache", f"--prune={size}", check=False).refused("--prune", "500MB")
    monkeypatch.setenv("VFBENCH_CACHE_LIMIT", "2")
    cli("cache", "--clear", check=False).refused("VFBENCH_CACHE_LIMIT")
    assert len(kept(cache)) == 5
