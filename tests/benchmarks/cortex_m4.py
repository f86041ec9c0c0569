"""Flash, RAM and instructions a window of the emitted C, on a Cortex-M4 under QEMU.

Usage: python tests/benchmarks/cortex_m4.py [features] [agreement] [MODEL ...]

With no argument it trains five-feature models and measures them. `features` measures each feature alone, and
`agreement` compares the five-feature models with Python on every window, on this machine. It uses CUDB and VFDB
if VFBENCH_DATA has them, and else simulated patients. It needs Debian's gcc-arm-none-eabi, libnewlib-arm-none-eabi
and qemu-system-arm.
"""

import shutil
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))

import vfbench
from c_builds import STRICT, HostBuild, every_window, python_decisions, run, trained
from vfbench.data.databases import DATABASES, find
from vfbench.data.options import data_folder
from vfbench.data.windows import window_length
from vfbench.detector.c.features import portable_names
from vfbench.detector.c.writing import write_c

TOOLS = ("arm-none-eabi-gcc", "qemu-system-arm")
BOARD = Path(__file__).with_name("mps2")
GCC = ["arm-none-eabi-gcc", *STRICT, "-O2", "-mcpu=cortex-m4", "-mthumb", "-mfloat-abi=hard", "-mfpu=fpv4-sp-d16"]
GCC += ["-ffunction-sections", "-fdata-sections"]
LINK = ["--specs=nano.specs", "-nostartfiles", "-Wl,--gc-sections", "-T", BOARD / "board.ld", "-lm"]
QEMU = ["qemu-system-arm", "-M", "mps2-an386", "-icount", "shift=0", "-semihosting", "-display", "none", "-nodefaults"]
RESULT = np.dtype([("status", "<i4"), ("score", "<f4"), ("ticks", "<u4"), ("stack", "<u4")])

MODELS = [
    ("l1lr", "bCP,vFleak,x1,x4,SamEn"),
    ("logistic", "count2,x2,PSR,bWT,MAV"),
    ("boosting", "bCP,x1,x2,HILB,TCSC"),
    ("svm", "count2,cycle_rate,median_slope,spectral_entropy,Li"),
    ("svm", "cycle_rate,SamEn,Li,bW,x1"),  # costly features together
]


@dataclass(frozen=True)
class Measured:
    """Flash includes the maths library. RAM is static memory and the deepest stack, without the caller's window."""

    flash: int
    static: int
    stack: int
    instructions: np.ndarray
    statuses: np.ndarray
    scores: np.ndarray

    @property
    def ram(self):
        return self.static + self.stack


def measure(model, windows, folder):
    write_c(model, "model", folder)
    run(*GCC, "-c", "vf_detector.c", cwd=folder)
    run(*GCC, "vf_detector.o", "-e", "vf_detect", *LINK, "-o", "alone.elf", cwd=folder)
    text, data, bss = map(int, run("arm-none-eabi-size", folder / "alone.elf").splitlines()[1].split()[:3])
    sources = ["vf_detector.o", "vf_self_test.c", BOARD / "board.c"]
    run(*GCC, "-I.", *sources, "-e", "reset", *LINK, "-o", "board.elf", cwd=folder)
    windows.astype("<f4").tofile(folder / "windows.bin")
    run(*QEMU, "-kernel", "board.elf", cwd=folder, timeout=1200)
    known_instructions, their_ticks, failures = np.fromfile(folder / "results.bin", "<u4", 3)
    assert failures == 0, "the self-test failed on the Cortex-M4"
    results = np.fromfile(folder / "results.bin", RESULT, offset=12)
    instructions = results["ticks"] * (known_instructions / their_ticks)
    return Measured(
        text + data, data + bss, int(results["stack"].max()), instructions, results["status"], results["score"]
    )


def report(model, windows, count, folder):
    spread = windows[np.linspace(0, len(windows) - 1, count).astype(int)]
    found = measure(model, spread, folder)
    millions = found.instructions[found.statuses >= 0] / 1e6
    same = (found.statuses == python_decisions(model, spread)[0]).sum()
    print(
        f"{title(model)}: flash {found.flash / 1024:.1f} KB, RAM {found.ram / 1024:.1f} KB ({found.stack} B of it "
        f"stack), {np.median(millions):.2f} million instructions (at most {millions.max():.2f}); "
        f"{same} of {count} decisions as in Python",
        flush=True,
    )


def agreement(model, windows, folder):
    write_c(model, "model", folder)
    statuses, scores = HostBuild(folder, ["-O2"]).decisions(windows)
    expected, expected_scores = python_decisions(model, windows)
    gaps = abs(scores - expected_scores)
    print(
        f"{title(model)}: {(statuses != expected).sum()} of {len(windows)} statuses differ from Python's, which "
        f"declines {(expected < 0).sum()}; scores by {np.nanmedian(gaps):.0e} in the median, "
        f"{(gaps > 0.01).sum()} by over 0.01",
        flush=True,
    )


def title(model):
    return f"{model.about['classifier']} on {', '.join(one.name for one in model.features)} at {model.seconds:g} s"


def main(arguments, folder):
    real = all(find(DATABASES[name], data_folder(None)) for name in ("cudb", "vfdb"))
    dataset = "public" if real else "demo"
    print("Windows of", "CUDB and VFDB" if real else "SIMULATED patients")
    windows = every_window(dataset, data_folder(None))
    for file in (one for one in arguments if one not in ("features", "agreement")):
        model = vfbench.load_model(file)
        report(model, every_window(dataset, data_folder(None), window_length(model.seconds)), 100, folder)
    if "features" in arguments:
        for name in portable_names():
            report(trained("demo(patients=4)", "logistic", name), windows, 10, folder)
    if "agreement" in arguments or not arguments:
        for model in (trained(dataset, *choice) for choice in MODELS):
            report(model, windows, 100, folder)
            if arguments:
                agreement(model, windows, folder)


if __name__ == "__main__":
    if missing := [tool for tool in TOOLS if not shutil.which(tool)]:
        sys.exit(f"{missing[0]} is missing: install gcc-arm-none-eabi, libnewlib-arm-none-eabi and qemu-system-arm.")
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1:], Path(scratch))
