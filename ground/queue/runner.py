"""Works off the jobs: it calls only while the satellite is in reach, and resumes what was cut."""

import contextlib
import math
import sqlite3
import threading
import time
from collections.abc import Callable

from ...core.errors import InputError
from ..archive import Archive
from ..passes import Sky
from ..station import NoAnswer, Patience, Station, Stopped, TncError
from .changes import ManageModule, Upload
from .jobs import LONGEST_WAIT_S, MAY_HAVE_RUN, Job, Jobs, Lane
from .queries import ListModules

IN_CONTACT_S = 90.0
"""Three beacons at their usual interval."""

_SILENCE_S = 45.0
_RESUMES = "It resumes when the satellite is in reach."


class _Stop(threading.Event):
    """Another process may cancel a job, so this asks rather than waits to be told."""

    def __init__(self, is_set: Callable[[], bool]) -> None:
        super().__init__()
        self._is_set = is_set

    def is_set(self) -> bool:
        return self._is_set()


class Runner:
    """One to a station. The station's observer must be this archive. A thread may serve a lane."""

    def __init__(
        self, station: Station, archive: Archive, now_unix_s: Callable[[], float] = time.time
    ) -> None:
        self._lock = _sole_lock(station)
        self.station, self.archive, self.now_unix_s = station, archive, now_unix_s
        self.jobs = Jobs(archive, now_unix_s)
        self.stopping = threading.Event()
        self.tnc_trouble = ""
        self._silent_at_unix_s = -math.inf
        for job in self.jobs.open():
            if job.state == "running":  # The last runner was killed.
                self._interrupt(job, "The station stopped while it ran.")

    def close(self) -> None:
        self._lock.close()

    def sky(self) -> Sky | None:
        site = self.station.folder.settings().site
        elements = self.archive.elements(self.now_unix_s())
        return None if site is None or elements is None else Sky(site, elements)

    def is_in_reach(self) -> bool:
        """It has just been heard, or should be above the horizon."""
        now_s, heard_s = self.now_unix_s(), self.archive.last_heard_unix_s()
        if heard_s is not None and max(now_s - IN_CONTACT_S, self._silent_at_unix_s) < heard_s:
            return True
        return (sky := self.sky()) is not None and sky.is_up(now_s)

    def has_work(self) -> bool:
        """A held job holds up all behind it."""
        firsts = {job.lane: job for job in reversed(self.jobs.open())}
        return any(job.state != "held" for job in firsts.values())

    def listen(self, duration_s: float) -> bool:
        """False if the TNC cannot be reached."""
        try:
            self.station.listen(duration_s)
            self.tnc_trouble = ""
        except TncError as error:
            self.tnc_trouble = str(error)
        return not self.tnc_trouble

    def work(self, lane: Lane) -> Job | None:
        """Try the lane's first job, if it is due, and give it as it then stands."""
        job = next((each for each in self.jobs.open() if each.lane == lane), None)
        if job is None:
            return None
        if self.now_unix_s() - job.added_unix_s > LONGEST_WAIT_S[lane]:
            self.jobs.move(job, "expired", MAY_HAVE_RUN if job.begun else "It was never sent.")
        elif not (self._is_due(job) and self.jobs.move(job, "running")):
            return None
        else:
            self._run(job)
        return self.jobs.get(job.number)

    def _is_due(self, job: Job) -> bool:
        if job.state == "held":
            return False
        if job.lane != "pass" and not job.begun:
            return True
        return not self.tnc_trouble and self.is_in_reach()

    def _run(self, job: Job) -> None:
        stop = _Stop(lambda: self.stopping.is_set() or not self.jobs.get(job.number).is_open)
        station = self.station.with_patience(Patience(_SILENCE_S, stop, job.request))
        try:
            operation = self.jobs.operation(job)
            outcome = operation.run(station, lambda progress: self.jobs.show(job, progress))
        except NoAnswer:
            self._silent_at_unix_s = self.now_unix_s()
            self._interrupt(job, "The satellite did not answer.")
        except Stopped:
            self._interrupt(job, "The station stopped while it ran.")
        except TncError as error:
            self.tnc_trouble = str(error)
            self._interrupt(job, "The TNC could not be reached.")
        except InputError as error:
            self.jobs.move(job, "failed", str(error))
        else:
            self.jobs.move(job, "done", outcome)
            # Only a running module reports by itself, so the list is asked for.
            if isinstance(operation, Upload | ManageModule):
                with contextlib.suppress(NoAnswer, Stopped, InputError):
                    brief = Patience(_SILENCE_S / 3, self.stopping)
                    ListModules().run(station.with_patience(brief), lambda _: None)

    def _interrupt(self, job: Job, cause: str) -> None:
        """A command that was meant for now must not go up in a later pass."""
        if job.lane == "command":
            self.jobs.move(job, "unanswered", f"{cause} {MAY_HAVE_RUN}")
        else:
            self.jobs.move(job, "waiting", f"{cause} {_RESUMES}")


def _sole_lock(station: Station) -> sqlite3.Connection:
    """SQLite's lock works on every system, and ends with the process however that ends."""
    path = station.folder.path / "queue.lock"
    try:
        with contextlib.ExitStack() as stack:
            lock = stack.enter_context(
                contextlib.closing(sqlite3.connect(path, 0, check_same_thread=False))
            )
            lock.execute("PRAGMA journal_mode = OFF")
            lock.execute("BEGIN EXCLUSIVE")
            stack.pop_all()
    except sqlite3.Error as error:
        cure = "a console or adcs ground queue --run serves this station, so use or stop that one"
        raise InputError(f"{path}: cannot be taken ({error}); {cure}") from None
    return lock
