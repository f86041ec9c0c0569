import json
import subprocess
import sys
from pathlib import Path

import nbformat

TUTORIAL = Path(__file__).parents[2] / "docs/tutorial.ipynb"
# In a process of its own, since IPython takes over __main__ and the hooks for display and errors.
RUN_CELLS = """
import json, sys
from IPython.core.interactiveshell import InteractiveShell

shell, shown = InteractiveShell.instance(), []
for source in json.load(sys.stdin):
    finished = shell.run_cell(source)
    finished.raise_error()
    shown.append(shell.display_formatter.format(finished.result)[0])
with open("shown.json", "w") as file:
    json.dump(shown, file)
"""


def test_the_tutorial_runs_and_shows_its_run(monkeypatch, tmp_path):
    notebook = nbformat.read(TUTORIAL, 4)
    nbformat.validate(notebook)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs for cell in cells)

    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    sources = json.dumps([cell.source for cell in cells])
    subprocess.run([sys.executable, "-c", RUN_CELLS], input=sources, text=True, check=True)
    run, *_, compared, detected = json.loads(Path("shown.json").read_text())
    assert all(words in run["text/html"] for words in ("leads with a BER", "<td>svm</td>", "SIMULATED", "<img"))
    assert len(run["text/plain"]) < 200
    assert "x4_and_mine" in compared["text/plain"]
    decisions = [line.split()[-2] for line in detected["text/plain"].splitlines()[1:]]
    assert decisions == ["0", "0", "0", "1", "1", "1", "<NA>"]
