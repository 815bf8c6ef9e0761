"""gpusa.solve."""

from gpusa._anneal.results import result_of
from gpusa._anneal.search import Search
from gpusa._backends import open_device
from gpusa._instance import Instance
from gpusa._options import check_device_options, settle
from gpusa._result import Result


def solve(
    instance: Instance,
    *,
    mode: str = "shared-families",
    time_limit: float | None = None,
    steps: int | None = None,
    chains: int | None = None,
    seed: int | None = None,
    backend: str = "auto",
    threads: int | None = None,
    moves: str = "auto",
    preset: str | None = None,
    cooling: str | None = None,
    t0: float | None = None,
    tf: float | None = None,
    resample: bool | None = None,
    target: float | None = None,
) -> Result:
    settings, run = settle(
        mode=mode,
        time_limit=time_limit,
        steps=steps,
        chains=chains,
        seed=seed,
        moves=moves,
        preset=preset,
        cooling=cooling,
        t0=t0,
        tf=tf,
        resample=resample,
        target=target,
    )
    check_device_options(backend, threads)
    search = Search(instance._ticks, settings, [run], open_device(backend, threads))
    while not search.finished:
        search.advance()
    return result_of(
        instance,
        search.outcomes[0],
        mode=mode,
        bound=search.bound,
        backend=search.device.name,
        seed=run.seed,
        chains=search.chains,
        seconds=search.clock(),
    )
