"""The default size of a population."""

from gpusa._device.arguments import PROPOSALS
from gpusa._device.protocol import Annealing, Device
from gpusa._search import fitted, fitted_stages
from gpusa._search.chains.encoding import Encoding
from gpusa._search.chains.memory import most_chains
from gpusa._search.chains.moves import insertion_work
from gpusa._search.phase import Kind
from gpusa._search.stages.encoding import StagedEncoding


def chains_for_steps(device: Device, encoding: Encoding) -> int:
    """Choose the size of a population that has a budget of steps."""
    return _within_memory(device, encoding, device.default_chains)


def chains_for_seconds(device: Device, encoding: Encoding, kind: Kind, seconds: float) -> int:
    """Choose the size of a population that anneals for this long.

    More chains pay once each has had enough steps, so they grow with the time and the device.
    """
    operations = encoding.data.processing.size
    seconds = max(seconds, 0.0)
    moves: Annealing = "insert" if kind == "insert" else "swap"
    if not device.compiled:
        affordable = int(fitted.NUMPY_OPERATIONS_A_SECOND * min(seconds, fitted.NUMPY_MOST_SECONDS))
        proposals = PROPOSALS if encoding.kernel(moves) in ("exchange", "staged") else 1
        wanted = min(affordable // (operations * proposals), fitted.NUMPY_MOST_CHAINS)
        return _within_memory(device, encoding, wanted)
    lanes, speed, _ = encoding.pace(device, moves)
    fills = round(_plenty(encoding, moves, seconds * speed) ** fitted.FILLS_EXPONENT)
    most_fills = max(fitted.MOST_DEFAULT_CHAINS // lanes, fitted.FILLS_ALWAYS_ALLOWED)
    return _within_memory(device, encoding, lanes * min(max(fills, 1), most_fills))


def _plenty(encoding: Encoding, moves: Annealing, cells: float) -> float:
    """Return a chain's work over that at which it pays to fill a device's lanes once."""
    if isinstance(encoding, StagedEncoding):
        steps = cells / insertion_work(encoding).mean
        return steps / encoding.operations / fitted_stages.FILL_EASE
    if moves == "insert":
        sweeps = cells / insertion_work(encoding).cycle
    else:
        sweeps = cells / encoding.data.processing.size**2 / fitted.SWAP_SWEEP_COST
    if encoding.kernel(moves) == "exchange":
        cost = fitted.TOUR_SWEEP_COST if encoding.tables.is_tour else fitted.EXCHANGE_SWEEP_COST
        sweeps /= cost * len(encoding.jobs)
    return sweeps / fitted.SWEEPS_FOR_ONE_FILL


def _within_memory(device: Device, encoding: Encoding, chains: int) -> int:
    return max(min(chains, most_chains(device, encoding)), 1)
