"""The upload demonstration: in one pass a good estimator flies, and a bad one is thrown out."""

import contextlib
import dataclasses
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TextIO

import msgspec

from ...core.records import Outputs, Readings
from ...flight.modules.bundle import Module, pack, public_key
from ...flight.radio.definition.commands import ManageModule
from ...flight.radio.definition.telemetry import ModuleStatus
from ...ground.modules.sources import template
from ...ground.station import CommandFailed, Patience
from ...ground.station.wording import module_lines
from ...link.keys import new_key
from ..scenario import Scenario, load_scenario
from ..simulation import Run, RunRecorder
from .channel import Tally
from .rig import Rig

# The classic mistake: the rotation the wrong way round.
MISTAKE = """

class Estimator(Estimator):
    def step(self, observation):
        estimate = super().step(observation)
        return estimate and Estimate(estimate.quaternion * [-1, -1, -1, 1], estimate.rate_rad_s)
"""


@dataclass(frozen=True)
class Step:
    at_s: float
    action: str
    outcome: str


@dataclass(eq=False)
class Story:
    run: Run
    steps: list[Step] = field(default_factory=list)
    flown_by: list[str] = field(default_factory=list)
    """For each cycle, the active estimator module, or nothing."""
    checks: dict[str, bool] = field(default_factory=dict)
    uplink: Tally = field(default_factory=Tally)
    downlink: Tally = field(default_factory=Tally)


def demo_scenario(signing_key: bytes) -> Scenario:
    scenario = load_scenario("upload")
    trusting = msgspec.structs.replace(
        scenario.spacecraft.modules, trusted_keys=(public_key(signing_key),)
    )
    spacecraft = msgspec.structs.replace(scenario.spacecraft, modules=trusting)
    return dataclasses.replace(scenario, spacecraft=spacecraft)


def tell_story(
    scenario: Scenario,
    signing_key: bytes,
    folder: Path,
    telemetry: TextIO | None,
    say: Callable[[Step], None],
) -> Story:
    """Only what comes over the radio is told."""
    assert scenario.file.bench.radio is not None
    rig, recorder = (
        Rig(scenario, scenario.file.bench.radio, folder),
        RunRecorder(scenario, telemetry),
    )
    story = Story(recorder.run, uplink=rig.channel.tally("ground"))
    story.downlink = rig.channel.tally("satellite")

    def record(readings: Readings, outputs: Outputs) -> None:
        recorder.add(rig.satellite.time_unix_s, rig.satellite.state, readings, outputs)
        active = (
            each for each in rig.modules.reports() if each.state in ("probation", "confirmed")
        )
        story.flown_by.append(next((each.label for each in active), ""))

    def step(action: str, outcome: str) -> None:
        story.steps.append(Step(rig.now_s, action, outcome))
        say(story.steps[-1])

    rig.on_cycle = record
    with contextlib.ExitStack() as stack:
        stack.callback(rig.shut_down)
        story.checks = _pass(rig, signing_key, step)
    return story


def _pass(rig: Rig, signing_key: bytes, step: Callable[[str, str], None]) -> dict[str, bool]:
    station, checks = rig.station().with_patience(Patience(600)), {}

    def upload(name: str, source: str, key: bytes) -> bool:
        bundle = pack(Module(name, 1, "estimator", source), key)
        action = f"upload {name}.bundle"
        try:
            step(action, f"{len(bundle):,} bytes. {station.upload(bundle)}")
        except CommandFailed as error:
            step(action, str(error))
            return False
        return True

    def manage(action: str, name: str) -> None:
        try:
            step(f"{action} {name}", station.command(ManageModule(action, name)))
        except CommandFailed as error:
            step(f"{action} {name}", str(error))

    def report_after(wait_s: float, name: str) -> ModuleStatus:
        end_s = rig.now_s + wait_s
        while rig.now_s < end_s:
            station.listen(end_s - rig.now_s)
        report = next(each for each in station.modules() if each.name == name)
        step("modules", "\n".join(module_lines(report)))
        return report

    station.renew_key(rig.recovery_key)
    step("keys renew", "A working key is agreed, with nothing secret on the air.")
    station.set_time()
    step("time", f"The time is set. The {station.ping().estimator} estimator flies.")

    good = template("estimator")
    checks["A module signed with an unknown key is refused"] = not upload(
        "stranger", good, new_key()
    )
    upload("good", good, signing_key)
    manage("shadow", "good")
    report_after(60, "good")
    manage("activate", "good")
    report_after(60, "good")
    manage("confirm", "good")
    flying = station.ping().estimator
    step("ping", f"The {flying} estimator flies.")
    checks["The good estimator is swapped in and confirmed"] = flying == "good@1"

    upload("bad", good + MISTAKE, signing_key)
    manage("shadow", "bad")
    report_after(30, "bad")
    manage("activate", "bad")
    ending = report_after(45, "bad")
    checks["The bad estimator, activated against its report, is rolled back on board"] = (
        ending.state,
        ending.reason,
    ) == ("rolled_back", "disagreement")
    beacon = station.ping()
    step("ping", f"The {beacon.estimator} estimator flies.")
    checks["The built-in estimator takes over, with no restart"] = (
        "@" not in beacon.estimator and beacon.start == 1
    )
    rig.fly(30)
    return checks
