"""A search's checkpoint file: whether it belongs to this search, and when to save it."""

import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from time import perf_counter

from gpusa._base.errors import GpusaWarning, InputError, warn
from gpusa._base.files import check_writable, real_path
from gpusa._base.signals import deferred_signals
from gpusa._run.checkpoint import archive, schema
from gpusa._run.checkpoint.archive import Tree
from gpusa._run.checkpoint.lock import Lock

# Saves come at intervals of a tenth of the search's age, within these seconds.
SHORTEST_INTERVAL = 1.0
LONGEST_INTERVAL = 60.0
_AGE_OVER_INTERVAL = 10
WORK_FOR_A_SAVE = 100  # seconds of search for each second of saving, at least
_BYTES_A_SECOND = 3e8  # a guess, until a save of this size has been timed
_ADVICE = "It was left as it is; delete it or name another file to start afresh"


class Checkpoint:
    """Opens the file of a search with this identity, and refuses that of any other search.

    No other search can open the file until `close` is called.
    """

    def __init__(self, path: object, identity: Tree) -> None:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"checkpoint must be a file name, not {path!r}")
        check_writable(path)
        self.path = path
        self.identity = identity
        self._owner = os.getpid()
        self._lock = Lock(real_path(path))
        self._stored: Tree | None = None
        try:
            self._take_lock()
            self.resumed = real_path(path).exists()
            if self.resumed:
                self._load()
        except BaseException:
            self.close()
            raise
        self._opened = self._saved = perf_counter()
        self._save_seconds = 0.0
        self._is_failing = False

    def close(self) -> None:
        """Let other searches open the file. It may be called more than once."""
        self._lock.release()

    def take_stored(self) -> Tree | None:
        """Return the state that the file held, once: it may be large."""
        stored, self._stored = self._stored, None
        return stored

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Turn whatever goes wrong in making sense of the file into a refusal of it."""
        try:
            yield
        except (InputError, MemoryError):
            raise
        except OSError as error:
            raise self._refusal(f"cannot be read ({error.strerror or error})") from error
        except Exception as error:  # zipfile alone has half a dozen kinds
            raise self._refusal("is damaged, or is no checkpoint") from error

    def due(self, state_bytes: int = 0) -> bool:
        """Return whether it is time to save. Saves thin out as a search gets older and larger."""
        now = perf_counter()
        by_age = (now - self._opened) / _AGE_OVER_INTERVAL
        interval = min(max(by_age, SHORTEST_INTERVAL), LONGEST_INTERVAL)
        save_seconds = max(self._save_seconds, state_bytes / _BYTES_A_SECOND)
        return now - self._saved >= max(interval, WORK_FOR_A_SAVE * save_seconds)

    def save(self, state: Callable[[], Tree]) -> bool:
        """Store the state, and return whether it was. A failure warns, and leaves the last one."""
        if os.getpid() != self._owner:  # a child, forked in a callback, that is on its way out
            return False
        began = perf_counter()
        try:
            tree = schema.whole_tree(self.identity, state())
            with deferred_signals():
                archive.write(self.path, tree)
            self._is_failing = False
        except (InputError, MemoryError) as error:
            if not self._is_failing:
                cause = str(error) or f"no memory to write {self.path}"
                warnings.warn(f"{cause}; the checkpoint stays as it was", GpusaWarning, 2)
            self._is_failing = True
        self._saved = perf_counter()
        self._save_seconds = self._saved - began
        return not self._is_failing

    def amend(self, change: Callable[[Tree], Tree]) -> None:
        """Change the state that was last stored, for when the present one cannot be had."""

        def changed() -> Tree:
            with self.reading():
                _, stored = schema.open_tree(archive.read(self.path))
                return change(stored)

        self.save(changed)

    def _take_lock(self) -> None:
        try:
            self._lock.acquire()
        except BlockingIOError:
            cause = "is in use by another search; wait for that to end, or name another file"
            raise InputError(f"checkpoint {Path(self.path)} {cause}") from None
        except OSError as error:  # some cluster file systems have no locks
            cause = f"cannot be locked ({error.strerror or error})"
            warn(f"checkpoint {Path(self.path)} {cause}; see that no other search uses it")

    def _load(self) -> None:
        with self.reading():
            stored_identity, self._stored = schema.open_tree(archive.read(self.path))
            difference = schema.difference(stored_identity, self.identity)
            if difference:
                raise self._refusal(difference)
            self.identity = self.identity | stored_identity

    def _refusal(self, cause: str) -> InputError:
        return InputError(f"checkpoint {Path(self.path)} {cause}. {_ADVICE}")
