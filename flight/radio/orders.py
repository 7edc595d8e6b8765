"""Commands that change the satellite, as jobs for the cycle's thread."""

from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeAlias, cast

import msgspec

from ...core.errors import InputError, quoted
from ...link.catalogue import Message
from ...link.parts import inflated
from .. import commands as own
from ..modules.host import ModuleHost
from ..onboard import Onboard
from .bridge import Bridge
from .definition import commands

Order: TypeAlias = Callable[[Onboard], str]

MAX_PARAMETERS_BYTES = 32_000
_TIME_ACCURACY_S = 1.0
_LONGEST_WAIT_FOR_DISK_CYCLES = 5


def order_for(command: Message, content: bytes, received_s: float, origin: str) -> Order:
    """Unpacking is done now, on the radio's thread. Raises InputError or Malformed."""
    if isinstance(command, commands.InstallModule):
        return lambda onboard: str(_host(onboard).receive(content))
    if isinstance(command, commands.ManageModule):
        if command.action.startswith("#"):
            raise InputError("this release does not know that action")
        return lambda onboard: str(getattr(_host(onboard), command.action)(command.label))
    translated = _translated(command, content, received_s)

    def order(onboard: Onboard) -> str:
        onboard.execute(translated, origin)
        return ""

    return order


def carry_out(order: Order, bridge: Bridge) -> Future[str]:
    """Done once the change is on the disk too, so that an acknowledged one survives a restart."""
    settled: Future[str] = Future()

    def settle(job: Future[str], cycles_left: int) -> None:
        def on_look(look: Future[bool]) -> None:
            if look.exception() is None and look.result():
                settled.set_result(job.result())
            else:
                settle(job, cycles_left - 1)

        if error := job.exception():
            settled.set_exception(error)
        elif cycles_left:
            bridge.between_cycles(_is_saved).add_done_callback(on_look)
        else:
            settled.set_result(f"{job.result()} (in force, but not yet stored)".strip())

    job = bridge.between_cycles(order)
    job.add_done_callback(lambda job: settle(job, _LONGEST_WAIT_FOR_DISK_CYCLES))
    return settled


def _is_saved(onboard: Onboard) -> bool:
    guests = onboard.guests
    return onboard.memory.is_saved and (not isinstance(guests, ModuleHost) or guests.is_saved)


def _translated(command: Message, content: bytes, received_s: float) -> own.Command:
    """`Onboard.execute` checks each value against its type and limits."""
    match command:
        case commands.SetTime():
            return own.SetTime(command.time_unix_s, _TIME_ACCURACY_S, received_s)
        case commands.SetMode():
            return own.SetMode(cast(Any, command.mode))
        case commands.HoldDipole():
            return own.DriveCoils(cast(Any, command.dipole_Am2), command.duration_s)
        case commands.ForgetCalibration():
            return own.ForgetCalibration()
        case commands.SetElements():
            text = inflated(content, own.MAX_ELEMENTS_LENGTH).decode(errors="replace")
            return own.SetElements(text)
        case commands.SetParameters():
            return own.SetParameters(parameters_in(content))
    raise InputError(f"{quoted(type(command).__name__)} cannot be carried out here")


def parameters_in(content: bytes) -> dict[str, Any]:
    try:
        return msgspec.json.decode(inflated(content, MAX_PARAMETERS_BYTES), type=dict[str, Any])
    except (msgspec.MsgspecError, UnicodeError, RecursionError):
        raise InputError("the parameters are not a JSON object") from None


def _host(onboard: Onboard) -> ModuleHost:
    if not isinstance(onboard.guests, ModuleHost):
        raise InputError("this satellite takes no modules; install it with modules.trusted_keys")
    return onboard.guests
