"""The console's threads: one listens, one serves each lane of the queue, and one the page."""

import contextlib
import functools
import logging
import secrets
import socket
import threading
from collections.abc import Callable
from typing import Any, Self, get_args

from waitress import wasyncore
from waitress.server import create_server

from ...core.errors import InputError
from ..queue import Lane, Runner
from .routes import MAX_REQUEST_BYTES, console_app
from .view import View

_LOOPBACK = "127.0.0.1"
_IDLE_S, _RETRY_S = 0.1, 2.0


class Console:
    """`notice` stands at the top of the page."""

    def __init__(self, runner: Runner, port: int = 0, notice: str = "") -> None:
        try:
            listener = socket.create_server((_LOOPBACK, port))
        except OSError as error:
            cause = f"{port} cannot be opened ({error.strerror})"
            raise InputError(f"--port: {cause}; choose another, or 0") from None
        token = secrets.token_urlsafe(32)
        # A browser never sends what follows the #, so the token is in no log and no referrer.
        self.address = f"http://{_LOOPBACK}:{listener.getsockname()[1]}/#{token}"
        self._runner, self._view = runner, View(runner, notice)
        self._sockets: dict[int, Any] = {}
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        self._server = create_server(
            console_app(runner, self._view, token),
            self._sockets,
            sockets=[listener],
            threads=6,
            max_request_body_size=2 * MAX_REQUEST_BYTES,
        )
        tasks: dict[str, Callable[[], object]] = {"page": self._serve, "radio": self._listen}
        tasks |= {lane: functools.partial(runner.work, lane) for lane in get_args(Lane)}
        self._threads = [
            threading.Thread(target=self._repeat, args=(name, task), name=name, daemon=True)
            for name, task in tasks.items()
        ]

    def __enter__(self) -> Self:
        for thread in self._threads:
            thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._runner.stopping.set()
        with contextlib.suppress(KeyboardInterrupt):  # A second Ctrl-C does not wait for a burst.
            for thread in self._threads:
                thread.join()
        self._server.task_dispatcher.shutdown()
        wasyncore.close_all(self._sockets)

    def wait(self) -> None:
        while not self._runner.stopping.wait(1.0):
            pass

    def _serve(self) -> bool:
        wasyncore.loop(_IDLE_S, map=self._sockets, count=1)
        return True

    def _listen(self) -> bool:
        if not self._runner.listen(_IDLE_S * 5):
            self._runner.stopping.wait(_RETRY_S)
        return True

    def _repeat(self, name: str, task: Callable[[], object]) -> None:
        """A task says whether it had anything to do."""
        stopping = self._runner.stopping
        while not stopping.is_set():
            try:
                was_busy = task()
            except Exception as error:  # A thread that ended would leave a page that looks alive.
                is_told = isinstance(error, InputError)
                if not is_told and name not in self._view.troubles:
                    logging.getLogger(__name__).exception("The console's %s thread failed", name)
                self._view.troubles[name] = str(error) if is_told else repr(error)
                stopping.wait(_RETRY_S)
            else:
                self._view.troubles.pop(name, None)
                stopping.wait(0 if was_busy else _IDLE_S)
