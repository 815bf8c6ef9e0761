"""How much working memory a kernel takes from its arena."""

from gpusa._device.arguments import Arguments, GrowArgs, InsertArgs


def scratch_bytes(args: Arguments, value_bytes: int, *, copies_rows: bool) -> int:
    """For one GPU thread or one CPU vector, whose values are `value_bytes` wide.

    A vector copies the table rows that it holds; a thread keeps their offsets.
    """
    shop = args.shop
    n, m, front = shop.jobs, shop.machines, shop.machines + 1
    if isinstance(args, GrowArgs):
        values = 4 * front + shop.families // 32 + 1
    elif isinstance(args, InsertArgs):
        turns = args.turns
        row, gap = (front, max(shop.setup_layers, 1)) if copies_rows else (1, 1)
        jobs = n * (4 + row + gap + 2 * front) + 1 + row + front
        slot = 1 + gap + (1 + turns.held_jobs * row if turns.held_jobs else m * (m + 3) // 2)
        families = (
            (turns.window + 2) * (slot + 2 * front) + turns.longest_segment * slot + 5 * front
        )
        values = max(jobs if turns.job_steps else 0, families if turns.family_steps else 0)
    else:
        code_bytes = 2 * (args.chains.family_orders * shop.families + args.chains.job_orders * n)
        return _whole_lines(3 * (code_bytes + 8) + 2 * n * max(shop.times.itemsize, 4))
    return _whole_lines(values * value_bytes + 8 * 6)  # each of six arrays is rounded up to 8


def _whole_lines(size: int) -> int:
    return -(-size // 64) * 64
