"""The cycle as it flies: with its stored state, time, recorder, commands and events around it."""

import dataclasses
import time
from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import Protocol

import numpy as np

from ..core.events import MAX_DETAIL_LENGTH, MAX_NAME_LENGTH, Event, EventKind
from ..core.faults import FAULT_BY_NAME
from ..core.records import Observation, Outputs, Readings
from ..core.spacecraft import Spacecraft
from ..core.vectors import Vector
from .commanding import execute
from .commands import Command
from .cycle import Adcs
from .guests import Guests
from .hold_off import HoldOff
from .memory import Memory
from .onboard_clock import OnboardClock
from .recorder import CycleRecord, EventRecord, Recorder
from .recorder.checkpoints import checkpoint_of
from .recorder.snapshot import code_identity
from .star_inbox import StarInbox
from .store import Saver

_FIRST_CALIBRATION_AFTER_S = 12_000.0  # Two orbits.
_WELL_CALIBRATED_DEG = 3.0
_CLOSE_WITHIN_S = 2.0


class Attachment(Protocol):
    """Something that serves the outside between cycles, such as the local socket or the radio."""

    def poll(self, onboard: "Onboard", events: list[Event]) -> None:
        """Do a bounded amount of work, without blocking. `events` are those since the last call."""

    def close(self) -> None: ...


class Onboard:
    """Call `step` for each cycle's outputs, then `between_cycles` once the coils are driven.

    Everything here happens on that one thread.
    """

    def __init__(
        self,
        installed: Spacecraft,
        folder: Path,
        *,
        installed_elements: str | None = None,
        boot_id: str | None = None,
        monotonic_s: Callable[[], float] = time.monotonic,
    ) -> None:
        self.folder = folder
        self.saver = Saver()
        self.memory = Memory(folder, self.saver, installed, installed_elements)
        self.clock = OnboardClock(self.memory, boot_id, monotonic_s)
        self.recorder = Recorder(folder / "recorder", self._quota_bytes)
        self.hold_off = HoldOff(self.memory)
        self.adcs = self.new_cycle()
        self.stars = StarInbox(self.spacecraft)
        self.attachments: list[Attachment] = []
        self.guests: Guests | None = None
        self.equipment_on: tuple[str, ...] = ()
        self.test_dipole: tuple[Vector, float] | None = None
        """The dipole, and the monotonic time at which it ends."""

        self.started_s = self.monotonic_s = monotonic_s()
        self.cycles = self.overruns = 0
        self.readings, self.outputs = Readings(), _resting("safe", ())
        self._next_calibration_s = self.started_s + _FIRST_CALIBRATION_AFTER_S
        self._events: deque[Event] = deque(maxlen=256)
        self.memory.update(starts=self.memory.state.starts + 1)
        self.emit("boot", f"start {self.memory.state.starts}", f"code {code_identity()}")
        for loss in self.memory.losses:
            self.emit("state", "not restored", loss)
        if self.stars.trouble:
            self.emit("state", "no star catalogue", self.stars.trouble)

    @property
    def spacecraft(self) -> Spacecraft:
        """With the parameters as they are now."""
        return self.memory.spacecraft

    @property
    def time_unix_s(self) -> float | None:
        """At the start of the last cycle."""
        return self.clock.time_unix_s(self.monotonic_s)

    def step(self, raw: Readings) -> Outputs:
        """One cycle. It never raises: if the cycle does, the coils rest and it starts afresh."""
        readings = self._completed(raw)
        if self.recorder.wants_checkpoint:
            self.recorder.add(checkpoint_of(self.adcs, self.spacecraft, self.memory.elements))
        try:
            outputs = self.adcs.step(readings, self.guests, hold_off=self.hold_off.left_s > 0)
        except Exception as error:
            self.emit("state", "cycle restarted", repr(error))
            self.adcs, outputs = self.new_cycle(), _resting("safe", ("estimator",))
        outputs = self._with_test_dipole(outputs)
        self.recorder.add(CycleRecord.of(readings, outputs))
        self._announce_changes(self.outputs, outputs)
        self.readings, self.outputs = readings, outputs
        self.cycles += 1
        self.overruns += "overrun" in raw.host_faults
        return outputs

    def between_cycles(self) -> None:
        self._keep_calibration()
        self.recorder.quota_bytes = self._quota_bytes
        events = list(self._events)
        self._events.clear()
        for event in events:
            self.recorder.add(EventRecord(event))
        for attachment in self.attachments:
            try:
                attachment.poll(self, events)
            except Exception as error:  # Losing the radio or the socket must not stop control.
                self.emit("state", f"{type(attachment).__name__} failed", repr(error))
        try:
            velocity_m_s = self.outputs.observation.velocity_gcrf_m_s
            self.stars.identify(
                self.spacecraft, self.time_unix_s, velocity_m_s, self.outputs.estimate
            )
        except Exception as error:  # Nor must a strange frame.
            self.emit("state", "star identification failed", repr(error))

    def execute(self, command: Command, origin: str = "") -> None:
        """Carry out a command wholly, or raise InputError with the reason and change nothing.

        It is in force at once, and on the disk once `memory.is_saved`.
        """
        execute(self, command, origin)

    def emit(self, kind: EventKind, name: str, detail: str = "") -> None:
        name, detail = _plain(name, MAX_NAME_LENGTH), _plain(detail, MAX_DETAIL_LENGTH)
        self._events.append(Event(self.monotonic_s, self.time_unix_s, kind, name, detail))

    def new_cycle(self) -> Adcs:
        self.recorder.end_segment()
        return Adcs(self.spacecraft, self.memory.element_sets, start=self.memory.learnt)

    def close(self) -> None:
        for attachment in self.attachments:
            attachment.close()
        self.clock.close()
        self.recorder.close(_CLOSE_WITHIN_S)
        self.saver.close(_CLOSE_WITHIN_S)

    @property
    def _quota_bytes(self) -> int:
        return int(self.spacecraft.storage.recorder_quota_MB * 1e6)

    def _completed(self, raw: Readings) -> Readings:
        """The readings with what only this host knows: the time, the equipment and the disk."""
        before_s = self.monotonic_s
        if raw.monotonic_s is not None:
            self.hold_off.serve(max(0.0, raw.monotonic_s - self.monotonic_s))
            self.monotonic_s = float(raw.monotonic_s)
        raw = self.stars.exchange(raw, self.monotonic_s - before_s)
        if self.clock.follow_source(raw, self.monotonic_s):
            self.adcs.determination.timeline.believe_next_stamp()
            self.recorder.end_segment()
        faults = raw.host_faults + ("time",) * self.clock.source_disagrees
        faults += ("storage",) * (self.recorder.is_failing or self.saver.is_failing)
        equipment_on = raw.equipment_on or self.equipment_on
        return dataclasses.replace(
            raw, time_unix_s=self.time_unix_s, equipment_on=equipment_on, host_faults=faults
        )

    def _with_test_dipole(self, outputs: Outputs) -> Outputs:
        if self.test_dipole is None:
            return outputs
        dipole_Am2, end_s = self.test_dipole
        if self.monotonic_s > end_s or outputs.mode == "safe":
            self.test_dipole = None
            return outputs
        self.adcs.determination.held_dipole_Am2 = dipole_Am2
        return dataclasses.replace(outputs, dipole_Am2=dipole_Am2)

    def _announce_changes(self, before: Outputs, now: Outputs) -> None:
        if now.faults != before.faults:
            for name in now.faults:
                if name not in before.faults:
                    self.emit("fault_raised", name, FAULT_BY_NAME[name].meaning)
            for name in before.faults:
                if name not in now.faults:
                    self.emit("fault_cleared", name)
        if now.mode != before.mode:
            self.emit("mode", now.mode, f"from {before.mode}")
        if (capture := now.capture) is not None:
            view = f"in {capture.in_s:g} s: {capture.off_nadir_deg:.1f} deg off nadir"
            self.emit("capture", now.mode, f"{view}, Sun {capture.sun_elevation_deg:.0f} deg up")

    def _keep_calibration(self) -> None:
        """Rarely, for the flash's sake, and only from an estimate that is good."""
        estimate = self.adcs.determination.estimation.last
        if self.monotonic_s < self._next_calibration_s or estimate is None:
            return
        healthy = set(self.outputs.faults) <= {"stale_elements", "field_model"}
        if healthy and (estimate.sigma_deg or 180.0) < _WELL_CALIBRATED_DEG:
            self.memory.keep_learnt(estimate)
            self._next_calibration_s = (
                self.monotonic_s + self.spacecraft.storage.calibration_every_s
            )


def _resting(mode: str, faults: tuple[str, ...]) -> Outputs:
    return Outputs(
        dipole_Am2=np.zeros(3),
        mode=mode,
        faults=faults,
        estimate=None,
        observation=Observation(0.0),
    )


def _plain(text: str, length: int) -> str:
    """Printable ASCII, as every link can carry it."""
    return "".join(each if " " <= each <= "~" else "?" for each in text[:length])
