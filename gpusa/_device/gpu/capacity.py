"""How many chains keep a GPU busy, and how fast they go."""

from gpusa._device.gpu.call import Card

_THREADS_ON_A_MULTIPROCESSOR = 256  # as many as the largest kernel's registers allow
_CELLS_A_SECOND_ON_A_MULTIPROCESSOR = 4e9  # a guess, not a measurement


class GpuCapacity:
    """The part of a `Device` that follows from the card alone."""

    name = "cuda"
    compiled = True
    copies_rows = False
    needs_large_batches = True

    def __init__(self, card: Card) -> None:
        self.card = card
        self.lanes = card.multiprocessors * _THREADS_ON_A_MULTIPROCESSOR
        self.swap_lanes = self.lanes
        self.default_chains = self.lanes
        self.speed = card.multiprocessors * _CELLS_A_SECOND_ON_A_MULTIPROCESSOR
