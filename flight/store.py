"""Small files that survive power loss at any instant, and a flipped bit."""

import math
import os
import struct
import threading
import time
import zlib
from pathlib import Path

MAX_STORED_BYTES = 4_000_000
_MAGIC, _FORMAT_VERSION = b"ADCSTORE", 1
_HEADER = struct.Struct(">8sHQ")  # Magic, format version, and a count of the writes.
_RETRY_S = 2.0
STALLED_AFTER_S = 20.0


class Store:
    """One value in two checksummed copies, each replaced atomically, one after the other."""

    def __init__(self, folder: Path, name: str) -> None:
        self._paths = (folder / f"{name}.a", folder / f"{name}.b")
        self._sequence = 0
        self.damaged_copies = 0
        """How many copies `load` found present but unreadable."""
        self.needs_repair = False
        """Whether `load` found the copies unlike, so that the value should be saved again."""

    def load(self) -> bytes | None:
        """The newest whole copy, or None if there is none."""
        # Listed first, so that a copy which another writer adds meanwhile is not taken as damaged.
        present = [path for path in self._paths if os.path.lexists(path)]
        copies = [_read_copy(path) if path in present else None for path in self._paths]
        self.damaged_copies = len(present) - sum(copy is not None for copy in copies)
        self.needs_repair = copies[0] != copies[1]
        self._sequence, value = max(filter(None, copies), default=(0, None))
        return value

    def save(self, value: bytes) -> None:
        """Blocks until both copies are on the disk. Raises OSError."""
        self._sequence += 1
        body = _HEADER.pack(_MAGIC, _FORMAT_VERSION, self._sequence) + value
        # A damaged copy goes first, so that the only good one is never the one being replaced.
        for path in sorted(self._paths, key=lambda path: _read_copy(path) is not None):
            write_atomically(path, body + zlib.crc32(body).to_bytes(4))


def write_atomically(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(path.name + ".part")
    with open(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "wb") as file:  # noqa: PTH123
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)
    sync_folder(path.parent)


def sync_folder(folder: Path) -> None:
    """A new name is not on the disk until its folder is."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _read_copy(path: Path) -> tuple[int, bytes] | None:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_STORED_BYTES)
    except OSError:
        return None
    body, checksum = content[:-4], int.from_bytes(content[-4:])
    if len(body) < _HEADER.size or zlib.crc32(body) != checksum:
        return None
    magic, version, sequence = _HEADER.unpack_from(body)
    return (
        (sequence, body[_HEADER.size :]) if (magic, version) == (_MAGIC, _FORMAT_VERSION) else None
    )


class Saver:
    """Saves on a thread of its own, so that slow storage never delays a cycle.

    Only each store's newest value waits. One that cannot be written is tried again and again.
    """

    def __init__(self) -> None:
        self._failed = False
        self._writing_since_s = math.inf
        self._waiting: dict[Store, bytes] = {}
        self._changed = threading.Condition()
        self._closed = False
        threading.Thread(target=self._run, name="saver", daemon=True).start()

    @property
    def is_failing(self) -> bool:
        return self._failed or time.monotonic() - self._writing_since_s > STALLED_AFTER_S

    def submit(self, store: Store, value: bytes) -> None:
        with self._changed:
            self._waiting[store] = value
            self._changed.notify_all()

    def is_saved(self, store: Store) -> bool:
        """Whether all that was submitted for the store is on the disk."""
        return store not in self._waiting

    def flush(self, timeout_s: float) -> bool:
        """Wait until all is saved, or saving fails. Returns whether all is saved."""
        with self._changed:
            self._changed.wait_for(lambda: not self._waiting or self.is_failing, timeout_s)
            return not self._waiting

    def close(self, timeout_s: float) -> None:
        self.flush(timeout_s)
        with self._changed:
            self._closed = True
            self._changed.notify_all()

    def _run(self) -> None:
        while True:
            with self._changed:
                if self._failed:
                    self._changed.wait_for(lambda: self._closed, _RETRY_S)
                self._changed.wait_for(lambda: self._waiting or self._closed)
                if self._closed:
                    return
                batch = list(self._waiting.items())
            self._writing_since_s = time.monotonic()
            saved = [self._save(store, value) for store, value in batch]
            with self._changed:
                self._failed, self._writing_since_s = not all(saved), math.inf
                self._changed.notify_all()

    def _save(self, store: Store, value: bytes) -> bool:
        try:
            store.save(value)
        except OSError:
            return False
        with self._changed:
            if self._waiting[store] is value:
                del self._waiting[store]
        return True
