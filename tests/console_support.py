"""An archived station on the radio rig, and telemetry made by hand."""

import dataclasses
import itertools

from link_support import Bench

from cubesat_adcs.flight.radio.definition.telemetry import Beacon, ModuleStatus
from cubesat_adcs.ground.archive import Archive
from cubesat_adcs.ground.queue import Runner
from cubesat_adcs.ground.station import Patience, Received
from cubesat_adcs.link.fields import Text, Unsigned, layout

MARKUP = '=<img src=x onerror="document.title=7"><b>'
_FRAMES = itertools.count()


class Desk(Bench):
    """`ground` archives, and `runner` works off the queue whenever `attend` is called."""

    def __init__(self, folder, radio=None, **settings):
        super().__init__(folder, radio, **{"link": {"bit_rate": 9600}, **settings})
        self._open()

    def _open(self):
        self.archive = Archive(self.station_folder.path)
        self.ground = self.station(self.archive.record).with_patience(Patience(600))
        self.runner = Runner(self.ground, self.archive, self.time)
        self.jobs = self.runner.jobs

    def reopen(self):
        self.runner.close()
        self.archive.close()
        self._open()

    def attend(self, duration_s):
        end_s = self.now_s + duration_s
        while self.now_s < end_s and self.runner.has_work():
            if not any(self.runner.work(lane) for lane in ("command", "transfer", "pass")):
                self.runner.listen(5.0)

    def leave(self):
        self.runner.close()
        self.archive.close()
        self.shut_down()


def _blank(kind, /, **values):
    blanks = {Unsigned: 0, Text: ""}
    return kind(**{each.name: blanks.get(type(each.encoding)) for each in layout(kind)} | values)


def beacon(**values):
    plain = _blank(Beacon, mode="nadir", wanted_mode="auto", faults=(), time_error_s=1.0, start=1)
    return dataclasses.replace(plain, **values)


def module_status(**values):
    plain = {"name": "mine", "version": 1, "kind": "estimator", "state": "shadow"}
    return _blank(ModuleStatus, **plain | {"running": True, "reason": "none"} | values)


def heard(time_unix_s, message, authentic=True, **place):
    return Received(time_unix_s, b"%d" % next(_FRAMES), message, authentic, **place)
