"""A simulated satellite for the console: a pass takes real time, and the wait for one flies by."""

import math
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from ...core.errors import InputError
from ...core.toml_files import Table, merged, to_table
from ...flight.modules.bundle import Module, pack, public_key
from ...ground.archive import Archive
from ...ground.modules.sources import template
from ...ground.passes import Site, Sky, place_beneath, position_itrf_m
from ...ground.queue import Runner
from ...ground.station import Patience
from ...models.time import DAY_S, format_utc
from ..scenario import Scenario, load_scenario
from .channel import Channel
from .demo import MISTAKE
from .rig import Rig

NOTICE = "Simulated; time flies between passes"

_BETWEEN_PASSES = 150.0
_SLOW_BEFORE_S = 10.0
_PEAK_AFTER_S = 330.0
_EAST_OF_TRACK_DEG = 6.0
_FIRST_CONTACT_S = 90.0


class _SkyChannel(Channel):
    passes_s: tuple[tuple[float, float], ...] = ()

    def in_pass(self, now_s: float) -> bool:
        return any(rise_s <= now_s < set_s for rise_s, set_s in self.passes_s)


class LiveRig(Rig):
    """Its station stands where a pass has just begun. It keeps time once it has a `speed`."""

    def __init__(self, scenario: Scenario, folder: Path) -> None:
        assert scenario.file.bench.radio is not None
        super().__init__(scenario, scenario.file.bench.radio, folder)
        elements = scenario.element_sets[0]
        position_m = position_itrf_m(elements, scenario.start_unix_s + _PEAK_AFTER_S)
        assert position_m is not None
        latitude_deg, longitude_deg, _ = place_beneath(position_m)
        site = Site(latitude_deg=latitude_deg, longitude_deg=longitude_deg + _EAST_OF_TRACK_DEG)
        self.station_folder.configure({"callsign": "GROUND", "site": to_table(site)})
        self._sky = Sky(site, elements)
        self._channel = _SkyChannel(self.channel.settings, scenario.spacecraft.link)
        self.channel, self.speed, self._due_s = self._channel, math.inf, 0.0

    def _step(self, until_s: float) -> None:
        if not self._channel.passes_s or self._channel.passes_s[-1][1] < self.now_s:
            start_s = self.scenario.start_unix_s
            self._channel.passes_s = tuple(
                (each.rise.time_unix_s - start_s, each.set.time_unix_s - start_s)
                for each in self._sky.passes(self.time(), self.time() + DAY_S)
            )
        before_s = self.now_s
        super()._step(until_s)
        is_near = self.channel.in_pass(before_s) or self.channel.in_pass(before_s + _SLOW_BEFORE_S)
        speed = self.speed if is_near else max(self.speed, _BETWEEN_PASSES)
        # Time that a slow computer has lost is not made up for.
        self._due_s = max(self._due_s, time.monotonic() - 0.1) + (self.now_s - before_s) / speed
        time.sleep(max(0.0, self._due_s - time.monotonic()))


def write_bundles(signing_key: bytes, folder: Path) -> tuple[Path, Path]:
    """A good estimator, and one that turns the wrong way."""
    good, bad = folder / "good.bundle", folder / "bad.bundle"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path, source in ((good, template("estimator")), (bad, template("estimator") + MISTAKE)):
            path.write_bytes(pack(Module(path.stem, 1, "estimator", source), signing_key))
    except OSError as error:
        message = f"{folder}: cannot be written ({error.strerror}); choose another place"
        raise InputError(message) from None
    return good, bad


@contextmanager
def live_satellite(
    signing_key: bytes, speed: float = 1.0, changes: Table | None = None
) -> Iterator[Runner]:
    """With a key agreed and the time set. It flies for as long as the station listens."""
    table = {
        "orbit": {
            "start": format_utc(round(time.time() - _FIRST_CONTACT_S)),
            "node_local_time_h": 22.5,
            "argument_of_latitude_deg": 103,  # By day, and far enough north for frequent passes.
        },
        "spacecraft": {
            "modes": {"mode": "auto"},
            "link": {"beacon_every_s": 10, "max_transmit_s_per_hour": 3600},
            "modules": {"trusted_keys": [public_key(signing_key)]},
        },
        "truth": {
            "gyro": {"bias_rad_s": [0.02, -0.01, 0.03]},
            "body": {"residual_dipole_Am2": [0.01, -0.005, 0.008]},
        },
    }
    scenario = load_scenario("upload", merged(table, changes or {}))
    with ExitStack() as stack:
        rig = LiveRig(scenario, Path(stack.enter_context(tempfile.TemporaryDirectory())))
        stack.callback(rig.shut_down)
        archive = stack.enter_context(closing(Archive(rig.station_folder.path)))
        archive.keep_elements(scenario.element_sets)
        station = rig.station(archive.record).with_patience(Patience(600))
        station.renew_key(rig.recovery_key)
        station.set_time()
        station.get_parameters()
        station.events()
        while rig.now_s < _FIRST_CONTACT_S:
            station.listen(1.0)
        rig.speed = speed
        yield stack.enter_context(closing(Runner(station, archive, rig.time)))
