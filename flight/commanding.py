"""Carrying out commands. Each is checked whole before anything is changed or stored."""

from typing import TYPE_CHECKING, Any, assert_never

import msgspec
import numpy as np

from ..control.limits import limited, max_mean_dipole_Am2
from ..core.errors import InputError
from ..models.elements import parse_elements
from ..models.references import References
from . import commands
from .commands import Command
from .parameters import with_changes
from .timekeeping import Fix

if TYPE_CHECKING:
    from .onboard import Onboard

_MONOTONIC_STAMP_WITHIN_S = 3600.0


def execute(onboard: "Onboard", command: Command, origin: str) -> None:
    name = str(command.__struct_config__.tag)
    try:
        # Through its own schema, as a command built in code has had no limit checked.
        _carry_out(onboard, msgspec.convert(msgspec.to_builtins(command), Command))
    except (InputError, msgspec.ValidationError) as error:
        onboard.emit("command", f"{name} refused", str(error))
        raise InputError(str(error)) from None
    if not isinstance(command, commands.SetEquipment):  # That is routine, and in every record.
        onboard.emit("command", name, origin)


def _carry_out(onboard: "Onboard", command: Command) -> None:
    match command:
        case commands.SetTime():
            _set_time(onboard, command)
        case commands.SetElements():
            _set_elements(onboard, command.text)
        case commands.SetParameters():
            _set_parameters(onboard, command.values)
        case commands.SetMode():
            _set_parameters(onboard, {"modes.mode": command.mode})
        case commands.SetEquipment():
            onboard.equipment_on = command.on
        case commands.DriveCoils():
            _drive_coils(onboard, command)
        case commands.ForgetCalibration():
            onboard.memory.update(learnt={})
            onboard.adcs = onboard.new_cycle()
        case commands.ArmHoldOff():
            onboard.hold_off.arm()
        case _:
            assert_never(command)


def _set_time(onboard: "Onboard", command: commands.SetTime) -> None:
    at_s, accuracy_s = command.monotonic_s, command.accuracy_s
    if at_s is None:
        at_s, accuracy_s = onboard.monotonic_s, accuracy_s + onboard.spacecraft.cycle.period_s
    if not abs(at_s - onboard.monotonic_s) < _MONOTONIC_STAMP_WITHIN_S:
        raise InputError("monotonic_s is far from the onboard clock's; leave it out")
    if onboard.clock.set(Fix(at_s, command.time_unix_s, accuracy_s)):
        onboard.adcs.determination.timeline.believe_next_stamp()
        onboard.recorder.end_segment()


def _set_elements(onboard: "Onboard", text: str) -> None:
    sets, now_s = parse_elements(text, "elements"), onboard.time_unix_s
    references = References(sets, onboard.spacecraft.orbit.max_elements_age_days)
    if now_s is not None and references.at(now_s) is None:
        raise InputError(
            "the elements do not cover the onboard time; send newer ones, or set the time"
        )
    onboard.adcs.configure(onboard.spacecraft, sets)
    onboard.memory.keep_elements(text, sets)
    onboard.recorder.end_segment()


def _set_parameters(onboard: "Onboard", values: dict[str, Any]) -> None:
    memory = onboard.memory
    changes = memory.state.parameters | values
    spacecraft = with_changes(memory.installed, changes)
    onboard.adcs.configure(spacecraft, memory.element_sets)
    onboard.recorder.end_segment()
    memory.spacecraft = spacecraft
    memory.update(parameters={key: value for key, value in changes.items() if value is not None})


def _drive_coils(onboard: "Onboard", command: commands.DriveCoils) -> None:
    dipole_Am2, most_Am2 = (
        np.array(command.dipole_Am2),
        max_mean_dipole_Am2(onboard.spacecraft.torquers),
    )
    if "safe" in (onboard.outputs.mode, onboard.spacecraft.modes.mode) or onboard.hold_off.left_s:
        raise InputError("the coils stay off in safe mode and in the hold-off; use mode observe")
    if (np.abs(dipole_Am2) > most_Am2 * (1 + 1e-6)).any():
        limits = ", ".join(f"{each:g}" for each in most_Am2)
        raise InputError(f"the dipole is more than the coils give; stay within ({limits}) A m2")
    onboard.test_dipole = (limited(dipole_Am2, most_Am2), onboard.monotonic_s + command.duration_s)
