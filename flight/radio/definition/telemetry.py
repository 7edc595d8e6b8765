"""What the satellite sends."""

from typing import Annotated, Literal, TypeAlias, get_args

from ....core.events import MAX_DETAIL_LENGTH, MAX_NAME_LENGTH, EventKind
from ....core.faults import FAULT_BY_NAME
from ....core.flight_settings import Mode
from ....link.catalogue import Catalogue, Message, message
from ....link.fields import Axes, Blob, Choice, Flags, Real, Scaled, Switch, Text, Unsigned
from ....link.keys import CHALLENGE_BYTES
from ...modules.reports import Kind, Reason, State
from .commands import MAX_INLINE_BYTES, Digest, Pdu, Size

TELEMETRY = Catalogue(tolerant=True)

Cause: TypeAlias = Literal["unauthenticated", "replayed"]
Values: TypeAlias = tuple[float, ...] | None

Counter = Annotated[int, Unsigned(6), "The highest replay counter so far. Send a higher one."]
Start = Annotated[int, Unsigned(4), "How often the flight software has started."]
_MODES = Choice(get_args(Mode))
_MEASURE = Real(optional=True)


@message(TELEMETRY, 1, 2)
class Refused(Message):
    """A packet was not accepted, and changed nothing."""

    cause: Annotated[str, Choice(get_args(Cause)), "Why."]
    counter: Counter


@message(TELEMETRY, 1, 3)
class Started(Message):
    """The command is still running."""


@message(TELEMETRY, 1, 7)
class Completed(Message):
    """The command has run. It is also the answer that stands for an empty list."""

    detail: Annotated[str, Text(200, prose=True), "What came of it."] = ""


@message(TELEMETRY, 1, 8)
class Failed(Message):
    """The command was authentic, but could not be carried out."""

    reason: Annotated[str, Text(200, prose=True), "Why, and the cure."]


@message(TELEMETRY, 3, 25)
class Beacon(Message):
    """How the satellite is. It is sent at intervals, and in answer to Ping."""

    start: Start
    uptime_s: Annotated[int, Unsigned(4), "Since that start."]
    monotonic_s: Annotated[int, Unsigned(4), "The computer's monotonic clock."]
    mode: Annotated[str, _MODES, "What it is doing now."]
    wanted_mode: Annotated[str, _MODES, "What it was asked to do."]
    faults: Annotated[tuple[str, ...], Flags(tuple(FAULT_BY_NAME), 6), "Those that are active."]
    quaternion: Annotated[Values, Axes(Scaled(1 / 32_000), "xyzw"), "Turns body axes into GCRF."]
    rate_rad_s: Annotated[Values, Axes(Scaled(1e-6, 3)), "Estimated; or else the gyro's."]
    sigma_deg: Annotated[float | None, Scaled(0.005), "The expected RMS of the attitude's error."]
    dipole_Am2: Annotated[Values, Axes(Scaled(1e-5, 3)), "The mean commanded."]
    field_body_uT: Annotated[Values, Axes(Scaled(0.01)), "Calibrated."]
    sun_body: Annotated[Values, Axes(Scaled(1 / 125, 1)), "A unit vector, if the Sun is seen."]
    gyro_bias_rad_s: Annotated[Values, Axes(Scaled(1e-5)), "Learnt."]
    field_bias_uT: Annotated[Values, Axes(Scaled(0.005)), "Learnt."]
    residual_dipole_Am2: Annotated[Values, Axes(Scaled(5e-5)), "Learnt."]
    temperature_C: Annotated[float | None, Scaled(1, 1), "The gyro's."]
    time_error_s: Annotated[float | None, Scaled(0.01), "Its bound. None: the time is unknown."]
    time_valid_for_days: Annotated[float | None, Scaled(0.01), "Until the time is unknown again."]
    elements_age_days: Annotated[float | None, Scaled(0.02), "None with no elements or no time."]
    hold_off_left_s: Annotated[int, Unsigned(3), "Until the coils may run."]
    overruns: Annotated[int, Unsigned(2), "Late cycles since the start, up to 65,535."]
    events: Annotated[int, Unsigned(4), "The number of the latest event."]
    refused: Annotated[int, Unsigned(2), "Packets refused since the start, up to 65,535."]
    scheduled: Annotated[int, Unsigned(1), "Time-tagged commands that wait."]
    counter: Counter
    estimator: Annotated[str, Text(30, prose=True), "The one that flies. A module has an `@`."]
    controller: Annotated[str, Text(30, prose=True), "Likewise. Empty while the coils rest."]
    time_unix_s: Annotated[
        float | None, Real(8, optional=True), "Of the cycle told of; the packet may leave later."
    ] = None


@message(TELEMETRY, 5, 1)
class Event(Message):
    """Something happened on board."""

    start: Start
    number: Annotated[int, Unsigned(4), "From 1 at each start."]
    time_unix_s: Annotated[float | None, Real(8, optional=True), "When, in UTC."]
    monotonic_s: Annotated[int, Unsigned(4), "When, by the computer's monotonic clock."]
    kind: Annotated[str, Choice(get_args(EventKind)), "What it concerns."]
    name: Annotated[str, Text(MAX_NAME_LENGTH, prose=True), "What happened."]
    detail: Annotated[str, Text(MAX_DETAIL_LENGTH, prose=True), "More about it."]


@message(TELEMETRY, 11, 131)
class Scheduled(Message):
    """A time-tagged command that waits."""

    number: Annotated[int, Unsigned(4), "By which it can be cancelled."]
    at_unix_s: Annotated[float, Real(8), "When it will run, in UTC."]
    command: Annotated[str, Text(100, prose=True), "What it is, in words."]


@message(TELEMETRY, 128, 129)
class Challenge(Message):
    """Random bytes that are good for one renewal of the working key, until the next start."""

    challenge: Annotated[bytes, Blob(CHALLENGE_BYTES), "To be given back in RenewKey."]


@message(TELEMETRY, 129, 129)
class FileDownlink(Message):
    """A PDU of a download, or a receipt for an upload."""

    pdu: Pdu


@message(TELEMETRY, 129, 130)
class UploadStatus(Message):
    """Which parts of a file are stored."""

    parts: Annotated[int, Unsigned(4), "A bit for each, part 0 in the lowest."]


@message(TELEMETRY, 129, 131)
class Offer(Message):
    """A file is ready to be sent down."""

    digest: Digest
    size: Size
    inline: Annotated[bytes, Blob(MAX_INLINE_BYTES), "All of the file, if it fits."]


@message(TELEMETRY, 131, 129)
class ModuleStatus(Message):
    """A module beside its rival: what flies or, for an active module, the built-in algorithm."""

    name: Annotated[str, Text(24), "The module's."]
    version: Annotated[int, Unsigned(2), "The module's."]
    kind: Annotated[str, Choice(get_args(Kind)), "What it is."]
    state: Annotated[str, Choice(get_args(State)), "Its place in the life cycle."]
    running: Annotated[bool, Switch(), "Whether its process is up."]
    restarts: Annotated[int, Unsigned(1), "Restarts of the satellite while it ran."]
    probation_left_s: Annotated[float | None, _MEASURE, "Until it is rolled back unconfirmed."]
    cycles: Annotated[int, Unsigned(4), "In the comparison."]
    answered: Annotated[int, Unsigned(4), "Cycles with an answer in time."]
    late: Annotated[int, Unsigned(4), "Cycles in which it was late."]
    mean_step_s: Annotated[float | None, _MEASURE, "The time that a step takes."]
    max_step_s: Annotated[float | None, _MEASURE, "The longest step."]
    memory_MB: Annotated[float | None, _MEASURE, "Of its process."]
    mean_difference_deg: Annotated[float | None, _MEASURE, "From the rival's attitude or dipole."]
    max_difference_deg: Annotated[float | None, _MEASURE, "The greatest such angle."]
    residual_deg: Annotated[float | None, _MEASURE, "An estimator's mean miss of the sensors."]
    rival_residual_deg: Annotated[float | None, _MEASURE, "The rival's."]
    dipole_Am2: Annotated[float | None, _MEASURE, "A controller's mean effort."]
    rival_dipole_Am2: Annotated[float | None, _MEASURE, "The rival's."]
    spin_power_W: Annotated[float | None, _MEASURE, "What a controller puts into the spin."]
    rival_spin_power_W: Annotated[float | None, _MEASURE, "The rival's."]
    reason: Annotated[str, Choice(get_args(Reason)), "Why it last stopped."]
    detail: Annotated[str, Text(120, prose=True), "More about that."]

    @property
    def label(self) -> str:
        return f"{self.name}@{self.version}"
