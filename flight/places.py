"""Where the state and the local socket are: as systemd says, or else in the user's own folder."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ..core.errors import InputError

SERVICE_SOCKET = Path("/run/cubesat-adcs/adcs.sock")


def default_state_folder() -> Path:
    if given := os.environ.get("STATE_DIRECTORY"):
        return Path(given)
    return Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state") / "cubesat-adcs"


def default_socket() -> Path:
    return Path(os.environ.get("RUNTIME_DIRECTORY") or default_state_folder()) / "adcs.sock"


@contextmanager
def claimed(folder: Path) -> Iterator[Path]:
    """The folder, for this process alone. One that cannot be made is only a fault."""
    import fcntl  # Only here, so that the ground commands also load on Windows.

    with ExitStack() as stack:
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            descriptor = os.open(folder, os.O_RDONLY)
            stack.callback(os.close, descriptor)
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError(f"{folder}: another adcs fly is using it; stop that one") from None
        yield folder
