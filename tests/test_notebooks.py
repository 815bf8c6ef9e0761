from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOKS = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))
SMALL_BUDGETS = """
SECONDS, SEEDS, REPLICATES, STEPS = 0.1, 2, 20, [20, 50, 100]
NAMES, FAMILIES = ["FMCSSU33"], dict.fromkeys(["cuda", "cpu", "numpy"], 15)
"""


def test_there_are_four():
    assert len(NOTEBOOKS) == 4


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_is_stored_without_outputs_and_runs(path, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs or cell.execution_count for cell in code)
    (parameters,) = (cell for cell in code if "parameters" in cell.metadata.get("tags", ()))
    parameters.source += SMALL_BUDGETS

    NotebookClient(notebook, timeout=300).execute(cwd=tmp_path)
    outputs = [output for cell in code for output in cell.outputs]
    assert sum("image/png" in output.get("data", ()) for output in outputs) >= 2
    assert not list(tmp_path.iterdir())
