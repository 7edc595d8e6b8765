"""A station's folder: its settings, its keys, and the downloads that are not finished."""

import contextlib
import hashlib
import os
import re
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Literal

import msgspec
import tomlkit

from ...core.errors import InputError
from ...core.link_settings import Modem, check_callsign
from ...core.text_files import read_text, writing
from ...core.toml_files import Table, convert, read_toml, to_table, without_nones
from ...flight.radio.definition.commands import Fetch
from ...link import keys
from ...models.time import DAY_S
from ..passes import Site
from .traffic import CommandFailed


class StationSettings(Modem, frozen=True, kw_only=True):
    format_version: Literal[1] = 1
    satellite: str = "NOCALL"
    site: Site | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_callsign("satellite", self.satellite)


class StationFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.settings_file = path / "station.toml"
        self.recovery_key_file = path / "recovery.key"
        self.working_key_file = path / "working.key"
        self.downloads = path / "downloads"

    def settings(self) -> StationSettings:
        if not self.settings_file.exists():
            raise InputError(f"{self.path}: holds no station; make one with adcs ground setup")
        return convert(read_toml(self.settings_file), StationSettings, str(self.settings_file))

    def configure(self, changes: Table) -> StationSettings:
        table = read_toml(self.settings_file) if self.settings_file.exists() else {}
        settings = convert(table | changes, StationSettings, str(self.settings_file))
        with writing(self.settings_file) as file:
            file.write(tomlkit.dumps(without_nones(to_table(settings))))
        return settings

    def working_key(self) -> bytes | None:
        path = self.working_key_file
        return keys.read_key(path, "working") if path.exists() else None

    def keep_working_key(self, key: bytes) -> None:
        self._write_key(self.working_key_file, keys.key_text("working", key))

    def recovery_counter(self) -> int:
        path = self.path / "recovery.counter"
        text = read_text(path, 1000).strip() if path.exists() else "0"
        if not re.fullmatch("[0-9]{1,15}", text):
            raise InputError(f"{path}: holds no counter; write a whole number in it, or delete it")
        return int(text)

    def keep_recovery_counter(self, counter: int) -> None:
        with writing(self.path / "recovery.counter") as file:
            file.write(f"{counter}\n")

    def create_recovery_key(self) -> bytes:
        path, key = self.recovery_key_file, keys.new_key()
        if path.exists():
            raise InputError(f"{path}: exists, and a satellite may depend on it; move it first")
        self._write_key(path, keys.key_text("recovery", key))
        return key

    def unfinished_fetch(self, name: str) -> Fetch | None:
        """The span that a fetch of this name meant when it began, if that was within a day."""
        with contextlib.suppress(OSError, msgspec.MsgspecError):
            if time.time() - (path := self._fetch_file(name)).stat().st_mtime < DAY_S:
                return msgspec.json.decode(path.read_bytes(), type=Fetch)
        return None

    @contextlib.contextmanager
    def fetching(self, name: str, asked: Fetch) -> Iterator[None]:
        """Remembers the span until it has been fetched or refused."""
        with writing(path := self._fetch_file(name)) as file:
            file.write(msgspec.json.encode(asked).decode())
        try:
            yield
        except CommandFailed:
            path.unlink(missing_ok=True)
            raise
        path.unlink(missing_ok=True)

    def _fetch_file(self, name: str) -> Path:
        return self.downloads / f"{hashlib.sha256(name.encode()).hexdigest()[:16]}.v1.json"

    def _write_key(self, path: Path, text: str) -> None:
        with writing(path) as file:
            Path(file.name).chmod(0o600)
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        if not (self.path / ".gitignore").exists():
            with writing(self.path / ".gitignore") as file:
                file.write("*.key\n")
