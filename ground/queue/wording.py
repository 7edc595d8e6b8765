"""A command from the archive in the words that its job would have had, if it had none."""

import contextlib
from typing import cast

from ...core.errors import InputError
from ...core.flight_settings import Mode
from ...flight.radio.definition import commands
from ...flight.radio.definition.commands import COMMANDS, ModuleAction
from ...flight.radio.orders import parameters_in
from ...link.catalogue import Message
from ...link.errors import Malformed
from ..station.wording import when
from . import changes

_PLAIN: dict[type[Message], str] = {
    commands.SetTime: changes.SetTime().words(),
    commands.ForgetCalibration: changes.ForgetCalibration().words(),
    commands.SetParameters: "Set parameters",
    commands.SetElements: "Set the elements",
    commands.InstallModule: "Upload a module",
    commands.RenewKey: "Renew the working key",
}


def command_words(command: Message) -> str:
    """
    >>> command_words(commands.SetTransmit(False))
    'Ban transmitting'
    """
    with contextlib.suppress(Malformed, InputError):
        match command:
            case commands.Schedule():
                later = COMMANDS.unpack((command.service, command.subtype), command.body)
                return f"{command_words(later)}, on board at {when(command.at_unix_s)}"
            case commands.Unschedule():
                return changes.Unschedule(command.number).words()
            case commands.SetMode():
                return changes.SetMode(cast(Mode, command.mode)).words()
            case commands.SetParameters() if command.inline:
                return changes.SetParameters(parameters_in(command.inline)).words()
            case commands.HoldDipole((x, y, z), duration_s):
                return changes.HoldDipole((x, y, z), duration_s).words()
            case commands.SetTransmit():
                return changes.SetTransmit(command.allowed).words()
            case commands.ManageModule(action, label):
                return changes.ManageModule(cast(ModuleAction, action), label).words()
    return _PLAIN.get(type(command), type(command).__name__)
