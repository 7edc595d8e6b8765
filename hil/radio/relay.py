"""The channel in real time, behind KISS ports on loopback: each end sees a TNC like direwolf."""

import contextlib
import select
import socket
import threading
import time
from typing import Self

from ...core.errors import InputError
from ...core.link_settings import Modem
from ...link.tnc import TcpTnc
from .channel import Channel, End
from .settings import RadioSettings

_LOOPBACK = "127.0.0.1"
_MAX_CLIENTS = 8
_IDLE_S = 0.1


class Relay:
    """Every client of a port hears what arrives there, so `watch` can run beside a command."""

    def __init__(self, settings: RadioSettings, modem: Modem) -> None:
        self.channel = Channel(settings, modem)
        try:
            ground = socket.create_server((_LOOPBACK, settings.port))
        except OSError as error:
            raise InputError(
                f"bench.radio.port: {settings.port} cannot be opened ({error.strerror}); "
                "choose another"
            ) from None
        satellite = socket.create_server((_LOOPBACK, 0))
        self.ground_port = f"{_LOOPBACK}:{ground.getsockname()[1]}"
        self.satellite_port = f"{_LOOPBACK}:{satellite.getsockname()[1]}"
        self._servers: dict[socket.socket, End] = {ground: "ground", satellite: "satellite"}
        self._clients: dict[TcpTnc, End] = {}
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="radio channel", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        self._thread.join()
        for client in self._clients:
            client.close()
        for server in self._servers:
            server.close()

    def _run(self) -> None:
        start_s = time.monotonic()
        while not self._closing.is_set():
            wait_s = self.channel.next_arrival_s() - (time.monotonic() - start_s)
            watched: list[socket.socket | TcpTnc] = [*self._servers, *self._clients]
            ready = select.select(watched, [], [], min(max(wait_s, 0.0), _IDLE_S))[0]
            now_s = time.monotonic() - start_s
            for server in self._servers.keys() & ready:
                self._accept(server)
            arrived = {end: self.channel.receive(end, now_s) for end in self._servers.values()}
            for client, end in list(self._clients.items()):
                try:
                    for frame in client.receive(0.0) if client in ready else []:
                        self.channel.send(end, frame, now_s)
                    for frame in arrived[end]:
                        client.send(frame)
                except OSError:
                    client.close()
                    del self._clients[client]

    def _accept(self, server: socket.socket) -> None:
        with contextlib.suppress(OSError):
            connection = server.accept()[0]
            if len(self._clients) < _MAX_CLIENTS:
                self._clients[TcpTnc(connection)] = self._servers[server]
            else:
                connection.close()
