"""A small line that has due dates, weights and every rule that a buffered line can have."""

from gpusa import Instance

PAINT_SHOP = Instance(
    [[4, None, 2.5], [3, 5, 1], [None, 2, 6], [1, 0, 2]],
    family=["white", "black", "white", "red"],
    family_names=["white", "black", "red"],
    release=[0, 0, 3, 0],
    setup=[[0, 2, 1], [None, 0, 4], [5, 1, 0]],
    initial_setup=[1, None, 0],
    due=[20, None, 12.5, 0],
    weight=[1, 2, 0.5, 3],
    split_families=True,
    setup_needs_job=True,
    down={"Wash": [[8, 10], [20, 22.5]], "Dry": [[0, 3]]},
    name="paint shop",
    job_names=["door", "hood", "roof", "lid"],
    machine_names=["Wash", "Paint", "Dry"],
)
