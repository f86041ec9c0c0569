"""What the page of a 24-hour recording costs, beside the detection itself. The day is VFDB's records end to end.

Run it as `python tests/benchmarks/recording_page.py`, with VFDB in the folder that VFBENCH_DATA names.
"""

import os
import time
import tracemalloc
from pathlib import Path

import numpy as np
import wfdb

import vfbench
from vfbench.formats.trace import Trace
from vfbench.results.recording.judged import JudgedRecording
from vfbench.results.recording.page import write_page


def cpu_seconds(work):
    began = time.process_time()
    result = work()
    return time.process_time() - began, result


def main():
    headers = sorted(Path(os.environ["VFBENCH_DATA"], "vfdb").glob("*.hea"))
    leads = [wfdb.rdsamp(str(header.with_suffix("")), channels=[0])[0][:, 0] for header in headers]
    signal, model = np.resize(np.concatenate(leads), 24 * 3600 * 250), vfbench.load_model("plesinger")
    model.detect(signal[:15000], 250)
    detecting, decisions = cpu_seconds(lambda: model.detect(signal, 250))

    trace = Trace("day", 250, len(signal), lambda start, stop: signal[start:stop])
    judged, page = JudgedRecording("day", trace, decisions, model.seconds, "plesinger", 0.5), Path("runs/day.html")
    writing, _ = cpu_seconds(lambda: write_page(judged, page))
    tracemalloc.start()
    write_page(judged, page)
    print(f"{page}: {page.stat().st_size / 1e6:.1f} MB, written in {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB")
    print(f"CPU: {writing:.1f} s, {writing / detecting:.2f} of the {detecting:.1f} s that plesinger takes")


if __name__ == "__main__":
    main()
