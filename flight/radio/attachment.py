"""The radio's thread, which outlives a lost TNC and any error of its own."""

import contextlib
import os
import sys
import threading
import time
from collections.abc import Callable
from typing import TYPE_CHECKING

from ...core.events import Event
from ..onboard import Onboard
from .bridge import Bridge

if TYPE_CHECKING:
    from .endpoint import Endpoint

_TICK_S = 0.05
_RETRY_S = 2.0
_CLOSE_WITHIN_S = 1.0


def attach_radio(onboard: Onboard, monotonic_s: Callable[[], float] = time.monotonic) -> None:
    """Does nothing unless the spacecraft file gives the link a port."""
    if onboard.memory.installed.link.port is not None:
        onboard.attachments.append(Radio(onboard, monotonic_s))


class Radio(Bridge):
    def __init__(self, onboard: Onboard, onboard_monotonic_s: Callable[[], float]) -> None:
        super().__init__(onboard, onboard_monotonic_s)
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="radio", daemon=True)
        self._last_trouble = ""

    def poll(self, onboard: Onboard, events: list[Event]) -> None:
        super().poll(onboard, events)
        if self._thread.ident is None:  # Only now, so that its imports follow the first output.
            self._thread.start()

    def close(self) -> None:
        self._closing.set()
        if self._thread.is_alive():
            self._thread.join(_CLOSE_WITHIN_S)
        super().close()

    def _run(self) -> None:
        _yield_to_the_cycle()
        while not self._closing.is_set():
            try:
                from .endpoint import Endpoint

                with contextlib.closing(Endpoint(self)) as endpoint:
                    while not self._closing.is_set():
                        self._serve(endpoint)
            except Exception as error:  # Nobody else could start the radio again.
                self._report("radio restarted", repr(error))
                self._closing.wait(_RETRY_S)

    def _serve(self, endpoint: "Endpoint") -> None:
        from ...link.tnc import open_tnc

        try:
            with contextlib.closing(open_tnc(self.settings)) as tnc:
                while not self._closing.is_set():
                    frames = tnc.receive(_TICK_S)
                    for frame in endpoint.step(frames):
                        tnc.send(frame)
                    if frames:
                        self._last_trouble = ""
                    self._closing.wait(_TICK_S / 10)  # A flood must leave the cycle its time.
        except OSError as error:
            self._report("TNC lost", str(error))
        for _ in range(round(_RETRY_S / _TICK_S)):
            if not self._closing.wait(_TICK_S):
                endpoint.step([])  # Time-tagged commands need no TNC.

    def _report(self, name: str, detail: str) -> None:
        if name != self._last_trouble:
            self.note(name, detail)
        self._last_trouble = name


def _yield_to_the_cycle() -> None:
    """At the cycle's own real-time priority, this thread could keep a lone core from it.

    It drops one step only. Any lower, other programs could hold it up while it has Python's lock.
    """
    if sys.platform == "linux":
        with contextlib.suppress(OSError):
            if (priority := os.sched_getparam(0).sched_priority) > 1:
                os.sched_setparam(0, os.sched_param(priority - 1))
