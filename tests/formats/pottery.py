"""A line with two kilns, one of which cannot take the vase."""

from gpusa import Instance

MACHINES = ["Form", "Kiln A", "Kiln B", "Pack"]
TIMES = [[2, 9, 12, 1], [3, 8, None, 2], [1, 7, 6, 2]]
POTTERY = Instance(
    TIMES, stage=[0, 1, 1, 2], job_names=["cup", "vase", "bowl"], machine_names=MACHINES
)
# Form: bowl 0-1, vase 1-4, cup 4-6. Kiln A: vase 4-12. Kiln B: bowl 1-7, cup 7-19. Pack ends at 20.
SEQUENCE = [[2, 1, 0], [1], [2, 0], [2, 1, 0]]
