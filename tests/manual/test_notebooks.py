"""The notebooks are stored with small, clean outputs, and still run."""

import json
import re

import nbformat
import pytest
from pages import NOTEBOOKS

from docs import refresh

MOST_BYTES = 250_000
MACHINE_PATH = re.compile(r"/(home|Users|tmp|var|opt|usr)/|site-packages|[A-Z]:\\\\")

# These replace the values in each notebook's cell of parameters.
SMALL_BUDGETS = {
    "1-first-solve": "STEPS = 50",
    "2-cooling-sweep": "STEPS = [20, 50, 100]; SEEDS = 2",
    "3-the-paper": (
        "NAMES = ['FMCSSU33']; REPLICATES = 20; STEPS = [20, 50, 100]; SEEDS = 2; SECONDS = 0.1"
    ),
    "4-massive-search": "SECONDS = 0.1; FAMILIES = dict.fromkeys(FAMILIES, 15)",
    "5-setups-against-tardiness": "STEPS = 20; PRICES = [0.1, 3, 10]",
}

each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def outputs(notebook):
    return [output for cell in code_cells(notebook) for output in cell.outputs]


def count_figures(notebook):
    return sum("image/png" in output.get("data", ()) for output in outputs(notebook))


def test_every_notebook_is_there():
    assert [path.stem for path in NOTEBOOKS] == list(SMALL_BUDGETS)


@each_notebook
def test_a_notebook_is_stored_with_the_outputs_of_one_clean_run(path):
    notebook = nbformat.read(path, as_version=4)
    counts = [cell.execution_count for cell in code_cells(notebook)]
    assert counts == list(range(1, len(counts) + 1)), "run `make notebooks`"
    assert count_figures(notebook) >= 2
    assert path.stat().st_size <= MOST_BYTES

    for output in outputs(notebook):
        assert output.output_type != "error"
        assert output.get("name") != "stderr", "a warning or a progress bar is stored"
        output.get("data", {}).pop("image/png", None)
        assert not MACHINE_PATH.search(json.dumps(output))


@each_notebook
def test_a_notebook_runs_and_leaves_no_files(path, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    stored_figures = count_figures(notebook)
    cells = code_cells(notebook)
    (parameters,) = (cell for cell in cells if "parameters" in cell.metadata.get("tags", ()))
    parameters.source += f"\n{SMALL_BUDGETS[path.stem]}"

    refresh.run_notebook(notebook, tmp_path)
    assert count_figures(notebook) == stored_figures
    assert not list(tmp_path.iterdir())
