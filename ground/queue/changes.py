"""The operations that change the satellite."""

import contextlib
import time
from collections.abc import Iterable
from typing import Annotated, Any, ClassVar, Self

from msgspec import Meta

from ...core.errors import InputError
from ...core.flight_settings import Mode
from ...core.settings import Triple
from ...flight.commands import MAX_ELEMENTS_LENGTH, MAX_TEST_DIPOLE_S
from ...flight.modules.bundle import Module, signer, unpack
from ...flight.modules.entries import check_room
from ...flight.modules.reports import ModuleRefused
from ...flight.radio.definition import commands
from ...flight.radio.definition.commands import ModuleAction
from ...link.catalogue import Message
from ...link.parts import PART_BYTES, FileId
from ...models.elements import parse_elements
from ...models.orbit import ElementSet
from ..station import Station
from ..station.parameters import as_lines
from ..station.traffic import CommandFailed, OnProgress
from ..station.wording import when
from .limits import check_parameters
from .operation import OneCommand, Operation, Timed, told

_MOST_KEYS_NAMED = 3
_MODULE_DANGERS = {
    "activate": "It will fly the satellite from the next cycle, on probation.",
    "confirm": "Its probation ends, so silence from the ground will no longer roll it back.",
    "remove": "It is deleted on board, and only another upload brings it back.",
}


class SetTime(Operation, frozen=True, tag="set_time"):
    def words(self) -> str:
        return "Set the time"

    def run(self, station: Station, show: OnProgress) -> str:
        return told(station.set_time(), "The time is set.")


class SetMode(OneCommand, frozen=True, tag="set_mode"):
    mode: Mode

    def words(self) -> str:
        return f"Set the mode to {self.mode}"

    def danger(self) -> str:
        if self.mode == "observe":
            return "The coils will rest, and the satellite will drift."
        return "" if self.mode == "safe" else "The coils will turn the satellite."

    def command(self) -> Message:
        return commands.SetMode(self.mode)

    def outcome(self) -> str:
        return f"The mode is set to {self.mode}."


class SetElements(Timed, frozen=True, tag="set_elements"):
    tle: Annotated[str, Meta(max_length=MAX_ELEMENTS_LENGTH)]

    @classmethod
    def nearest(cls, sets: Iterable[ElementSet], at_unix_s: float | None) -> Self:
        """With the set whose epoch is nearest to when it will be used."""
        when_s = at_unix_s or time.time()
        chosen = min(sets, key=lambda each: abs(each.epoch_unix_s - when_s))
        return cls(chosen.tle(), at_unix_s=at_unix_s)

    def words(self) -> str:
        elements = self._sets()[0]
        return f"Set the elements of {elements.norad}, epoch {when(elements.epoch_unix_s)}"

    def danger(self) -> str:
        return "The attitude rests on them, so those of another satellite or date will spoil it."

    def check(self) -> None:
        self._sets()

    def run(self, station: Station, show: OnProgress) -> str:
        return told(station.set_elements(self._sets(), self.at_unix_s), "The elements are set.")

    def _sets(self) -> list[ElementSet]:
        return parse_elements(self.tle, "the elements")


class SetParameters(Timed, frozen=True, tag="set_parameters"):
    values: Annotated[dict[str, Any], Meta(min_length=1, max_length=100)]

    def words(self) -> str:
        keys = list(self.values)
        if len(keys) > _MOST_KEYS_NAMED:
            return f"Set {keys[0]} and {len(keys) - 1} more parameters"
        return f"Set {', '.join(keys)}"

    def danger(self) -> str:
        restored = [f"{key}: as installed" for key, value in self.values.items() if value is None]
        stated = as_lines({key: value for key, value in self.values.items() if value is not None})
        return "\n".join(["They take effect together, and outlast a restart.", *stated, *restored])

    def check(self) -> None:
        check_parameters(self.values)

    def run(self, station: Station, show: OnProgress) -> str:
        detail = station.set_parameters(self.values, self.at_unix_s)
        return told(detail, f"Set {', '.join(self.values)}.")


class HoldDipole(OneCommand, frozen=True, tag="hold_dipole"):
    dipole_Am2: Triple
    duration_s: float

    def words(self) -> str:
        axes = ", ".join(f"{each:g}" for each in self.dipole_Am2)
        return f"Hold a dipole of ({axes}) A m² for {self.duration_s:g} s"

    def danger(self) -> str:
        return "It overrides the controller, and spins the satellite up."

    def check(self) -> None:
        if not 0 <= self.duration_s <= MAX_TEST_DIPOLE_S:
            raise InputError(f"a test dipole lasts 0 to {MAX_TEST_DIPOLE_S:g} s; correct the time")
        super().check()

    def command(self) -> Message:
        return commands.HoldDipole(self.dipole_Am2, self.duration_s)

    def outcome(self) -> str:
        return f"The dipole is held for {self.duration_s:g} s."


class ForgetCalibration(Operation, frozen=True, tag="forget_calibration"):
    def words(self) -> str:
        return "Forget the learnt calibration"

    def danger(self) -> str:
        return "The attitude will be poor until the estimator has learnt it again."

    def run(self, station: Station, show: OnProgress) -> str:
        return told(station.command(commands.ForgetCalibration()), "The estimator starts afresh.")


class SetTransmit(OneCommand, frozen=True, tag="set_transmit"):
    allowed: bool

    def words(self) -> str:
        return f"{'Allow' if self.allowed else 'Ban'} transmitting"

    def danger(self) -> str:
        return "" if self.allowed else "It falls silent, across restarts, until the ban is lifted."

    def command(self) -> Message:
        return commands.SetTransmit(self.allowed)

    def outcome(self) -> str:
        return f"Transmitting is {'allowed' if self.allowed else 'banned'}."


class Unschedule(Operation, frozen=True, tag="unschedule"):
    number: Annotated[int, Meta(ge=0, lt=2**32)] = 0

    def words(self) -> str:
        return f"Cancel time-tagged command {self.number}" if self.number else "Clear the schedule"

    def danger(self) -> str:
        return "What is cancelled will not run, even if it was to undo an earlier command."

    def run(self, station: Station, show: OnProgress) -> str:
        return station.command(commands.Unschedule(self.number))


class ManageModule(OneCommand, frozen=True, tag="manage_module"):
    action: ModuleAction
    label: str = ""

    def words(self) -> str:
        return f"{self.action.replace('_', ' ').capitalize()} {self.label or 'all modules'}"

    def danger(self) -> str:
        return _MODULE_DANGERS.get(self.action, "")

    def command(self) -> Message:
        return commands.ManageModule(self.action, self.label)


class Upload(Operation, frozen=True, tag="upload"):
    bundle: bytes
    transfer: ClassVar[str] = "Uploading"

    def words(self) -> str:
        module = self._module()
        return f"Upload {module.kind} {module.name}@{module.version}"

    def check(self) -> None:
        self._module()

    def run(self, station: Station, show: OnProgress) -> str:
        """A long one asks first what is aboard, so that a forgotten --version costs no pass."""
        if len(self.bundle) > PART_BYTES:
            aboard = [(each.name, each.version) for each in station.modules()]
            try:
                check_room(self._module(), aboard)
            except ModuleRefused:
                if station.patience.request:
                    # This very job may have staged it. If so, a repeat gets the first answer.
                    file = FileId.of(self.bundle)
                    with contextlib.suppress(CommandFailed):
                        return station.command(commands.InstallModule(file.digest, file.size))
                raise
        return station.upload(self.bundle, show)

    def _module(self) -> Module:
        return unpack(self.bundle, [signer(self.bundle)])
