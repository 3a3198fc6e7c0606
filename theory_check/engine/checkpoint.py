"""Finished pieces of a long run on disk, so that it can resume, or be shared among processes."""

import hashlib
import json
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from theory_check.common.errors import InputError
from theory_check.common.storage import document, read_document, write_files


class Checkpoint:
    """A folder of pieces, all computed under one set of `settings`."""

    def __init__(self, folder: Path, settings: dict[str, object], restart: bool = False) -> None:
        self.folder, self._marker = folder, folder / "settings.json"
        if restart or not self._marker.exists():
            self.discard()
            write_files({self._marker: document("checkpoint", {"settings": settings})})
        saved = read_document(self._marker, "checkpoint").get("settings", {})
        different = sorted(key for key in saved | settings if saved.get(key) != settings.get(key))
        if different:
            raise InputError(
                f"{folder} holds an unfinished run with another {', '.join(different)}; "
                "pass --restart to discard it, or choose another --out."
            )

    def _path(self, name: str, start: int) -> Path:
        return self.folder / f"{hashlib.sha1(name.encode()).hexdigest()[:16]}-{start}.piece"

    def load(self, name: str, starts: Iterable[int]) -> dict[int, str]:
        pieces = {}
        for start in starts:
            # A piece that is missing, or that a power cut damaged, is simply computed again.
            with suppress(OSError, ValueError):
                text = self._path(name, start).read_text("utf-8")
                json.loads(text)
                pieces[start] = text
        return pieces

    def count(self) -> int:
        return len(list(self.folder.glob("*.piece")))

    def save(self, name: str, start: int, text: str) -> None:
        write_files({self._path(name, start): text})

    def reserving(self, name: str, starts: list[int]) -> AbstractContextManager[Iterable[int]]:
        """The pieces that this process is to compute, which is all of them."""
        return nullcontext(starts)

    def discard(self) -> None:
        """Remove our own files, and the folder if nothing else is in it."""
        for path in [*self.folder.glob("*.piece"), *self.folder.glob(".*.tmp"), self._marker]:
            path.unlink(missing_ok=True)
        with suppress(OSError):
            self.folder.rmdir()


class SharedPieces(Checkpoint):
    """A folder through which several processes of one run divide the pieces that they all need."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._held: dict[int, FileLock] = {}

    @contextmanager
    def reserving(self, name: str, starts: list[int]) -> Iterator[Iterable[int]]:
        """Take the free pieces one at a time, and afterwards wait for those that others took.

        The system frees the locks of a process that dies, and its pieces are then still missing.
        """
        locks = {
            start: FileLock(self._path(name, start).with_suffix(".lock"), thread_local=False)
            for start in starts
        }

        def free() -> Iterator[int]:
            for start, lock in locks.items():
                with suppress(Timeout):
                    lock.acquire(blocking=False)
                    if self.load(name, [start]):
                        lock.release()
                    else:
                        self._held[start] = lock
                        yield start

        try:
            yield free()
        finally:
            while self._held:
                self._held.popitem()[1].release()
        for lock in locks.values():
            with lock.acquire(poll_interval=0.005):
                pass

    def save(self, name: str, start: int, text: str) -> None:
        super().save(name, start, text)
        if lock := self._held.pop(start, None):
            lock.release()
