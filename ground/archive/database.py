"""The archive's file. Threads and processes may share it, and a write is on the disk when done."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path
from typing import Any

from ...core.errors import InputError

SCHEMA_VERSION = 1
_APPLICATION_ID = int.from_bytes(b"ADCS")
_WAIT_FOR_OTHERS_S = 30.0


class Database:
    def __init__(self, path: Path) -> None:
        self.path = path
        # Two connections, so that a long plot never holds up the radio.
        self._reading, self._writing = threading.Lock(), threading.Lock()
        with self._explained():
            self._writer = self._connect()
            try:
                self._prepare()
                self._reader = self._connect()
            except BaseException:
                self._writer.close()
                raise

    def rows(self, query: str, *values: object) -> list[Any]:
        with self._reading, self._explained():
            return self._reader.execute(query, values).fetchall()

    def value(self, query: str, *values: object) -> Any:
        """The first cell, or None."""
        rows = self.rows(query, *values)
        return rows[0][0] if rows else None

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        with self._writing, self._explained(), self._writer:
            self._writer.execute("BEGIN IMMEDIATE")
            yield self._writer

    def close(self) -> None:
        with self._reading, self._writing:
            self._reader.close()
            self._writer.close()

    def _connect(self) -> sqlite3.Connection:
        return sqlite3.connect(
            self.path, _WAIT_FOR_OTHERS_S, isolation_level=None, check_same_thread=False
        )

    def _prepare(self) -> None:
        with self.transaction() as store:
            if store.execute("SELECT 1 FROM sqlite_master").fetchone() is None:
                schema = (files(__package__) / "schema.sql").read_text("utf-8")
                for statement in schema.split(";"):  # As one script, it would not be atomic.
                    store.execute(statement)
                store.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
                store.execute(f"PRAGMA user_version = {SCHEMA_VERSION}")
            if store.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
                raise InputError(f"{self.path}: is another program's database; move it away")
            if (version := store.execute("PRAGMA user_version").fetchone()[0]) != SCHEMA_VERSION:
                cause = f"has schema version {version}, and this release knows {SCHEMA_VERSION}"
                raise InputError(f"{self.path}: {cause}; upgrade cubesat-adcs")
        self._writer.execute("PRAGMA journal_mode = WAL")
        self._writer.execute("PRAGMA synchronous = FULL")

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.OperationalError as error:
            cure = "check that its disk has room and may be written"
            raise InputError(f"{self.path}: cannot be used ({error}); {cure}") from None
        except sqlite3.DataError as error:
            raise InputError(f"{self.path}: too much at once ({error}); ask for less") from None
        except sqlite3.DatabaseError as error:
            if type(error) is not sqlite3.DatabaseError:
                raise
            cure = "move it away, and a new one is begun"
            raise InputError(f"{self.path}: is damaged ({error}); {cure}") from None
