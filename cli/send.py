"""`adcs send`"""

import json
from typing import Annotated

import typer

from ..core.errors import InputError
from ..flight.local_client import ask
from .status import SocketPath


def send(
    request: Annotated[
        str,
        typer.Argument(help='A command\'s name, or JSON: {"command": "set_mode", "mode": "safe"}'),
    ],
    socket: SocketPath = None,
) -> None:
    """On board: send one request to the running flight software, and print its reply."""
    try:
        fields = json.loads(request) if request.lstrip().startswith("{") else {"command": request}
    except (ValueError, RecursionError) as error:
        raise InputError(f"the request is not valid JSON ({error}); check its quotes") from None
    print(json.dumps(ask(fields, socket)))
