"""The kernels as compiled for this machine's processor. The source is kernels/cpu/module.cpp."""

def instruction_sets() -> list[str]:
    """Return the builds that this processor can run, the fastest first."""

def vector_bytes(instruction_set: str, /) -> int:
    """Return the width of that build's vectors."""

def launch(
    instruction_set: str,
    kernel: int,
    time_bytes: int,
    guide_bytes: int,
    args: tuple[object, ...],
    items: int,
    threads: int,
    scratch: object,
    scratch_bytes: int,
    /,
) -> None:
    """Run a kernel on all its items. Each thread works in its own `scratch_bytes` of `scratch`."""
