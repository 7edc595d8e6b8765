"""The bundles and their states on disk, written by a thread so that no cycle waits for it."""

import contextlib
import threading
from concurrent.futures import Future
from pathlib import Path
from typing import Literal, TypeAlias

import msgspec

from ..store import Store
from .reports import ModuleFailure, ModuleReport

Contents: TypeAlias = list[tuple[ModuleReport, bytes]]

_INDEX = "index"
_BUNDLE = "bundle-"
_RETRY_S = 60.0
_CLOSING_S = 5.0


class _Index(msgspec.Struct, frozen=True):
    format_version: Literal[1]
    modules: list[ModuleReport]


class Shelf:
    """Only the latest contents matter, so nothing queues up behind a slow or broken disk.

    A bundle is written before the index that names it, and deleted after the one that does not.
    """

    def __init__(self, folder: Path) -> None:
        self.is_failing = False
        self._folder = folder
        self._on_disk: dict[str, bytes] = {}
        self._news = threading.Condition()
        self._wanted: Contents | None = None
        self._next: Future[None] = Future()
        self._promised: Future[None] | None = None
        self._closed = False
        self._thread = threading.Thread(target=self._serve, name="module shelf", daemon=True)
        self._thread.start()

    def load(self) -> Contents:
        """With no readable index there are no modules. A lost bundle is empty."""
        try:
            modules = msgspec.json.decode(self._read(_INDEX), type=_Index).modules
        except msgspec.DecodeError:
            return []
        return [(each, self._read(_BUNDLE + each.label)) for each in modules]

    def save(self, contents: Contents) -> Future[None]:
        """The future raises ModuleFailure if the disk fails. The shelf keeps trying even then."""
        with self._news:
            self._wanted, self._promised = contents, self._next
            self._news.notify()
            return self._next

    def is_idle(self) -> bool:
        return self._promised is None or self._promised.done()

    def close(self) -> None:
        with self._news:
            self._closed = True
            self._news.notify()
        self._thread.join(_CLOSING_S)

    def _serve(self) -> None:
        unwritten: Contents | None = None
        closing = False
        while not closing:
            with self._news:
                self._news.wait_for(lambda: self._wanted is not None or self._closed, _RETRY_S)
                if self._wanted is not None:
                    unwritten, self._wanted = self._wanted, None
                done, self._next, closing = self._next, Future(), self._closed
            try:
                if unwritten is not None:
                    self._write(unwritten)
                unwritten, self.is_failing = None, False
                done.set_result(None)
            except OSError as error:
                self.is_failing = True
                done.set_exception(
                    ModuleFailure("storage", f"it cannot be stored: {error.strerror}")
                )

    def _write(self, contents: Contents) -> None:
        bundles = {_BUNDLE + report.label: bundle for report, bundle in contents}
        unstored: OSError | None = None
        for name, bundle in bundles.items():
            if self._on_disk.get(name) != bundle:
                try:
                    self._store(name, bundle)
                    self._on_disk[name] = bundle
                except OSError as error:  # A rollback may still fit where a bundle does not.
                    unstored = error
        self._store(_INDEX, msgspec.json.encode(_Index(1, [report for report, _ in contents])))
        self._on_disk = {name: each for name, each in self._on_disk.items() if name in bundles}
        for path in self._folder.glob(f"{_BUNDLE}*"):
            if path.name.partition(".")[0] not in bundles:
                with contextlib.suppress(OSError):
                    path.unlink()
        if unstored is not None:
            raise unstored

    def _read(self, name: str) -> bytes:
        """Unless both copies are alike, the next write mends them."""
        store = Store(self._folder, name)
        content = store.load() or b""
        if not store.needs_repair:
            self._on_disk[name] = content
        return content

    def _store(self, name: str, content: bytes) -> None:
        store = Store(self._folder, name)
        store.load()  # Its count of writes must carry on from the copies that are there.
        store.save(content)
