def instruction_sets() -> list[str]: ...
def launch(
    instruction_set: str,
    kernel: int,
    time_bytes: int,
    args: tuple[object, ...],
    items: int,
    threads: int,
    scratch: object,
    scratch_bytes: int,
    /,
) -> None: ...
