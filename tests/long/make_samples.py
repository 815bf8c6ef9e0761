"""Stores sample checkpoints of the current format version: `python tests/long/make_samples.py`.

Run it once for a new version. The samples of a released version must never be made again.
"""

import warnings
from pathlib import Path

from searches import HOST, RULED, STAGED, after_calls

import gpusa
from gpusa._run.checkpoint.archive import VERSION
from gpusa._run.sweep import batches

if __name__ == "__main__":
    folder = Path(__file__).parent / "samples"
    options = {"objective": "tardiness:3,setup-time:1", "chains": 32, "backend": HOST, "threads": 1}
    paths = [folder / f"{name}-v{VERSION}.gpusa" for name in ("solve", "staged", "sweep")]
    for path in paths:
        path.unlink(missing_ok=True)
    solve, staged, sweep = paths
    for instance, path in (RULED, solve), (STAGED, staged):
        with after_calls(14):
            gpusa.solve(instance, steps=400, seed=5, checkpoint=path, **options)
    batches.BATCH_SECONDS = 0
    with after_calls(32), warnings.catch_warnings(action="ignore"):
        gpusa.sweep(RULED, steps=200, seeds=range(3), checkpoint=sweep, **options)
