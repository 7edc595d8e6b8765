"""The process in which a module runs. Once it has loaded one, the host believes nothing of it."""

import io
import os
import sys
import traceback
import types
import warnings
from collections.abc import Iterable
from typing import IO, Any

from ...core.records import Estimate
from .confinement import NoSandbox, confine, give_way
from .library import close_library, load_library
from .reports import MAX_DETAIL_CHARACTERS, ModuleFailure, Reason
from .wire import ControllerStep, Load, Reply, Request, Resume, framed, read_request

_NAME = "uploaded_module"
_FILE = f"<{_NAME}>"
_MOST_PRINTED = 2000
_FORBIDDEN_EVENTS = ("open", "os.", "socket.", "subprocess.", "shutil.", "_thread.start")
_OUT_OF_MEMORY = framed(Reply(failure="memory", detail="it ran out of memory"))


class _Printed(io.TextIOBase):
    """The start of what a module prints in a step."""

    text = ""

    def write(self, text: str) -> int:
        self.text += text[: _MOST_PRINTED - len(self.text)]
        return len(text)


class Worker:
    def __init__(self, requests: IO[bytes], replies: IO[bytes]) -> None:
        self.printed = _Printed()
        self._requests, self._replies = requests, replies
        self._algorithm: Any = None

    def serve(self, greeting: Reply) -> None:
        """Answer until the pipes break, which raises."""
        self._send(framed(greeting))
        while True:
            self._send(self._answer(read_request(self._requests)))

    def stop_if_forbidden(self, event: str, arguments: tuple[object, ...]) -> None:
        """An audit hook. It defends nothing: it names the line before the kernel refuses it."""
        if event.startswith(_FORBIDDEN_EVENTS):
            target = "".join(f" {each!r}" for each in arguments[:1] if isinstance(each, str))
            cause = f"{event}{target}: a module has no files, network, processes or signals"
            self._send(self._failure("forbidden", _line(traceback.walk_stack(None)) + cause))
            os._exit(1)

    def _send(self, frame: bytes) -> None:
        self._replies.write(frame)
        self._replies.flush()

    def _answer(self, request: Request) -> bytes:
        try:
            return self._reply(self._run(request), isinstance(request, ControllerStep))
        except MemoryError:
            return _OUT_OF_MEMORY
        except ModuleFailure as failure:
            return self._failure(failure.reason, failure.detail)
        except BaseException as error:
            if isinstance(error, SyntaxError):
                return self._failure("raised", f"line {error.lineno}: SyntaxError: {error.msg}")
            line = _line(reversed(list(traceback.walk_tb(error.__traceback__))))
            return self._failure("raised", f"{line}{type(error).__name__}: {error}")

    def _run(self, request: Request) -> Any:
        if isinstance(request, Load):
            self._algorithm = _load(request)
        elif isinstance(request, Resume):
            if hasattr(self._algorithm, "resume"):
                self._algorithm.resume(request.estimate)
        elif isinstance(request, ControllerStep):
            return self._algorithm.step(request.observation, request.estimate, request.goal)
        else:
            return self._algorithm.step(request.observation)
        return None

    def _reply(self, result: Any, is_dipole: bool) -> bytes:
        if not is_dipole and not isinstance(result, Estimate | None):
            cause = f"step returned a {type(result).__name__}, not an Estimate or None"
            raise ModuleFailure("garbage", cause)
        estimate, dipole_Am2 = (None, result) if is_dipole else (result, None)
        try:
            return framed(Reply(estimate, dipole_Am2, printed=self._take_printed()))
        except (TypeError, OverflowError) as error:
            raise ModuleFailure("garbage", f"in what step returned, {error}") from None

    def _failure(self, reason: Reason, detail: str) -> bytes:
        detail = _encodable(detail[:MAX_DETAIL_CHARACTERS])
        return framed(Reply(failure=reason, detail=detail, printed=self._take_printed()))

    def _take_printed(self) -> str:
        text, self.printed.text = self.printed.text, ""
        return _encodable(text)


def _load(request: Load) -> Any:
    module = sys.modules[_NAME] = types.ModuleType(_NAME)  # Dataclasses look their module up.
    exec(compile(request.source, _FILE, "exec"), vars(module))
    name = request.kind.title()
    if not hasattr(getattr(module, name, None), "step"):
        raise ModuleFailure("garbage", f"it defines no class {name} with a method step")
    return getattr(module, name)(request.spacecraft)


def _line(innermost_first: Iterable[tuple[types.FrameType, int]]) -> str:
    ours = (number for frame, number in innermost_first if frame.f_code.co_filename == _FILE)
    return next((f"line {number}: " for number in ours), "")


def _encodable(text: str) -> str:
    return text.encode(errors="replace").decode()


def main(memory_MB: int) -> None:
    give_way()
    worker = Worker(os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb"))
    for descriptor in (0, 1):
        os.dup2(2, descriptor)  # The null device, so that a stray write is not taken for a reply.
    sys.stdout = sys.stderr = worker.printed
    warnings.simplefilter("ignore")  # Showing one would read source files.
    load_library()
    greeting = Reply()
    try:
        confine(memory_MB)
    except NoSandbox as error:
        greeting = Reply(failure="no_sandbox", detail=str(error))
    close_library()
    sys.addaudithook(worker.stop_if_forbidden)
    try:
        worker.serve(greeting)
    finally:
        os._exit(1)  # A traceback would open source files, and the module be blamed for it.


if __name__ == "__main__":
    main(int(sys.argv[1]))
