"""The import rule in pyproject.toml holds, and would notice a breach."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
# The editable install would redirect `gpusa` to this checkout, wherever the linter is run.
LINT = """
import sys
sys.meta_path = [finder for finder in sys.meta_path if "gpusa" not in type(finder).__module__]
from importlinter.cli import lint_imports_command
lint_imports_command(["--no-cache"])
"""


def lint(folder):
    return subprocess.run([sys.executable, "-c", LINT], cwd=folder, capture_output=True, text=True)


def test_imports_keep_to_the_layers():
    done = lint(ROOT)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize(
    ("module", "imported"),
    [
        ("_device/cpu.py", "gpusa._search.tables"),
        ("_search/anneal/cooling.py", "gpusa._device.arguments"),
        ("_search/policy.py", "gpusa._io.save"),
        ("_exact/model.py", "gpusa"),
    ],
)
def test_a_breach_is_noticed(module, imported, tmp_path):
    shutil.copytree(ROOT / "gpusa", tmp_path / "gpusa")
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    with (tmp_path / "gpusa" / module).open("a") as file:
        file.write(f"import {imported}\n")
    done = lint(tmp_path)
    assert (done.returncode, "BROKEN" in done.stdout) == (1, True), done.stdout + done.stderr
