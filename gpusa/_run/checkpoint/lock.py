"""Keeps a second search away from a checkpoint, with a lock of the operating system's.

The lock is on an empty file beside the checkpoint, which is itself replaced by every save. It ends
with its process, so a file that a killed search leaves behind stops nobody.
"""

import os
import sys
import threading
from contextlib import suppress
from pathlib import Path

_PERMISSIONS = 0o666  # less the umask, as for any other file

_descriptors: dict["Lock", int] = {}  # of the locks that this process holds
_changing = threading.RLock()  # so that no thread forks while a descriptor is open but not listed


class Lock:
    """Excludes other processes and other threads from a file, until it is released."""

    def __init__(self, guarded: Path) -> None:
        self._path = guarded.with_name(f".{guarded.name}.lock")

    def acquire(self) -> None:
        """Take the lock. Raises BlockingIOError if it is taken, or another OSError."""
        with _changing:
            while self not in _descriptors:
                descriptor = os.open(self._path, os.O_RDWR | os.O_CREAT, _PERMISSIONS)
                try:
                    _lock(descriptor)
                    # Its last holder may have deleted the file since it was opened.
                    with suppress(FileNotFoundError):
                        if os.path.samestat(os.fstat(descriptor), self._path.stat()):
                            _descriptors[self] = descriptor
                finally:
                    if self not in _descriptors:
                        os.close(descriptor)

    def release(self) -> None:
        """Give the lock up and delete its file, if this process holds it."""
        with _changing:
            if self in _descriptors:
                _unlock(_descriptors.pop(self), self._path)


if sys.platform == "win32":
    import msvcrt

    def _lock(descriptor: int) -> None:
        try:
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        except PermissionError as error:
            raise BlockingIOError from error

    def _unlock(descriptor: int, path: Path) -> None:
        os.close(descriptor)
        with suppress(OSError):  # Windows refuses if the next holder has opened it
            path.unlink()

else:
    import fcntl

    def _lock(descriptor: int) -> None:
        # Not lockf, whose locks are shared by all the threads of a process.
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)

    def _unlock(descriptor: int, path: Path) -> None:
        with suppress(OSError):
            path.unlink()  # first, or the next holder's file could be the one deleted
        os.close(descriptor)

    def _disown_in_child() -> None:
        """Close a forked child's copies, which would keep the locks after the parent's death."""
        while _descriptors:
            os.close(_descriptors.popitem()[1])
        _changing.release()

    os.register_at_fork(
        before=_changing.acquire, after_in_parent=_changing.release, after_in_child=_disown_in_child
    )
