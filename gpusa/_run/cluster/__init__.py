"""Searches on a Dask cluster. Only `connect` and a given client need `distributed` itself."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any

from gpusa._base.errors import InputError

if TYPE_CHECKING:
    from distributed import Client

CONNECT_SECONDS = 3


def dask() -> Any:
    """Return the `distributed` module, or raise InputError with how to get it."""
    try:
        import distributed
    except ImportError:
        advice = "in gpusa's folder, run pip install '.[cluster]'"
        raise InputError(f"a cluster needs Dask's distributed; {advice}") from None
    return distributed


@contextmanager
def connect(address: str) -> Iterator[Client]:
    """Open a client for the command line's `--scheduler`, or raise InputError."""
    make = dask().Client
    if not address.strip():
        raise InputError("--scheduler needs an address, such as tcp://127.0.0.1:8786")
    try:
        client = make(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # a bad address raises whatever its parser happens to
        cause = str(error.__cause__ or error).rpartition(">: ")[2] or "it did not answer"
        raise InputError(f"cannot reach a Dask scheduler at {address}: {cause}") from error
    logging.disable(logging.ERROR)  # Dask logs tracebacks for losses that gpusa warns of in a line
    try:
        yield client
    finally:
        with suppress(OSError):  # the scheduler may be gone
            client.close(timeout=1)
        logging.disable(logging.NOTSET)
