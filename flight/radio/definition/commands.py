"""What the ground may send."""

from dataclasses import dataclass
from typing import Annotated, Literal, TypeAlias, get_args

from ....core.flight_settings import Mode
from ....link.catalogue import Catalogue, Message, message
from ....link.fields import Axes, Blob, Choice, Flags, Real, Switch, Text, Unsigned
from ....link.keys import CHALLENGE_BYTES
from ....link.packets import MAX_BODY_BYTES
from ....link.parts import DIGEST_BYTES

COMMANDS = Catalogue(tolerant=False)

MAX_INLINE_BYTES = 180
MOST_EVENTS_LISTED = 20

ModuleAction: TypeAlias = Literal["shadow", "activate", "confirm", "roll_back", "remove"]
RecordField: TypeAlias = Literal[
    "gyro",
    "mag",
    "sun",
    "dipole",
    "equipment",
    "temperature",
    "attitude",
    "rate",
    "sigma",
    "state",
    "events",
]

Digest = Annotated[bytes, Blob(DIGEST_BYTES), "The start of the file's SHA-256."]
Size = Annotated[int, Unsigned(4), "The file's length in bytes."]
Pdu = Annotated[bytes, Blob(MAX_BODY_BYTES - 1), "One CFDP PDU."]


@dataclass(frozen=True)
class Carrying(Message):
    """A command whose content is in the packet if it fits, and otherwise uploaded before it."""

    digest: Annotated[bytes, Blob(DIGEST_BYTES), "Of the upload; empty if inline."] = b""
    size: Annotated[int, Unsigned(4), "Of the upload, in bytes."] = 0
    inline: Annotated[bytes, Blob(MAX_INLINE_BYTES), "The content, if it fits."] = b""


@message(COMMANDS, 5, 128)
class ListEvents(Message):
    """Ask for the events that are still held, 20 at most. Answer: Event."""

    after: Annotated[int, Unsigned(4), "The number of the last event that is not wanted."] = 0


@message(COMMANDS, 9, 128)
class SetTime(Message):
    """Set the clock."""

    time_unix_s: Annotated[float, Real(8), "UTC when this packet has been received."]


@message(COMMANDS, 11, 128)
class Schedule(Message):
    """Run a command later. The answer gives its number."""

    at_unix_s: Annotated[float, Real(8), "When, in UTC."]
    service: Annotated[int, Unsigned(1), "Of the command."]
    subtype: Annotated[int, Unsigned(1), "Of the command."]
    body: Annotated[bytes, Blob(MAX_BODY_BYTES - 11), "The command's fields."]


@message(COMMANDS, 11, 129)
class Unschedule(Message):
    """Cancel a time-tagged command."""

    number: Annotated[int, Unsigned(4), "Which one, or 0 for all."]


@message(COMMANDS, 11, 130)
class ListSchedule(Message):
    """Ask for the time-tagged commands that wait. Answer: Scheduled."""


@message(COMMANDS, 15, 128)
class Fetch(Message):
    """Prepare an extract of the flight recorder. Answer: Offer."""

    since_s: Annotated[float, Real(8), "The start of the span."]
    until_s: Annotated[float, Real(8), "Its end."]
    every_s: Annotated[float, Real(), "The least time between two rows."]
    fields: Annotated[tuple[str, ...], Flags(get_args(RecordField), 4), "What each row holds."]
    start: Annotated[
        int, Unsigned(4), "0: the span is in UTC. Otherwise in the monotonic time of this start."
    ] = 0


@message(COMMANDS, 17, 1)
class Ping(Message):
    """Ask for a beacon now. Answer: Beacon."""


@message(COMMANDS, 20, 128)
class GetParameters(Message):
    """Prepare the parameters in force, as JSON in zlib. Answer: Offer."""

    key: Annotated[str, Text(100), "Such as `gyro` or `gyro.noise_rad_s`; empty for all."] = ""


@message(COMMANDS, 20, 129)
class SetParameters(Carrying):
    """Change parameters, all or none. The content is JSON in zlib: values by dotted key."""


@message(COMMANDS, 128, 1)
class RequestChallenge(Message):
    """Begin to renew the working key. Needs the recovery key. Answer: Challenge."""


@message(COMMANDS, 128, 2)
class RenewKey(Message):
    """Derive the next working key, which takes over at its first use. Needs the recovery key."""

    challenge: Annotated[bytes, Blob(CHALLENGE_BYTES), "As the satellite gave it."]
    nonce: Annotated[bytes, Blob(CHALLENGE_BYTES), "Random bytes of the ground's."]


@message(COMMANDS, 128, 3)
class SetTransmit(Message):
    """Ban transmitting, or lift the ban. A ban's acknowledgement is the last that is sent."""

    allowed: Annotated[bool, Switch(), "0 bans, 1 allows."]


@message(COMMANDS, 129, 1)
class FileUplink(Message):
    """Carry a PDU of an upload, or a receipt for a download. Answer: FileDownlink."""

    pdu: Pdu


@message(COMMANDS, 129, 2)
class QueryUpload(Message):
    """Ask which parts of a file are aboard. Answer: UploadStatus."""

    digest: Digest
    size: Size


@message(COMMANDS, 129, 3)
class SendPart(Message):
    """Send a part of an offered file, or what is still due of it. Answer: FileDownlink."""

    digest: Digest
    size: Size
    index: Annotated[int, Unsigned(2), "Which part, from 0."]
    transaction: Annotated[int, Unsigned(4), "The CFDP transaction's number."]


@message(COMMANDS, 130, 1)
class SetMode(Message):
    """Choose the mode."""

    mode: Annotated[str, Choice(get_args(Mode)), "The mode to reach."]


@message(COMMANDS, 130, 2)
class SetElements(Carrying):
    """Replace the orbital elements. The content is a TLE or an OMM, in zlib."""


@message(COMMANDS, 130, 3)
class HoldDipole(Message):
    """Hold a test dipole for a limited time, within the coils' limits."""

    dipole_Am2: Annotated[tuple[float, ...], Axes(Real()), "The mean dipole, in body axes."]
    duration_s: Annotated[float, Real(), "For how long."]


@message(COMMANDS, 130, 4)
class ForgetCalibration(Message):
    """Drop what the estimator has learnt, and start it afresh."""


@message(COMMANDS, 131, 1)
class InstallModule(Carrying):
    """Stage a module. The content is a signed bundle."""


@message(COMMANDS, 131, 2)
class ManageModule(Message):
    """Move a module through its life cycle."""

    action: Annotated[str, Choice(get_args(ModuleAction)), "What to do."]
    label: Annotated[str, Text(30), "`name` or `name@version`. Empty rolls back all."]


@message(COMMANDS, 131, 3)
class ListModules(Message):
    """Ask for a report of each module aboard. Answer: ModuleStatus."""


QUERIES = (
    *(Ping, ListEvents, ListSchedule, ListModules, GetParameters, Fetch),
    *(RequestChallenge, QueryUpload),
)
"""These change nothing, so a repeat may run again."""
RECOVERY = (RequestChallenge, RenewKey)
"""All that the recovery key may send, and only it may."""
SCHEDULABLE = (SetMode, SetParameters, SetElements, HoldDipole, ManageModule, SetTransmit)
