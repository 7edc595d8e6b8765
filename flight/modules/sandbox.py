"""The host's end of a module's process.

A thread of its own starts the process and does all the reading and writing, so whatever the module
does, a caller waits only as long as it chooses to.
"""

import contextlib
import os
import queue
import re
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from pathlib import Path

import msgspec

from ...core.records import Estimate
from ...core.spacecraft import Spacecraft
from ...core.vectors import Vector
from .answers import checked_dipole, checked_estimate
from .reports import Kind, ModuleFailure
from .wire import ControllerStep, Load, Reply, Request, framed, read_reply

_INHERITED = ("LD_LIBRARY_PATH", "PYTHONHOME", "PYTHONPATH", "PYTHONUSERBASE", "SYSTEMROOT")
_ONE_THREAD = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")
_MEMORY_EVERY_S = 1.0


@dataclass(frozen=True, slots=True, eq=False)
class Answer:
    """Checked, and timed by the host from asking to reading."""

    estimate: Estimate | None
    dipole_Am2: Vector | None
    took_s: float


class Sandbox:
    """A future from here gives an `Answer` or raises `ModuleFailure`, as do all after it.

    If this system cannot confine the process, no source is sent to it, unless there is an
    `on_unconfined` to hear why. `on_print` hears what the module prints. The thread calls both.
    """

    def __init__(
        self,
        kind: Kind,
        source: str,
        spacecraft: Spacecraft,
        on_unconfined: Callable[[str], None] | None = None,
        on_print: Callable[[str], None] | None = None,
    ) -> None:
        self.peak_memory_MB: float | None = None
        self._on_unconfined, self._on_print = on_unconfined, on_print
        self._asked: queue.SimpleQueue[tuple[bytes, bool, Future[Answer]] | None]
        self._asked = queue.SimpleQueue()
        self._process: subprocess.Popen[bytes] | None = None
        self._closed = False
        self._memory_due_s = 0.0
        # How the satellite is commanded is none of a module's business.
        shown = msgspec.structs.replace(spacecraft, link=Spacecraft().link)
        self.loaded = self.ask(Load(kind, source, shown))
        self._thread = threading.Thread(
            target=self._serve, args=(spacecraft.modules.memory_MB,), name="sandbox", daemon=True
        )
        self._thread.start()

    def ask(self, request: Request) -> Future[Answer]:
        future: Future[Answer] = Future()
        self._asked.put((framed(request), isinstance(request, ControllerStep), future))
        return future

    def close(self, wait_s: float = 0.0) -> None:
        self._closed = True
        self._asked.put(None)
        if self._process is not None:
            self._process.kill()
        self._thread.join(wait_s)

    def _serve(self, memory_MB: int) -> None:
        failure = None
        try:
            self._start(memory_MB)
        except ModuleFailure as error:
            failure = error
        while asked := self._asked.get():
            frame, wants_dipole, future = asked
            try:
                if failure is None:
                    future.set_result(self._exchange(frame, wants_dipole))
            except ModuleFailure as error:
                failure = error
            if failure is not None:
                future.set_exception(failure)
        if self._process is not None:
            with contextlib.suppress(OSError), self._process:
                self._process.kill()
            self._process.wait()

    def _start(self, memory_MB: int) -> None:
        try:
            self._process = start_process(memory_MB)
        except OSError as error:
            raise ModuleFailure("crashed", f"its process did not start: {error.strerror}") from None
        if self._closed:
            self._process.kill()
        try:
            greeting = self._converse(b"")
        except ModuleFailure as failure:
            if failure.reason != "forbidden":
                cause = f"the installation is at fault: before any module code ran, {failure}"
                raise ModuleFailure("crashed", cause) from None
            cause = "a system call filter on this service forbids setting up the sandbox"
            raise ModuleFailure("no_sandbox", cause) from None
        if greeting.failure != "none":
            if self._on_unconfined is None:
                raise ModuleFailure("no_sandbox", greeting.detail)
            self._on_unconfined(greeting.detail)

    def _exchange(self, frame: bytes, wants_dipole: bool) -> Answer:
        asked_s = time.perf_counter()
        reply = self._converse(frame)
        answered_s = time.perf_counter()
        if reply.printed and self._on_print:
            self._on_print(reply.printed)
        if reply.failure != "none":
            raise ModuleFailure(reply.failure, reply.detail)
        if answered_s >= self._memory_due_s:
            self._memory_due_s = answered_s + _MEMORY_EVERY_S
            self.measure_memory()
        if wants_dipole:
            return Answer(None, checked_dipole(reply.dipole_Am2), answered_s - asked_s)
        return Answer(checked_estimate(reply.estimate), None, answered_s - asked_s)

    def _converse(self, frame: bytes) -> Reply:
        process = self._process
        assert process is not None and process.stdin and process.stdout  # noqa: PT018
        try:
            process.stdin.write(frame)
            process.stdin.flush()
            return read_reply(process.stdout)
        except (EOFError, OSError):
            raise _ending(process) from None
        except ValueError as error:
            raise ModuleFailure("garbage", f"its answer cannot be read: {error}") from None

    def measure_memory(self) -> None:
        """As the kernel counts it, where there is a /proc to ask."""
        with contextlib.suppress(OSError):
            if self._process is not None:
                status = Path(f"/proc/{self._process.pid}/status").read_bytes()
                if peak := re.search(rb"VmHWM:\s*(\d+) kB", status):
                    self.peak_memory_MB = int(peak[1]) / 1024


def start_process(memory_MB: int) -> subprocess.Popen[bytes]:
    """A fresh interpreter, which inherits none of our memory or files, and no secret variable."""
    environment = {name: os.environ[name] for name in _INHERITED if name in os.environ}
    environment |= dict.fromkeys(_ONE_THREAD, "1")
    environment["PYTHONHASHSEED"] = "0"  # The same inputs give the same outputs.
    return subprocess.Popen(
        [sys.executable, "-P", "-m", f"{__package__}.worker", str(memory_MB)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=environment,
        process_group=0 if os.name == "posix" else None,
    )


def _ending(process: subprocess.Popen[bytes]) -> ModuleFailure:
    try:
        status = process.wait(1.0)
    except subprocess.TimeoutExpired:
        return ModuleFailure("crashed", "it closed its pipe")
    if status >= 0:
        return ModuleFailure("crashed", f"its process ended with status {status}")
    if -status == signal.SIGSYS:
        return ModuleFailure("forbidden", "it reached for a file, the network or another process")
    return ModuleFailure("crashed", f"its process was ended: {signal.strsignal(-status)}")
