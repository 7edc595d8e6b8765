"""A satellite on the radio rig, and packets made by hand."""

import random

from module_support import KEY, source

from cubesat_adcs.flight.modules.bundle import public_key
from cubesat_adcs.flight.radio.definition.commands import COMMANDS
from cubesat_adcs.flight.radio.definition.telemetry import TELEMETRY
from cubesat_adcs.ground.station import Patience
from cubesat_adcs.hil.radio.rig import Rig
from cubesat_adcs.hil.radio.settings import RadioSettings
from cubesat_adcs.hil.scenario import load_scenario
from cubesat_adcs.link.frames import Frame
from cubesat_adcs.link.packets import Downlink, Uplink, UplinkEnvelope


def scenario(link=None, period_s=1.0, **spacecraft):
    """The cheapest estimator and no control, as the cycle is not what these tests are about."""
    changes = {
        "spacecraft": {
            "modes": {"mode": "observe", "hold_off_s": 0},
            "algorithms": {"estimator": "triad"},
            "cycle": {"period_s": period_s},
            "modules": {"trusted_keys": [public_key(KEY)], "step_deadline_s": 10},
            "link": {"callsign": "SAT-1", "beacon_every_s": 3600, **(link or {})},
            **spacecraft,
        },
        "start": {"rate_rad_s": [0.02, -0.01, 0.01]},
        "orbit": {"start": "2027-03-21T00:00:00Z", "node_local_time_h": 18},
    }
    return load_scenario("nadir", changes)


class Bench(Rig):
    """With a working key agreed, and a station whose traffic is noted."""

    def __init__(self, folder, radio=None, *, renew=True, **settings):
        super().__init__(scenario(**settings), RadioSettings(**(radio or {})), folder)
        self.traffic = []
        self.ground = self.station(self.traffic.append).with_patience(Patience(600))
        self.hasty = self.ground.with_patience(Patience(15))
        if renew:
            self.ground.renew_key(self.recovery_key)

    def forged(self, command, key=None, request=1, counter=None, to_follow=0):
        counter = counter or round(self.time() * 1000) + 100_000
        kind, body = COMMANDS.pack(command)
        packet = Uplink(
            kind, UplinkEnvelope(to_follow=to_follow, counter=counter, request=request), body
        )
        return Frame("SAT-1", "OTHER", packet.pack(key or self.station_folder.working_key())).pack()

    def answers_to(self, *frames):
        """What the satellite says to frames that did not come from the station."""
        self.fly(12)
        self.receive(0)
        for frame in frames:
            self.send(frame)
        self.fly(8)
        packets = [Downlink.unpack(Frame.unpack(frame).payload) for frame in self.receive(0)]
        return [TELEMETRY.unpack(each.kind, each.body) for each in packets if each.envelope.request]

    def sent(self, kind):
        frames = (each for each in self.traffic if type(each).__name__ == "Sent")
        return [each for each in frames if isinstance(each.message, kind)]

    def stored(self, pattern):
        paths = sorted(self.state_folder.glob(pattern))
        return {path: path.read_bytes() for path in paths if path.is_file()}

    @property
    def mode(self):
        return self.onboard.spacecraft.modes.mode


def bulky_source(size_bytes, seed=0):
    """A module whose bundle has at least this size, since its comment cannot be compressed."""
    return source("return None") + f"# {random.Random(seed).randbytes(size_bytes).hex()}\n"
