"""Writes files safely: checked before the work starts, and never left half written."""

import os
import secrets
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gpusa._base.errors import InputError

FilePath = str | os.PathLike[str]

RESULT_SUFFIXES = (".json", ".csv", ".tsv", ".xlsx")
INSTANCE_SUFFIXES = RESULT_SUFFIXES
PLOT_SUFFIXES = (".png", ".svg", ".pdf")
PAGE_SUFFIXES = (".html", ".htm")


def check_writable(path: FilePath, suffixes: Collection[str] | None = None) -> None:
    """Raise InputError unless `atomic_write(path)` can be expected to succeed."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected a file's path, not {type(path).__name__}")
    if suffixes is not None and Path(path).suffix.lower() not in suffixes:
        raise InputError(f"cannot write {path}: the name must end in {', '.join(suffixes)}")
    with _explained(path):
        _create_temporary(path, _target(path)).unlink()


@contextmanager
def atomic_write(path: FilePath) -> Iterator[Path]:
    """Yield a temporary file with the same suffix, which replaces `path` if all goes well.

    A failure of the file system is raised as InputError, and leaves `path` as it was.
    """
    with _explained(path):
        target = _target(path)
        temporary = _create_temporary(path, target)
        try:
            yield temporary
            with temporary.open("rb+") as file:
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, temporary)
            temporary.replace(target)
        finally:
            with suppress(OSError):
                temporary.unlink(missing_ok=True)


def real_path(path: FilePath) -> Path:
    """Return a path with `~` and links resolved.

    pathlib's own methods raise on `~$book.xlsx` and on loops of links.
    """
    return Path(os.path.realpath(os.path.expanduser(path)))  # noqa: PTH111


def _target(path: FilePath) -> Path:
    """Return the file that writing to `path` would replace, or refuse the path."""
    target = real_path(path)  # so that a link survives
    if target.is_dir():
        cause = "it is a folder"
    elif not target.parent.is_dir():
        cause = f"there is no folder {target.parent}"
    elif target.exists() and not target.is_file():
        cause = "it is not a regular file"
    elif target.exists() and not os.access(target, os.W_OK):
        cause = "it is read-only"
    else:
        return target
    raise InputError(f"cannot write {path}: {cause}")


def _create_temporary(path: FilePath, target: Path) -> Path:
    """Create an empty, hidden file beside `target`, with the suffix of `path`."""
    # Not mkstemp, whose private permissions the finished file would keep.
    temporary = target.with_name(f".gpusa-{secrets.token_hex(6)}{Path(path).suffix}")
    temporary.touch(exist_ok=False)
    return temporary


@contextmanager
def _explained(path: FilePath) -> Iterator[None]:
    """Turn an error of the file system into an InputError about `path`."""
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error
