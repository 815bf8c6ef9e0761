"""Judges a re-plan from its rows alone, a tick at a time. Shares no logic with the library."""

from copy import deepcopy
from itertools import groupby, pairwise

from brute import Oracle


def rows_of(result):
    return list(result.operations.itertuples(index=False))


def operations_of(result):
    return [row for row in rows_of(result) if row.kind == "operation"]


def named(line):
    """Return a line whose jobs and families keep their names when others come and go."""
    jobs, families = range(len(line["family"])), range(max(line["family"]) + 1)
    names = {"job_names": [f"j{job}" for job in jobs], "family_names": [f"f{f}" for f in families]}
    return deepcopy(line) | names


def disturbed(random, line, plan, now):
    """Return the line after some of: new orders, a cancelled one, a late one, and a breakdown."""
    line = deepcopy(line)
    of_jobs = [key for key in ("processing", "family", "due", "release", "weight") if key in line]
    for _ in range(random.integers(3)):
        like = random.integers(len(line["family"]))
        for key in of_jobs:
            line[key].append(deepcopy(line[key][like]))
        line["family"][-1] = int(random.choice(line["family"]))
        line["job_names"].append(f"new{random.integers(10**9)}")
    begun = {row.job for row in rows_of(plan) if row.start < now}
    waiting = [job for job, name in enumerate(line["job_names"]) if job and name not in begun]
    if line.get("flow") == "no-wait":  # there, a job that has not begun may be bound all the same
        waiting = []
    if waiting and "release" in line and random.random() < 0.3:
        line["release"][random.choice(waiting)] += int(random.integers(30))
    if waiting and random.random() < 0.3:
        gone = random.choice(waiting)
        for key in [*of_jobs, "job_names"]:
            del line[key][gone]
    if line.get("flow", "buffered") == "buffered" and random.random() < 0.5:
        machines = len(line["processing"][0])
        down = line.setdefault("down", [[] for _ in range(machines)])
        down[:] = map(list, down)
        down[random.integers(machines)].append([now, now + int(random.integers(1, 40))])
    return line


def judge(line, before, after, now):
    """Assert that a re-plan keeps what had begun, and that the line could run it."""
    oracle = Oracle(line)
    job = {name: number for number, name in enumerate(line["job_names"])}
    machine = {name: number for number, name in enumerate(after.instance.machine_names)}

    def worked(name, start, end):
        spells = line["down"][machine[name]] if "down" in line else []
        return sum(not any(a <= tick < b for a, b in spells) for tick in range(start, end))

    old = {(row.job, row.machine): row for row in operations_of(before)}
    new = {(row.job, row.machine): row for row in operations_of(after)}
    for key, row in old.items():
        if row.start < now:
            assert new[key].start == row.start
            assert new[key].end == row.end or worked(row.machine, now, row.end) < row.end - now
    for key, row in new.items():
        assert row.start >= now or row.start == old[key].start
        assert worked(row.machine, row.start, row.end) == oracle.time[job[row.job]][machine[key[1]]]
    old_setups = {(row.machine, row.start) for row in rows_of(before) if row.kind == "setup"}
    for name, own in groupby(rows_of(after), lambda row: row.machine):
        own = list(own)
        assert all(first.end <= second.start for first, second in pairwise(own))
        for row in own:
            assert row.kind != "setup" or row.start >= now or (name, row.start) in old_setups

    arrives, leaves, ends = {}, {key: row.end for key, row in new.items()}, []
    for name, number in job.items():
        route = [key for key in new if key[0] == name]
        stages = [
            own for own in oracle.stages if any(oracle.time[number][k] is not None for k in own)
        ]
        assert len(route) == len(stages)
        assert all(machine[key[1]] in own for key, own in zip(route, stages, strict=True))
        arrives[route[0]] = oracle.release[number]
        for first, second in pairwise(route):
            arrives[second] = new[first].end
            assert oracle.flow != "no-wait" or new[second].start == new[first].end
            if oracle.flow == "blocking":
                leaves[first] = new[second].start
        ends.append(new[route[-1]].end)
    for name in machine:
        own, free = [key for key in new if key[1] == name], 0
        setups = oracle.setups(machine[name], [job[key[0]] for key in own])
        assert setups is not None, "a forbidden changeover"
        for key, setup in zip(own, setups, strict=True):
            assert new[key].start >= max(free, arrives[key])
            ready = max(free, arrives[key]) if line.get("setup_needs_job") else free
            assert worked(name, ready, new[key].start) >= setup
            free = leaves[key]
    paid = [
        worked(row.machine, row.start, row.end) for row in rows_of(after) if row.kind == "setup"
    ]
    return oracle._measured(ends, sum(paid))
