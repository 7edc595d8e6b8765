"""The other end of the local socket, for programs on the same computer."""

import json
import socket
from pathlib import Path
from typing import Any

from ..core.errors import InputError
from .places import SERVICE_SOCKET, default_socket

_MAX_REPLY_BYTES = 1_000_000


def ask(
    request: dict[str, Any], path: Path | None = None, timeout_s: float = 15.0
) -> dict[str, Any]:
    """The reply to one request. Raises InputError if it is refused, or none comes."""
    path = path or (SERVICE_SOCKET if SERVICE_SOCKET.parent.exists() else default_socket())
    try:
        with socket.socket(socket.AF_UNIX, socket.SOCK_STREAM) as connection:
            connection.settimeout(timeout_s)
            connection.connect(str(path))
            connection.sendall(json.dumps(request).encode() + b"\n")
            with connection.makefile("rb") as lines:
                reply: dict[str, Any] = json.loads(lines.readline(_MAX_REPLY_BYTES))
    except PermissionError:
        raise InputError(f"{path}: permission denied; join the group cubesat-adcs") from None
    except (TimeoutError, ValueError):
        raise InputError(f"{path}: no answer, so the cycle is not running; see its log") from None
    except OSError as error:
        cure = "start the flight software, or give --socket"
        raise InputError(f"{path}: nobody listens ({error.strerror or error}); {cure}") from None
    if not reply.get("ok"):
        raise InputError(f"refused: {reply.get('error')}")
    return reply
