"""What the ground and the rest of the satellite can ask for. `Onboard.execute` carries them out."""

from typing import Annotated, Any, TypeAlias

import msgspec
from msgspec import Meta

from ..core.flight_settings import Mode
from ..core.settings import Triple

MAX_ELEMENTS_LENGTH = 4096
MAX_TEST_DIPOLE_S = 120.0


class _Command(msgspec.Struct, frozen=True, forbid_unknown_fields=True, tag_field="command"):
    pass


class SetTime(_Command, frozen=True, tag="set_time"):
    time_unix_s: Annotated[float, Meta(ge=0, le=7e9)]
    accuracy_s: Annotated[float, Meta(gt=0, le=3600)] = 2.0
    monotonic_s: float | None = None
    """The onboard monotonic clock at that time. Left out, it is the start of the last cycle."""


class SetElements(_Command, frozen=True, tag="set_elements"):
    text: Annotated[str, Meta(max_length=MAX_ELEMENTS_LENGTH)]
    """TLE or OMM."""


class SetParameters(_Command, frozen=True, tag="set"):
    values: Annotated[dict[str, Any], Meta(min_length=1, max_length=100)]
    """By dotted key, such as `gyro.noise_rad_s`. None goes back to the installed value."""


class SetMode(_Command, frozen=True, tag="set_mode"):
    mode: Mode


class SetEquipment(_Command, frozen=True, tag="set_equipment"):
    on: Annotated[tuple[Annotated[str, Meta(max_length=40)], ...], Meta(max_length=32)]
    """All that is on from now."""


class DriveCoils(_Command, frozen=True, tag="drive_coils"):
    """A test dipole, in place of the controller's, for a limited time."""

    dipole_Am2: Triple
    duration_s: Annotated[float, Meta(ge=0, le=MAX_TEST_DIPOLE_S)]


class ForgetCalibration(_Command, frozen=True, tag="forget_calibration"):
    """Drop what the estimator has learnt, and start it afresh."""


class ArmHoldOff(_Command, frozen=True, tag="arm_hold_off"):
    """Treat the next start as the first power-on. It is the last command before launch."""


Command: TypeAlias = (
    SetTime
    | SetElements
    | SetParameters
    | SetMode
    | SetEquipment
    | DriveCoils
    | ForgetCalibration
    | ArmHoldOff
)
