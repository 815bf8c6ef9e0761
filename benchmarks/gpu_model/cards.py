"""Nominal figures for each card. None of them was measured."""

from typing import NamedTuple


class CardSpec(NamedTuple):
    """What the model knows of a card."""

    architecture: int  # such as 75 for sm_75
    multiprocessors: int
    hertz: float
    memory_bytes: int
    dram_bytes_a_second: float  # what kernels achieve, not the peak
    bus_bytes_a_second: float  # between the card and the host's pageable memory
    l2_mib: int
    latencies: tuple[int, int, int]  # in clocks: L1, L2, DRAM
    # The rest are for one multiprocessor.
    l2_bytes_a_clock: int
    load_clocks: int  # between two loads, stores or shuffles
    most_warps: int
    most_blocks: int
    l1_kib: int  # shared memory is carved out of this
    carve_outs_kib: tuple[int, ...]
    reserved_bytes: int  # of shared memory, for each block

    @property
    def l2_bytes(self) -> int:
        return self.l2_mib * 2**20


CARDS = {
    "T4": CardSpec(
        architecture=75,
        multiprocessors=40,
        hertz=1.59e9,
        memory_bytes=15 * 10**9,
        dram_bytes_a_second=260e9,
        bus_bytes_a_second=5e9,
        l2_mib=4,
        latencies=(30, 190, 450),
        l2_bytes_a_clock=20,
        load_clocks=2,
        most_warps=32,
        most_blocks=16,
        l1_kib=96,
        carve_outs_kib=(32, 64),
        reserved_bytes=0,
    ),
    "A100": CardSpec(
        architecture=80,
        multiprocessors=108,
        hertz=1.41e9,
        memory_bytes=40 * 10**9,
        dram_bytes_a_second=1400e9,
        bus_bytes_a_second=8e9,
        l2_mib=40,
        latencies=(31, 200, 480),
        l2_bytes_a_clock=40,
        load_clocks=1,
        most_warps=64,
        most_blocks=32,
        l1_kib=192,
        carve_outs_kib=(8, 16, 32, 64, 100, 132, 164),
        reserved_bytes=1024,
    ),
    "RTX 4090": CardSpec(
        architecture=89,
        multiprocessors=128,
        hertz=2.52e9,
        memory_bytes=24 * 10**9,
        dram_bytes_a_second=930e9,
        bus_bytes_a_second=8e9,
        l2_mib=72,
        latencies=(31, 270, 600),
        l2_bytes_a_clock=16,
        load_clocks=2,
        most_warps=48,
        most_blocks=24,
        l1_kib=128,
        carve_outs_kib=(8, 16, 32, 64, 100),
        reserved_bytes=1024,
    ),
}
