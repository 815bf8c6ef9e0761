"""Guards the standard streams: against control characters, a narrow code page, and a full disk."""

import io
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Any, TextIO, cast

from gpusa._base.errors import printable


class OutputError(OSError):
    """Standard output cannot be written to."""


@contextmanager
def guarded_output() -> Iterator[None]:
    """Let any text be printed meanwhile, and raise OutputError if it cannot all be delivered."""
    output = _Output(sys.stdout or io.StringIO())  # None, if it was closed from the start
    with redirect_stdout(cast(TextIO, output)):
        try:
            yield
        except SystemExit:  # after --help
            output.flush()
            raise
        output.flush()


def tell(message: object) -> None:
    """Print a message on standard error. If that fails too, the exit status has to do."""
    try:
        print(f"gpusa: {printable(str(message))}", file=sys.stderr, flush=True)
    except OSError:
        discard(sys.stderr)


def discard(stream: TextIO) -> None:
    """Send all that a stream still holds or gets to nowhere, since Python flushes it at exit."""
    with suppress(io.UnsupportedOperation), open(os.devnull, "w") as nowhere:  # noqa: PTH123
        os.dup2(nowhere.fileno(), stream.fileno())


class _Output:
    """Standard output, with an escape such as \\u0141 for each letter that it cannot show."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        encoding = getattr(self._stream, "encoding", None) or "utf-8"
        shown = printable(text).encode(encoding, "backslashreplace").decode(encoding)
        with self._explained():
            self._stream.write(shown)
        return len(text)

    def writelines(self, texts: Iterable[str]) -> None:
        for text in texts:
            self.write(text)

    def flush(self) -> None:
        with self._explained():
            self._stream.flush()

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except BrokenPipeError:
            discard(self._stream)
            raise
        except OSError as error:
            discard(self._stream)
            raise OutputError(f"cannot write to standard output: {error.strerror}") from None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)
