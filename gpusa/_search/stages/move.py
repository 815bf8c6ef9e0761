"""The move of chains on a line with parallel machines: the arguments of the staged kernel."""

import math

import numpy as np

from gpusa._device.arguments import (
    PENALTIES,
    STEPS,
    Arguments,
    Buffer,
    Chains,
    Level,
    Rules,
    Shop,
    StagedArgs,
    Staging,
)
from gpusa._device.protocol import Device
from gpusa._search import fitted_stages, temperatures
from gpusa._search.stages.encoding import StagedEncoding
from gpusa._search.stages.recipes import plan_menu

_FINE_BITS = 6  # an energy counts in 64ths of a tick
_MOST_TIME_BITS_FOR_RELIEF = 36  # so that a sum over the jobs, times a relief, fits in 63 bits
_PLAN_COLUMNS = 3


class StagedMove:
    """Proposes many moves of jobs or runs, in the lists and between machines, and scores each."""

    def __init__(self, device: Device, encoding: StagedEncoding, rules: Rules) -> None:
        tables, menu = encoding.tables, plan_menu(encoding)
        is_short = tables.layout.cost_bits <= _MOST_TIME_BITS_FOR_RELIEF
        fine_bits = _FINE_BITS if tables.objective.is_makespan and is_short else 0
        front_relief, flow_relief = (
            fitted_stages.RELIEFS_WITH_SETUPS if tables.setup_layers else fitted_stages.RELIEFS
        )
        self._staging = Staging(
            first_machines=device.put(encoding.data.stage_starts.astype(np.int32)),
            pooled=device.put(encoding.pooled.astype(np.int32)),
            recipes=device.put(menu.recipes),
            recipe_count=len(menu.recipes),
            dealings=device.put(np.array(encoding.dealings, np.int32)),
            most_moved=menu.most_moved,
            stages=encoding.stages,
            widest=int(encoding.widths.max()),
            ceiling=encoding.ceiling,
            guards_families=int(encoding.guards_families),
            mirror_steps=fitted_stages.MIRROR_STEPS * encoding.mirrors,
            fine_bits=fine_bits,
            front_relief=round(front_relief * 2**_FINE_BITS),
            flow_relief=round(flow_relief * 2**_FINE_BITS),
            least_penalty=_least_penalty(encoding, fine_bits),
            penalty_steps=fitted_stages.PENALTY_STEPS + len(encoding.jobs),
            starts=0,
        )
        self._device = device
        self._rules = rules
        self._scoring = tables.scoring
        self.work = menu.work
        self.pace = encoding.pace(device, "insert")

    def starting(self, shop: Shop, chains: Chains, shuffled: Buffer) -> Arguments:
        """Return the arguments that start the chains. They are never shuffled."""
        plan = np.zeros((len(shuffled), _PLAN_COLUMNS), np.int64)
        plan[:-1, STEPS] = 1  # The spare chains' run has none.
        put = self._device.put
        level = Level(put(plan), put(np.zeros(1, np.int64)), put(np.zeros(1, np.uint16)), 1, 0)
        staging = self._staging._replace(starts=1)
        return StagedArgs(shop, chains, level, self._rules, self._scoring, staging)

    def arguments(self, shop: Shop, chains: Chains, level: Level) -> Arguments:
        of_energy = level._replace(shift=level.shift - self._staging.fine_bits)
        return StagedArgs(shop, chains, of_energy, self._rules, self._scoring, self._staging)


def _least_penalty(encoding: StagedEncoding, fine_bits: int) -> int:
    """Return what a forbidden changeover adds to an energy at least, or 0 if it is never let in."""
    tables = encoding.tables
    if encoding.complete or not tables.data.rules.forbids:
        return 0
    bad_move, _ = temperatures.move_scales(tables)
    wanted = math.ceil(fitted_stages.LEAST_PENALTY * bad_move * 2**fine_bits)
    return min(wanted, 1 << (tables.layout.cost_bits + fine_bits) >> PENALTIES)
