"""Writing the recording on a thread of its own, so that slow storage never delays a cycle."""

import contextlib
import math
import os
import queue
import shutil
import threading
import time
from collections import deque
from pathlib import Path

from ..store import STALLED_AFTER_S, sync_folder
from .records import Checkpoint, Record
from .segments import MAX_SEGMENT_BYTES, SIGNATURE, SUFFIX, framed, segment_paths

_MOST_WAITING = 4096
_SYNC_EVERY_S = 3.0
_RETRY_EVERY_RECORDS = 10
_BLOCK_BYTES = 4096
_RESERVE_BYTES = 8_000_000


class Recorder:
    """The owner adds a checkpoint whenever `wants_checkpoint`; each one opens a new segment."""

    def __init__(self, folder: Path, quota_bytes: int) -> None:
        self.folder = folder
        self.quota_bytes = quota_bytes
        self._disk = _Segments(folder)
        self._queue: queue.Queue[tuple[bool, bytes] | None] = queue.Queue(_MOST_WAITING)
        self._segment_bytes: int | None = None
        self._segment_records = 0
        self._overflowed = self._write_failed = False
        self._writing_since_s = math.inf
        self._thread = threading.Thread(target=self._run, name="recorder", daemon=True)
        self._thread.start()

    @property
    def is_failing(self) -> bool:
        stalled = time.monotonic() - self._writing_since_s > STALLED_AFTER_S
        return self._overflowed or self._write_failed or stalled

    @property
    def wants_checkpoint(self) -> bool:
        if self._segment_bytes is None:
            return True
        if self._overflowed or self._write_failed:
            return self._segment_records >= _RETRY_EVERY_RECORDS
        return self._segment_bytes >= min(MAX_SEGMENT_BYTES, self.quota_bytes // 8)

    def end_segment(self) -> None:
        """For when the cycle was changed from outside, which its readings alone would not show."""
        self._segment_bytes = None

    def add(self, record: Record) -> None:
        frame, opens = framed(record), isinstance(record, Checkpoint)
        if opens:
            self._segment_bytes, self._segment_records = 0, 0
        if self._segment_bytes is not None:
            self._segment_bytes += len(frame)
        self._segment_records += 1
        if self._overflowed and not opens:
            return  # With a hole in it, the segment would no longer replay.
        try:
            self._queue.put_nowait((opens, frame))
            self._overflowed = False
        except queue.Full:
            self._overflowed = True

    def flush(self, timeout_s: float) -> bool:
        """Wait until all that was added has been handed to the disk."""
        with self._queue.all_tasks_done:
            return self._queue.all_tasks_done.wait_for(
                lambda: not self._queue.unfinished_tasks, timeout_s
            )

    def close(self, timeout_s: float) -> None:
        with contextlib.suppress(queue.Full):
            self._queue.put(None, timeout=timeout_s)
        self._thread.join(timeout_s)

    def _run(self) -> None:
        while (item := self._queue.get()) is not None:
            opens, frame = item
            self._writing_since_s = time.monotonic()
            try:
                if opens:
                    self._disk.open_next()
                if self._disk.append(frame, self.quota_bytes):
                    self._write_failed = False
            except OSError:
                self._write_failed = True
                self._disk.close()
            self._writing_since_s = math.inf
            self._queue.task_done()
        self._disk.close()


class _Segments:
    """The files. The oldest go to keep the whole, counted in disk blocks, within the quota."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._closed: deque[tuple[Path, int]] | None = None
        self._closed_bytes = self._number = self._size = self._room_bytes = 0
        self._descriptor: int | None = None
        self._synced_at_s = 0.0

    def open_next(self) -> None:
        self.close()
        self._folder.mkdir(parents=True, exist_ok=True)
        if self._closed is None:
            self._closed = deque(
                (path, _on_disk(path.stat().st_size)) for path in segment_paths(self._folder)
            )
            self._closed_bytes = sum(size for _, size in self._closed)
            self._number = int(self._closed[-1][0].stem) if self._closed else 0
        # The recording gives way to the state and the keys, which must always find room.
        self._room_bytes = (
            self._closed_bytes + shutil.disk_usage(self._folder).free - _RESERVE_BYTES
        )
        self._number += 1
        self._descriptor = os.open(self._path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o640)
        self._size, self._synced_at_s = 0, 0.0
        sync_folder(self._folder)

    def append(self, frame: bytes, quota_bytes: int) -> bool:
        """False if no segment is open."""
        if self._descriptor is None:
            return False
        content = frame if self._size else SIGNATURE + frame
        quota_bytes = min(quota_bytes, self._room_bytes)
        while (
            self._closed and self._closed_bytes + _on_disk(self._size + len(content)) > quota_bytes
        ):
            self._closed[0][0].unlink(missing_ok=True)
            self._closed_bytes -= self._closed.popleft()[1]
        if self._size + len(content) > self._room_bytes:
            raise OSError("the disk is full")
        if os.write(self._descriptor, content) < len(content):
            raise OSError("the disk took only part of a record")
        self._size += len(content)
        if time.monotonic() - self._synced_at_s >= _SYNC_EVERY_S:
            os.fsync(self._descriptor)
            self._synced_at_s = time.monotonic()
        return True

    def close(self) -> None:
        descriptor, self._descriptor = self._descriptor, None
        if descriptor is None or self._closed is None:
            return
        for finish in (os.fsync, os.close):
            with contextlib.suppress(OSError):
                finish(descriptor)
        with contextlib.suppress(OSError):
            if self._size == 0:  # So that a full disk does not fill with empty files.
                self._path.unlink()
                return
            self._size = self._path.stat().st_size
        self._closed.append((self._path, _on_disk(self._size)))
        self._closed_bytes += _on_disk(self._size)

    @property
    def _path(self) -> Path:
        return self._folder / f"{self._number:08}{SUFFIX}"


def _on_disk(size_bytes: int) -> int:
    return -(-size_bytes // _BLOCK_BYTES) * _BLOCK_BYTES
