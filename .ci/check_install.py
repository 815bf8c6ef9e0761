"""Installs gpusa as users do, and solves an instance from outside the checkout.

    python .ci/check_install.py [WAY ...]

`git` installs the last commit; the other ways start from an sdist of the working tree.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
WAYS = ("wheel", "sdist", "git", "no-compiler", "failing-compiler", "cuda12", "cuda13")
# What the package reads at run time, and where each comes from.
DATA_FOLDERS = {"_kernels": "kernels", "_plots/page/web": "gpusa/_plots/page/web"}
NO_COMPILER = {"CC": "/nonexistent/cc", "CXX": "/nonexistent/c++"}
# Passes CMake's test of the compiler, and fails on the first file that includes Python.h.
FAILING_COMPILER = {"CXXFLAGS": "-DPyObject=1"}
FIND_TOOLKIT = """
from cuda import pathfinder
print(pathfinder.load_nvidia_dynamic_lib("nvrtc").abs_path)
print(pathfinder.find_nvidia_header_directory("cudart"))
"""


def run(*command, folder, **settings):
    inherited = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(
        command, cwd=folder, env=inherited | settings, capture_output=True, text=True
    )
    if done.returncode:
        sys.exit(f"failed: {' '.join(map(str, command))}\n{done.stdout}{done.stderr}")
    return done.stdout


def install(way, sdist, scripts, folder):
    """Return the back end that `auto` must pick on a machine without a GPU."""
    pip = scripts / "pip"
    run(pip, "uninstall", "--yes", "gpusa", folder=folder)
    # pip caches the wheel that it builds from a path, so each way gets a path of its own.
    sdist = shutil.copy(sdist, tempfile.mkdtemp(dir=folder))
    source, settings = {
        "wheel": (sdist, {}),
        "sdist": (sdist, {}),
        "git": (f"git+{ROOT.as_uri()}", {}),
        "no-compiler": (sdist, NO_COMPILER),
        "failing-compiler": (sdist, FAILING_COMPILER),
        "cuda12": (f"{sdist}[cuda12]", NO_COMPILER),
        "cuda13": (f"{sdist}[cuda13]", NO_COMPILER),
    }[way]
    if way == "wheel":
        run(pip, "wheel", "--no-deps", source, folder=folder)
        (source,) = folder.glob("gpusa-*.whl")
    run(pip, "install", "--no-compile", source, folder=folder, **settings)
    return "numpy" if settings else "cpu"


def check(way, sdist, folder):
    # The two CuPy builds cannot share an environment; the other ways save time by sharing one.
    environment = folder / (way if way.startswith("cuda") else "plain")
    if not environment.exists():
        venv.create(environment, with_pip=True)
    scripts = environment / "bin"
    backend = install(way, sdist, scripts, folder)

    (package,) = environment.glob("lib/*/site-packages/gpusa")
    for installed, source in DATA_FOLDERS.items():
        shipped, wanted = (
            {file.relative_to(top) for file in top.rglob("*")}
            for top in (package / installed, ROOT / source)
        )
        assert shipped == wanted, f"{way}: the installed {source} differs by {shipped ^ wanted}"

    solve = ("solve", "demo.json", "--steps", "20", "--chains", "32", "--seed", "1", "--json")
    result = json.loads(run(scripts / "gpusa", *solve, folder=folder, CUDA_VISIBLE_DEVICES=""))
    assert result["backend"] == backend, f"{way}: ran on {result['backend']}, not {backend}"
    (folder / "result.json").write_text(json.dumps(result))
    run(scripts / "gpusa", "check", "demo.json", "result.json", folder=folder)
    if way.startswith("cuda"):
        pretend = (scripts / "python", "-m", "host_gpu", "gpusa", *solve, "--backend", "cuda")
        # A TMPDIR of its own, so that no earlier compilation is reused.
        settings = {"PYTHONPATH": str(ROOT / "tests"), "TMPDIR": str(environment)}
        for path in run(scripts / "python", "-c", FIND_TOOLKIT, folder=folder).splitlines():
            assert path.startswith(str(environment)), f"{way}: relies on the system's {path}"
        on_gpu = json.loads(run(*pretend, folder=folder, **settings))
        assert on_gpu["sequence"] == result["sequence"], f"{way}: cuda and numpy disagree"
    print(f"{way}: makespan {result['makespan']} on {backend}", flush=True)
    return result["makespan"]


def main(ways):
    if not set(ways) <= set(WAYS):
        sys.exit(f"{__doc__}\nWays: {', '.join(WAYS)}")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copy(ROOT / "instances" / "demo.json", folder)
        run(sys.executable, "-m", "build", "--sdist", "--outdir", folder, ROOT, folder=folder)
        (sdist,) = folder.glob("gpusa-*.tar.gz")
        makespans = {check(way, sdist, folder) for way in ways}
    assert len(makespans) == 1, "the same steps and seed gave different makespans"


if __name__ == "__main__":
    main(sys.argv[1:] or WAYS)
