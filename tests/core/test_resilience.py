"""Real processes, stopped in real ways, must end with the results of an unbroken run."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, suppress
from pathlib import Path

import pandas as pd
import pytest

import vfbench
from builders import SMALL, plugin, quick_run, write

pytestmark = pytest.mark.usefixtures("no_figures")

# Each fit leaves a mark. While the file `hold` exists, fits after the second wait for it to go.
PLUGIN = """
    import os, time, uuid
    from sklearn.ensemble import RandomForestClassifier

    @vfbench.feature
    def mine(x, fs):
        return np.ptp(x)

    @vfbench.classifier(space=lambda trial: {{"max_depth": trial.suggest_int("max_depth", 1, 4)}})
    class Marking(RandomForestClassifier):
        def fit(self, X, y):
            open(f"{folder}/marks/{{os.getpid()}}-{{uuid.uuid4()}}", "w").close()
            while os.path.exists("{folder}/hold") and len(os.listdir("{folder}/marks")) > 2:
                time.sleep(0.05)
            return super().fit(X, y)
"""
EXPERIMENT = f"""
    plugins = ["mine.py"]
    datasets = ["{SMALL}"]
    features = ["bCP", "x4", "mine"]
    classifiers = ["Marking(n_estimators=5)", "boosting"]
    evaluation = {{ folds = 5, resamples = 50 }}
"""


@pytest.fixture
def unbroken(tmp_path, monkeypatch):
    """The results to reach. The cache is then a new one."""
    Path("marks").mkdir()
    plugin(PLUGIN.format(folder=str(tmp_path)))
    monkeypatch.setenv("VFBENCH_CACHE", "first-cache")
    finished = vfbench.run(write("e.toml", EXPERIMENT), jobs=1)
    for mark in marks():
        mark.unlink()
    monkeypatch.setenv("VFBENCH_CACHE", str(tmp_path / "cache"))
    return finished


@pytest.fixture
def start():
    """Start a process in its own group, which is gone when the test ends."""
    with ExitStack() as stack:

        def stop(process):
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)
            process.__exit__(None, None, None)  # closes its pipes, and waits

        def started(module, *arguments, first="", **options):
            # `first` runs in the child. `preexec_fn` would fork this process, which may hold JAX's threads.
            run = f"runpy.run_module('{module}', run_name='__main__', alter_sys=True)"
            launch = ["-c", f"import resource, runpy, signal\n{first}\n{run}"] if first else ["-m", module]
            pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE} | options
            process = subprocess.Popen(
                [sys.executable, *launch, *map(str, arguments)], text=True, start_new_session=True, **pipes
            )
            stack.callback(stop, process)
            return process

        yield started


def marks():
    return list(Path("marks").iterdir())


def wait_until(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def assert_same(folder, expected):
    pd.testing.assert_frame_equal(vfbench.load_run(folder).predictions, expected.predictions, check_exact=True)
    assert Path(folder, "leaderboard.csv").read_bytes() == (expected.folder / "leaderboard.csv").read_bytes()


def run_command(out, jobs=2):
    return ("vfbench", "run", "e.toml", "--out", out, "--jobs", jobs)


@pytest.mark.parametrize(("stop", "jobs", "status"), [(signal.SIGINT, 2, 130), (signal.SIGKILL, 1, -9)])
def test_a_stopped_run_continues(unbroken, start, stop, jobs, status):
    write("hold", "")
    process = start(*run_command("out", jobs), first="signal.signal(signal.SIGINT, signal.default_int_handler)")
    wait_until(lambda: len(marks()) >= 2 + jobs)
    time.sleep(1)
    os.killpg(process.pid, stop)
    errors = process.communicate()[1]
    assert process.returncode == status and not Path("out").exists()
    assert stop == signal.SIGKILL or "same command will continue" in errors
    Path("hold").unlink()
    resumed = vfbench.run("e.toml", out="out", jobs=1)
    assert_same("out", unbroken)
    assert resumed.manifest["reused_pieces"] >= 1


@pytest.mark.parametrize("room", [500, 12_000])
def test_a_run_continues_after_the_disk_was_full(unbroken, start, room):
    # A limit on file size fails writes as a full disk does: in the cache, or later in the run folder.
    process = start(*run_command("out", 1), first=f"resource.setrlimit(resource.RLIMIT_FSIZE, ({room}, {room}))")
    errors = process.communicate()[1]
    assert process.returncode == 1 and "free some space" in errors and "Traceback" not in errors
    assert not Path("out").exists() and not list(Path().rglob("*.tmp"))
    vfbench.run("e.toml", out="out", jobs=1)
    assert_same("out", unbroken)


def test_two_runs_share_a_cache_and_jobs_make_no_difference(unbroken, start):
    processes = {out: start(*run_command(out, jobs)) for out, jobs in (("one", 1), ("two", 2))}
    for out, process in processes.items():
        errors = process.communicate()[1]
        assert process.returncode == 0, errors
        assert_same(out, unbroken)


def test_damaged_pieces_are_recomputed(unbroken):
    vfbench.run("e.toml", jobs=1)
    pieces = sorted(path for path in Path("cache").rglob("*") if path.is_file())
    contents = [piece.read_bytes() for piece in pieces]
    for index, (piece, content) in enumerate(zip(pieces, contents, strict=True)):
        flipped = content[:-1] + bytes([content[-1] ^ 1])
        piece.write_bytes([b"", content[:-9], flipped, contents[index - 1]][index % 4])
    assert vfbench.run("e.toml", out="out", jobs=1).manifest["reused_pieces"] == 0
    assert_same("out", unbroken)


def test_old_pieces_never_serve_a_changed_experiment_or_plugin(unbroken):
    def reused(**settings):
        return vfbench.run("e.toml", jobs=1, settings=settings).manifest["reused_pieces"]

    assert (reused(), reused(), reused(seed=1), reused(features="bCP,x4")) == (0, 10, 0, 0)
    write("mine.py", Path("mine.py").read_text().replace("fit(X, y)", "fit(X, 1 - y)"))
    assert reused() == 5


def test_a_failing_classifier_leaves_the_others(cli):
    command = ("run", "demo", "--set", f"datasets={SMALL}", "--set", "classifiers=svm(C=-1),l1lr", "--out", "out")
    finished = cli(*command, "--jobs", 1, check=False)
    assert finished.status == 1 and "'svm(C=-1)' failed" in finished.err
    assert pd.read_csv("out/leaderboard.csv")["classifier"].tolist() == ["l1lr"]
    assert "svm(C=-1)" in Path("out/report.html").read_text(encoding="utf-8")


def test_a_cluster_gives_the_local_results_even_when_a_worker_is_killed(unbroken, start, monkeypatch):
    quiet = {"stderr": subprocess.DEVNULL, "cwd": Path("elsewhere").resolve()}
    Path("elsewhere").mkdir()  # the workers can see neither the plug-in nor the cache
    loopback = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    start("distributed.cli.dask_scheduler", *loopback, "--port", 0, "--scheduler-file", "s.json", **quiet)
    wait_until(lambda: Path("elsewhere/s.json").exists() and Path("elsewhere/s.json").read_text().endswith("}"))
    address = json.loads(Path("elsewhere/s.json").read_text())["address"]
    own_cache = os.environ | {"VFBENCH_CACHE": "unused"}
    worker = ("distributed.cli.dask_worker", address, *loopback, "--nthreads", 1, "--no-nanny")
    workers = {process.pid: process for process in (start(*worker, env=own_cache, **quiet) for _ in range(2))}
    write("hold", "")
    process = start(*run_command("out"), "--scheduler", address)
    wait_until(lambda: len(marks()) >= 3 or process.poll() is not None)
    workers[int(max(marks(), key=os.path.getmtime).name.split("-")[0])].kill()
    Path("hold").unlink()
    errors = process.communicate()[1]
    assert process.returncode == 0, errors
    assert_same("out", unbroken)
    assert not Path("elsewhere/unused").exists()

    study = {"study": "selection", "selection.resamples": 6, "tuning.trials": 1, "tuning.folds": 2}
    remote = vfbench.run("e.toml", settings=study, scheduler=address)
    monkeypatch.setenv("VFBENCH_CACHE", "first-cache")
    local = vfbench.run("e.toml", settings=study, jobs=1)
    assert_same(remote.folder, local)
    pd.testing.assert_frame_equal(remote.table("selection_curves"), local.table("selection_curves"), check_exact=True)


def test_an_absent_scheduler_is_named(cli):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        cli("run", "demo", "--scheduler", address, check=False).refused(address)


def test_help_and_lists_import_nothing_heavy():
    code = "import sys\nfrom vfbench.cli import app\nfor kind in 'features classifiers datasets experiments'.split():\n"
    code += "    app(['list', kind], standalone_mode=False)\n"
    code += "sys.exit(' '.join({'pandas', 'sklearn', 'matplotlib', 'scipy.signal', 'wfdb'} & set(sys.modules)) or 0)"
    finished = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert finished.returncode == 0 and "SamEn" in finished.stdout, finished.stderr


def test_extraction_on_threads_equals_one_core(monkeypatch):
    scores = []
    for jobs in (1, 2):
        monkeypatch.setenv("VFBENCH_CACHE", f"cache{jobs}")
        scores.append(quick_run(jobs=jobs, classifiers="svm").predictions)
    pd.testing.assert_frame_equal(*scores, check_exact=True)
