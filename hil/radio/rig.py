"""A satellite, its radio and a ground station in one process, in simulated time.

To the station the rig is its TNC and its clock: whenever the station waits, the satellite flies.
"""

import dataclasses
import functools
import math
import sys
import threading
from collections.abc import Callable
from pathlib import Path

import msgspec

from ...core.records import Outputs, Readings
from ...flight.modules.attachment import attach_modules
from ...flight.onboard import Onboard
from ...flight.radio.bridge import Bridge
from ...flight.radio.endpoint import Endpoint
from ...ground.station import Observer, Station, StationFolder
from ...link.keys import read_key
from ..scenario import Scenario
from .channel import Channel
from .settings import RadioSettings

_TICK_S = 0.25
_SETTLE_WITHIN_S = 60.0


@functools.cache
def _warn_unconfined(why: str) -> None:
    print(f"adcs: modules run with no sandbox here ({why})", file=sys.stderr)


class Rig:
    """The folder gets a station, with a new recovery key, and the satellite's stored state."""

    def __init__(self, scenario: Scenario, radio: RadioSettings, folder: Path) -> None:
        self.station_folder = StationFolder(folder / "station")
        key_file = self.station_folder.recovery_key_file
        if not key_file.exists():
            self.station_folder.create_recovery_key()
        self.recovery_key = read_key(key_file, "recovery")
        link = msgspec.structs.replace(scenario.spacecraft.link, recovery_key_file=str(key_file))
        modem = {"bit_rate": link.bit_rate, "turnaround_s": link.turnaround_s}
        self.station_folder.configure({"satellite": link.callsign, **modem})

        self.scenario, self.state_folder = scenario, folder / "satellite"
        self._spacecraft = msgspec.structs.replace(scenario.spacecraft, link=link)
        self.channel, self.satellite = Channel(radio, link), scenario.satellite()
        self.on_cycle: Callable[[Readings, Outputs], None] = lambda *_: None
        self.restarts_at_s: list[float] = []
        self.now_s, self.cycles = 0.0, 0
        self._heard: list[bytes] = []
        self._boot()

    def station(self, observer: Observer = lambda _: None) -> Station:
        return Station(self.station_folder, observer, connect=lambda: self, clock=self)

    def fly(self, duration_s: float) -> None:
        end_s = self.now_s + duration_s
        while self.now_s < end_s:
            self._step(end_s)

    def restart(self) -> None:
        """As after a reset: the time is lost, with all else that is not stored."""
        self.shut_down()
        self._boot()

    def shut_down(self) -> None:
        self._endpoint.close()
        self.onboard.close()

    def monotonic(self) -> float:
        return self.now_s

    def time(self) -> float:
        return self.scenario.start_unix_s + self.now_s

    def send(self, frame: bytes) -> None:
        self.channel.send("ground", frame, self.now_s)

    def receive(self, timeout_s: float) -> list[bytes]:
        end_s = self.now_s + timeout_s
        while not self._heard and self.now_s < end_s:
            self._step(end_s)
        heard, self._heard = self._heard, []
        return heard

    def close(self) -> None:
        """As a TNC. The satellite flies on."""

    def _onboard_monotonic_s(self) -> float:
        return self.now_s - self._booted_s

    def _boot(self) -> None:
        self._booted_s = self.now_s
        self.onboard = Onboard(
            self._spacecraft,
            self.state_folder,
            installed_elements=self.scenario.elements_text,
            monotonic_s=self._onboard_monotonic_s,
        )
        self.modules = attach_modules(self.onboard, simulated=_warn_unconfined)
        bridge = Bridge(self.onboard, self._onboard_monotonic_s, self.monotonic)
        self.onboard.attachments.append(bridge)
        bridge.poll(self.onboard, [])
        self._endpoint = Endpoint(bridge)

    def _step(self, until_s: float) -> None:
        next_cycle_s = self.cycles * self._spacecraft.cycle.period_s
        tick_s = _TICK_S if self.channel.in_pass(self.now_s) else math.inf
        self.now_s = min(until_s, next_cycle_s, self.channel.next_arrival_s(), self.now_s + tick_s)
        if self.restarts_at_s and self.restarts_at_s[0] <= self.now_s:
            del self.restarts_at_s[0]
            self.restart()
        if self.now_s >= next_cycle_s:
            self._cycle()
        for frame in self._endpoint.step(self.channel.receive("satellite", self.now_s)):
            self.channel.send("satellite", frame, self.now_s)
        self._heard = [*self._heard, *self.channel.receive("ground", self.now_s)][-64:]

    def _cycle(self) -> None:
        readings = dataclasses.replace(
            self.satellite.read(), monotonic_s=self._onboard_monotonic_s()
        )
        outputs = self.onboard.step(readings)
        self.on_cycle(readings, outputs)
        self.onboard.between_cycles()
        self.satellite.fly_cycle(outputs.dipole_Am2)
        self.cycles += 1
        # Work in the background takes real time, which must not count as simulated time.
        self.onboard.saver.flush(_SETTLE_WITHIN_S)
        self.onboard.recorder.flush(_SETTLE_WITHIN_S)
        self.modules.wait_idle(_SETTLE_WITHIN_S)
        for thread in threading.enumerate():
            if thread.name == "extraction":
                thread.join(_SETTLE_WITHIN_S)
