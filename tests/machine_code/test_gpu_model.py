"""The model of a GPU computes what NumPy does, finds faults, and takes a plausible time."""

import os
import struct
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import host_gpu
from benchmarks.gpu_model import CARDS, Kernel, ModelError
from host_gpu import warps

pytestmark = pytest.mark.skipif(
    not host_gpu.is_supported(), reason="compiling CUDA here needs Linux, g++ and CuPy"
)

SAMPLES = Path(__file__).with_name("samples.cu").read_text()
# The A100's instructions are those of the RTX 4090.
TESTED_CARDS = list(CARDS) if os.environ.get("GPUSA_TEST_ALL_BUILDS") else ["T4", "RTX 4090"]


@cache
def kernel(name, card="T4", source=SAMPLES):
    return Kernel(source, name, ["--std=c++17"], CARDS[card])


@pytest.fixture(params=TESTED_CARDS)
def card(request):
    return request.param


@pytest.fixture
def random():
    return np.random.default_rng(1)


@pytest.mark.parametrize("name", warps.RIGHT_KERNELS)
def test_intrinsics_give_what_cuda_documents(name):
    rows = np.zeros((warps.ROWS, warps.THREADS), np.uint64)
    kernel(name, "RTX 4090", warps.SOURCE).launch(1, warps.THREADS, [warps.VALUES, rows])
    expected = warps.expected(name)
    assert_array_equal(rows[: len(expected)], expected)


def test_lanes_part_and_meet_again(card, random):
    values = random.integers(-999, 1000, (12, 32), np.int32)
    out = np.zeros_like(values)
    report = kernel("diverge", card).launch(4, 96, [values, out])
    for row, got in zip(values, out, strict=True):
        digits = (abs(row)[:, None] >= 3 ** np.arange(7)).sum(axis=1)
        odd = row % 2 == 1
        assert_array_equal(got, np.where(odd, digits[odd][0], -digits[~odd][-1]))
    assert report.lane_use < 1


@pytest.mark.parametrize("threads", [1, 77, 1024])
def test_a_block_of_any_size_meets_at_barriers(card, random, threads):
    values = random.integers(-999, 1000, (9, threads), np.int16)
    out = np.zeros((9, 4), np.int64)
    kernel("block_sum", card).launch(9, threads, [values, out], 8 * threads)
    expected = values.sum(1), (values > 0).sum(1), (values > 990).any(1), (values > -990).all(1)
    assert_array_equal(out.T, expected)


def test_atomics_add_up_over_more_blocks_than_multiprocessors(card, random):
    values = random.integers(-128, 128, 30_001, np.int8)
    counts, totals = np.zeros(256, np.uint32), np.zeros(2, np.int64)
    kernel("histogram", card).launch(150, 70, [values, np.int32(len(values)), counts, totals])
    assert_array_equal(counts, np.bincount(values.astype(int) + 128))
    assert_array_equal(totals, [values.sum(), -128 * len(values) ** 3 + values.argmin()])


def test_a_radix_selection(card, random):
    keys = random.integers(0, 2**64, 3000, np.uint64) & np.uint64(0x8103_0107_FF01_03FF)
    out = np.zeros(1, np.uint64)
    kernel("radix_select", card).launch(1, 256, [keys, np.int32(len(keys)), np.int32(2345), out])
    assert out[0] == np.sort(keys)[2345]


def test_wide_rows_are_compacted(card, random):
    rows = random.integers(-999, 1000, (1000, 4), np.int32)
    out, count = np.zeros_like(rows), np.zeros(1, np.int32)
    kernel("compact", card).launch(8, 128, [rows, np.int32(len(rows)), out, count])
    assert sorted(out[: count[0]].tolist()) == sorted(rows[rows[:, 0] > 0].tolist())


def test_division_of_every_width(card, random):
    top, bottom = random.integers(-(2**62), 2**62, (2, 512)) >> random.integers(0, 60, (2, 512))
    bottom |= 1
    out = np.zeros((512, 8), np.int64)
    kernel("divide", card).launch(2, 256, [top, bottom, out])

    def quotient(x, y, kind=np.int64):  # C rounds towards zero.
        x, y = np.int64(kind(x)), np.int64(kind(y))
        return (x - np.fmod(x, y)) // y

    assert_array_equal(out[:, 0], quotient(top, bottom))
    assert_array_equal(np.uint64(out[:, 1]), np.uint64(top) % np.uint64(bottom))
    assert_array_equal(out[:, 2], quotient(top, bottom, np.int32))
    assert_array_equal(out[:, 3], np.uint32(top) % np.uint32(bottom))
    assert_array_equal(out[:, 4], quotient(top, 1000003))
    assert_array_equal(out[:, 5], quotient(top, bottom, np.uint16))
    assert_array_equal(out[:, 6], [int(f"{x:032b}"[::-1], 2) for x in np.uint32(top)])
    assert_array_equal(out[:, 7], [64 - int(x).bit_length() for x in np.uint64(bottom)])


def test_local_and_constant_memory(card, random):
    rows = random.integers(0, 1000, (100, 16), np.int32)
    factors, out = random.integers(-9, 10, 8), np.zeros(100, np.int32)
    table = struct.pack("2Q8i", rows.ctypes.data, out.ctypes.data, *factors)
    report = kernel("spilled", card).launch(2, 50, [table], buffers=[rows, out])
    primes = np.array([2, 3, 5, 7, 11, 13, 17, -19])
    terms = factors[rows % 8] * primes[(np.arange(16) + rows) % 8]
    assert_array_equal(out, (terms * (rows % 64 == rows[:, :1] % 64)).sum(axis=1))
    assert report.local_bytes == 64 * 4


def strided(stride=1, skew=0, shared_bytes=4096, words=3 * 32, limit=10**6):
    args = [np.zeros(words, np.int32), np.int32(stride), np.int32(skew)]
    return kernel("strided").launch(3, 32, args, shared_bytes, limit=limit)


def test_bank_conflicts_are_counted_and_take_time():
    reports = [strided(stride) for stride in (1, 2, 31, 32)]
    assert [report.bank_conflicts for report in reports] == [1, 2, 1, 32]
    assert reports[0].seconds == reports[2].seconds < reports[3].seconds


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"skew": 2}, "shared .* misaligned"),
        ({"shared_bytes": 124}, "shared .* out of range"),
        ({"words": 95}, r"global .* out of range \(block 2, .* out\[thread\(\)\] ="),
        ({"shared_bytes": 200_000}, "does not fit"),
        ({"limit": 5}, "instruction limit"),
    ],
)
def test_a_fault_is_an_error(change, cause):
    with pytest.raises(ModelError, match=cause):
        strided(**change)


def test_what_cannot_be_run_is_an_error():
    with pytest.raises(ModelError, match="unknown instruction `DMUL"):
        kernel("unsupported")
    with pytest.raises(ModelError, match="no kernel is named absent"):
        kernel("absent")
    with pytest.raises(ModelError, match='"nonsense" is undefined'):
        kernel("broken", source="int broken = nonsense;")
    with pytest.raises(ModelError, match=r"takes \[8, 4, 4\] bytes"):
        kernel("strided").launch(1, 32, [np.int32(1)])


def chase(blocks, words_apart, *, steps=200, words=2**15, **options):
    following = (np.arange(words, dtype=np.int32) + words_apart) % words
    args = [following, np.int32(steps), np.zeros(32 * blocks, np.int32)]
    return kernel("chase").launch(blocks, 32, args, **options)


@pytest.mark.parametrize(
    ("words_apart", "words", "level"), [(0, 2**15, 0), (32, 2**15, 1), (32, 2**20, 2)]
)
def test_a_load_takes_the_latency_of_where_its_data_is(words_apart, words, level):
    report = chase(1, words_apart, words=words)
    latency = CARDS["T4"].latencies[level]
    assert latency < report.seconds * CARDS["T4"].hertz / 200 < latency + 30
    assert "place = next[place]" in report.profile.by_line(1)
    assert "LDG" in report.profile.by_instruction()


def test_a_sample_of_the_blocks_takes_as_long_as_all_of_them():
    blocks = 6 * CARDS["T4"].multiprocessors * CARDS["T4"].most_blocks
    whole, sample = (chase(blocks, 0, steps=50, every_block=every) for every in (True, False))
    assert whole.blocks_run == blocks > 50 * sample.blocks_run
    assert sample.seconds == pytest.approx(whole.seconds, rel=0.1)
