import subprocess
import sys
import tracemalloc
import zipfile

import pytest
from cell import CASES, write

from gpusa import read

PAST_THE_LIMITS = {
    "1000000000 20\n0 1 1 2\n": "too many jobs",
    "number of jobs, number of machines\n5 1000000000\n": "too many machines",
    "Families\t1000000000\nMachines\t2\n": "too many families",
    "100000 100\n1 2\n": "expected 100 numbers",
    '{"processing": ' + "[" * 100_000: "nested too deeply",
    '{"processing": ' + "[" * 50 + "]" * 50 + "}": "nested too deeply",
    '{"processing": [' + "[1]," * 2_000_000: "too many lists",
    '{"processing": [[' + "9" * 10_000 + "]]}": "too many digits",
    "job,A\n" + "".join(f"{job},1\n" for job in range(100_001)): "too many jobs",
    "job," + ",".join(map(str, range(1_001))) + "\nx,1": "too many machines",
    "a" * 9_000_000: "a line is past the limit",
}
CAPPED = """
import os, resource, sys
os.environ["OPENBLAS_NUM_THREADS"] = "1"
resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
import gpusa
for path in sys.argv[1:]:
    try:
        print(gpusa.read(path))
    except gpusa.InputError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap needs Linux")
def test_refusals_need_less_than_a_gigabyte(tmp_path):
    files = {
        write(tmp_path, text, str(n)): cause
        for n, (text, cause) in enumerate(PAST_THE_LIMITS.items())
    }
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(2**31)
    files[tmp_path / "huge"] = "limit for a file"
    bomb = write(tmp_path, (CASES / "cell.xlsx").read_bytes(), "bomb.xlsx")
    with zipfile.ZipFile(bomb, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sharedStrings2.xml", " " * 40_000_000)
    files[bomb] = "unpacks past the limit"
    command = [sys.executable, "-c", CAPPED, *map(str, files)]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    for line, cause in zip(lines, files.values(), strict=True):
        assert cause in line


def test_memory_follows_the_numbers_and_not_their_text(tmp_path):
    jobs, machines = 500, 200
    times = ",".join(str(1000 + k) for k in range(machines))
    path = write(tmp_path, "".join(f"{job or 'job'},{times}\n" for job in range(jobs + 1)))
    tracemalloc.start()
    instance = read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert instance.processing.shape == (jobs, machines)
    assert peak < 55 * jobs * machines  # a Python string for each cell would alone take 60 bytes
