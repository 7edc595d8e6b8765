"""Operations that wait, run or have ended. They are in the archive, so a kill loses none."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Literal, TypeAlias

import msgspec

from ...core.errors import InputError
from ...models.time import DAY_S
from ..archive import Archive
from ..station.dialogue import new_number
from ..station.traffic import Progress
from ..station.wording import when
from . import changes, queries
from .operation import Operation, Timed

Lane: TypeAlias = Literal["command", "transfer", "pass"]
"""Each runs its jobs in order, and none waits for another."""
JobState: TypeAlias = Literal[
    "waiting", "running", "held", "done", "failed", "unanswered", "cancelled", "expired"
]
AnyOperation: TypeAlias = (
    changes.SetTime
    | changes.SetMode
    | changes.SetElements
    | changes.SetParameters
    | changes.HoldDipole
    | changes.ForgetCalibration
    | changes.SetTransmit
    | changes.Unschedule
    | changes.ManageModule
    | changes.Upload
    | queries.Ping
    | queries.ListModules
    | queries.ListEvents
    | queries.ListSchedule
    | queries.GetParameters
    | queries.Fetch
)

MAX_OPEN_JOBS = 100
LONGEST_WAIT_S: dict[Lane, float] = {"command": 120.0, "transfer": 3 * DAY_S, "pass": 3 * DAY_S}
"""After this a job expires, so that a forgotten command never comes as a surprise."""
MAY_HAVE_RUN = "It may have run, so look before you repeat it."

_OPEN = "state IN ('waiting', 'running', 'held')"


@dataclass(frozen=True, slots=True)
class Job:
    number: int
    lane: Lane
    words: str
    request: int
    """Its command always bears this number, so the satellite runs it once."""
    added_unix_s: float
    state: JobState
    detail: str
    begun: int
    done_bytes: int
    total_bytes: int
    changed_unix_s: float

    @property
    def is_open(self) -> bool:
        return self.state in ("waiting", "running", "held")


_SELECT = f"SELECT {', '.join(field.name for field in fields(Job))} FROM jobs"


def described(operation: Operation) -> str:
    at_unix_s = operation.at_unix_s if isinstance(operation, Timed) else None
    return operation.words() + ("" if at_unix_s is None else f", on board at {when(at_unix_s)}")


class Jobs:
    def __init__(self, archive: Archive, now_unix_s: Callable[[], float]) -> None:
        self._database, self._now_unix_s = archive.database, now_unix_s

    def add(self, operation: Operation, *, for_pass: bool) -> Job:
        """A job for a pass waits until the satellite is in reach; any other is tried at once."""
        operation.check()
        text = msgspec.json.encode(operation).decode()
        _decoded(text, "the command")  # What cannot be read back must not be stored.
        lane = "pass" if for_pass else "transfer" if operation.transfer else "command"
        now_s = self._now_unix_s()
        at_unix_s = operation.at_unix_s if isinstance(operation, Timed) else None
        if at_unix_s is not None and at_unix_s < now_s:
            raise InputError(f"{when(at_unix_s)} has passed; give a later time, in UTC")
        with self._database.transaction() as store:
            waiting = store.execute(f"SELECT count(*) FROM jobs WHERE {_OPEN} AND lane = ?", [lane])
            if waiting.fetchone()[0] >= MAX_OPEN_JOBS:
                raise InputError(f"{MAX_OPEN_JOBS} jobs wait, the most allowed; cancel some")
            number = store.execute(
                "INSERT INTO jobs (lane, operation, words, request, added_unix_s, changed_unix_s) "
                "VALUES (?, ?, ?, ?, ?, ?)",
                (lane, text, described(operation), new_number(), now_s, now_s),
            ).lastrowid
        return self.get(number or 0)

    def get(self, number: int) -> Job:
        rows = self._database.rows(f"{_SELECT} WHERE number = ?", min(number, 2**62))
        if not rows:
            raise InputError(f"there is no job {number}; adcs ground queue lists them")
        return Job(*rows[0])

    def open(self) -> list[Job]:
        return [Job(*row) for row in self._database.rows(f"{_SELECT} WHERE {_OPEN} ORDER BY 1")]

    def ended(self, last: int) -> list[Job]:
        query = f"{_SELECT} WHERE NOT {_OPEN} ORDER BY number DESC LIMIT ?"
        return [Job(*row) for row in reversed(self._database.rows(query, last))]

    def operation(self, job: Job) -> Operation:
        text = self._database.value("SELECT operation FROM jobs WHERE number = ?", job.number)
        return _decoded(text, f"job {job.number}")

    def cancel(self, number: int) -> None:
        if not (job := self.get(number)).is_open:
            raise InputError(f"job {number} has ended ({job.state}); there is nothing to cancel")
        self.move(job, "cancelled", MAY_HAVE_RUN if job.begun else "It was never sent.")

    def release(self) -> None:
        """Let the held jobs go on."""
        with self._database.transaction() as store:
            store.execute("UPDATE jobs SET state = 'waiting', detail = '' WHERE state = 'held'")

    def move(self, job: Job, state: JobState, detail: str = "") -> bool:
        """False if it was cancelled first. Only the satellite's own answer overrules that."""
        with self._database.transaction() as store:
            moved = store.execute(
                "UPDATE jobs SET state = ?1, detail = ?2, changed_unix_s = ?3, "
                "begun = begun OR ?1 = 'running' "
                f"WHERE number = ?4 AND ({_OPEN} OR ?1 IN ('done', 'failed'))",
                (state, detail, self._now_unix_s(), job.number),
            ).rowcount
            if moved and job.lane == "pass" and state in ("failed", "expired"):
                store.execute(
                    "UPDATE jobs SET state = 'held', detail = ? "
                    "WHERE lane = 'pass' AND state = 'waiting'",
                    (f"Job {job.number}, which came before it, {state}.",),
                )
        return bool(moved)

    def show(self, job: Job, progress: Progress) -> None:
        with self._database.transaction() as store:
            store.execute(
                "UPDATE jobs SET done_bytes = ?, total_bytes = ? WHERE number = ?",
                (progress.done_bytes, progress.total_bytes, job.number),
            )


def _decoded(text: str, source: str) -> Operation:
    try:
        operation: Operation = msgspec.json.decode(text, type=AnyOperation)
    except msgspec.MsgspecError as error:
        raise InputError(f"{source}: {error}; correct the value") from None
    return operation
