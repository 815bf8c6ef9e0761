def instruction_sets() -> list[str]: ...
def launch(
    instruction_set: str,
    kernel: int,
    time_bytes: int,
    words: list[int],
    items: int,
    threads: int,
    scratch: int,
    scratch_bytes: int,
    /,
) -> None: ...
