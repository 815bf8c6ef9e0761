"""All that a beam search does in one way for the plain makespan, and in another under rules."""

import math
from typing import Protocol

import numpy as np

from gpusa._base.arrays import Ints
from gpusa._base.draws import draw
from gpusa._model import evaluator
from gpusa._search import fitted
from gpusa._search.beam.beam import Beam
from gpusa._search.beam.device_beam import HEAD, TAIL, DeviceBeam
from gpusa._search.beam.forward_guide import ForwardModel
from gpusa._search.beam.guide import GuideModel, varied
from gpusa._search.beam.reach import forward_guide
from gpusa._search.beam.ruled_beam import RuledBeam
from gpusa._search.chains.population import ranked
from gpusa._search.fitted import AnyGuide, ForwardGuide, Guide
from gpusa._search.tables import DeviceTables


class Steering(Protocol):
    """Makes a beam follow a guide, and scores what it has grown."""

    @property
    def stock_guides(self) -> tuple[AnyGuide, ...]:
        """The fitted guides for this class of instance, the likeliest first."""

    def varied(self, guide: AnyGuide, key: int) -> AnyGuide:
        """Return a guide near this one. The same key gives the same change."""

    def sides(self, guide: AnyGuide) -> list[int]:
        """Return the side that each depth of a pass extends."""

    def reweigh(self, guide: AnyGuide, left: float) -> None:
        """Rank the beam's nodes anew. `left` is the share of the groups still to be placed."""

    def results(self) -> tuple[int, Ints]:
        """Return the best score of the pass, and its best orders from that one down."""


def steering_for(beam: DeviceBeam, judge: DeviceTables | None = None) -> Steering:
    """Return the steering that suits a beam. `judge` is the line that it stands in for."""
    if isinstance(beam, RuledBeam):
        return _RuledSteering(beam)
    assert isinstance(beam, Beam)
    return _PlainSteering(beam, judge)


class _PlainSteering:
    def __init__(self, beam: Beam, judge: DeviceTables | None) -> None:
        self._beam = beam
        self._judge = judge
        self._model = GuideModel(beam.grouping)
        self.stock_guides = self._model.stock_guides

    def varied(self, guide: AnyGuide, key: int) -> Guide:
        assert isinstance(guide, Guide)
        return varied(guide, key)

    def sides(self, guide: AnyGuide) -> list[int]:
        assert isinstance(guide, Guide)
        grouping = self._beam.grouping
        if not grouping.two_sided:
            return [HEAD] * grouping.count
        sides = []
        head_length = 0
        for depth in range(grouping.count):
            # Both ends get a first group at once, so that every bound has a head and a tail.
            tail_is_behind = depth == 1 or head_length > math.floor(depth * guide.forward)
            sides.append(TAIL if tail_is_behind else HEAD)
            head_length += not tail_is_behind
        return sides

    def reweigh(self, guide: AnyGuide, left: float) -> None:
        assert isinstance(guide, Guide)
        weights = self._model.weights(guide, self._beam.typical_node(), left)
        self._beam.rank_by(weights, guide.bound)

    def results(self) -> tuple[int, Ints]:
        orders = self._beam.orders()
        if self._judge:
            return ranked(self._judge, orders)
        data = self._beam.grouping.data
        sequence = np.broadcast_to(orders[0], data.processing.T.shape)
        return evaluator.makespan(data, sequence, "permutation"), orders


class _RuledSteering:
    def __init__(self, beam: RuledBeam) -> None:
        self._beam = beam
        self._models: dict[int, ForwardModel] = {}  # for each side, once it is needed
        guide = forward_guide(beam.grouping)
        self._sides = (HEAD, TAIL) if beam.grouping.is_reversible else (HEAD,)
        self.stock_guides = tuple(guide._replace(side=side) for side in self._sides)

    def varied(self, guide: AnyGuide, key: int) -> ForwardGuide:
        draws = draw(key, np.arange(len(guide)))
        changes = (draws / 2**31 - 1) * fitted.FORWARD_GUIDE_STRIDES
        side = self._sides[draws[-1] % len(self._sides)]
        return ForwardGuide(*(changes + guide).tolist())._replace(side=side)

    def sides(self, guide: AnyGuide) -> list[int]:
        assert isinstance(guide, ForwardGuide)
        return [int(guide.side)] * self._beam.grouping.count

    def reweigh(self, guide: AnyGuide, left: float) -> None:
        assert isinstance(guide, ForwardGuide)
        beam, side = self._beam, int(guide.side)
        if side not in self._models:
            self._models[side] = ForwardModel(beam.grouping, beam.jobs, beam.processing(side))
        beam.rank_by(self._models[side].estimate(guide, beam.typical_node()))

    def results(self) -> tuple[int, Ints]:
        return ranked(self._beam.tables, self._beam.orders())
