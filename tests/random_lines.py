"""Small random lines with due dates, weights and any of the rules."""

import numpy as np

RULES = ("blocking", "no-wait", "skip", "forbid", "split", "needs-job", "down")
OBJECTIVES = (
    "makespan",
    "flowtime",
    "tardiness",
    "late-jobs",
    "max-tardiness",
    "setup-time",
    "tardiness:10,makespan:1",
    "flowtime:2,late-jobs:30,max-tardiness:1,setup-time:3",
)


def random_rules(random):
    """Return some rules that can combine."""
    flow = random.choice(["buffered", "buffered", "blocking", "no-wait"])
    others = ["skip", "forbid", "split"] + (["needs-job", "down"] if flow == "buffered" else [])
    return {str(flow), *(rule for rule in others if random.random() < 0.4)} - {"buffered"}


def random_line(random, jobs=None, machines=None, families=None, rules=None, longest=9):
    """Return the arguments of an Instance, which are also the keys of its JSON file."""
    jobs = jobs or int(random.integers(1, 7))
    machines = machines or int(random.integers(1, 5))
    families = families or int(random.integers(1, min(jobs, 4) + 1))
    rules = random_rules(random) if rules is None else set(rules)
    span = longest * (jobs + machines) // 2

    def times(*shape, most=longest, nulls=0.0):
        table = random.integers(0, most + 1, shape).astype(object)
        table[random.random(shape) < nulls] = None
        return table

    processing = times(jobs, machines, nulls=0.3 * ("skip" in rules))
    for row in processing:
        if all(time is None for time in row):
            row[random.integers(machines)] = int(random.integers(longest + 1))
    layers = (machines,) if random.random() < 0.5 else ()
    forbidden = ("forbid" in rules) * 0.2 / (machines if layers else 1)
    due = times(jobs, most=span, nulls=0.2)
    due[0] = int(random.integers(span + 1))
    line = {
        "processing": processing.tolist(),
        "family": random.permutation(np.arange(jobs) % families).tolist(),
        "due": due.tolist(),
    }
    if random.random() < 0.8 or "forbid" in rules:
        line["setup"] = times(*layers, families, families, nulls=forbidden).tolist()
        line["initial_setup"] = times(*layers, families, nulls=forbidden).tolist()
    if random.random() < 0.6:
        line["release"] = times(jobs, most=span // 2).tolist()
    if random.random() < 0.6:
        line["weight"] = times(jobs, most=4).tolist()
    if "down" in rules:
        begins = [times(int(random.integers(4)), most=span) for _ in range(machines)]
        line["down"] = [
            [[at, at + int(random.integers(longest + 1))] for at in own] for own in begins
        ]
    for flow in rules & {"blocking", "no-wait"}:
        line["flow"] = flow
    if "split" in rules:
        line["split_families"] = True
    if "needs-job" in rules:
        line["setup_needs_job"] = True
    return line


def staged_line(random, jobs=None, sizes=None, rules=None, identical=False, **others):
    """Return a random line with parallel machines. `sizes` has each stage's number of machines."""
    if sizes is None:
        sizes = random.permutation([2, *random.integers(1, 4, random.integers(3))])
    if rules is None:
        rules = [rule for rule in RULES[2:] if random.random() < 0.35]
    stage = np.repeat(np.arange(len(sizes)), sizes)
    line = random_line(random, jobs, len(sizes if identical else stage), rules=rules, **others)
    if identical:
        line["processing"] = [[row[own] for own in stage] for row in line["processing"]]
        for key, axes in [("setup", 3), ("initial_setup", 2)]:
            if np.array(line.get(key), object).ndim == axes:
                line[key] = [line[key][own] for own in stage]
        if "down" in line:
            line["down"] = [line["down"][own] for own in stage]
    return {**line, "stage": stage.tolist()}
