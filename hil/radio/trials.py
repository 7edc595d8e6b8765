"""One seeded upload over a bad channel, for the tests and the benchmark."""

import contextlib
import dataclasses
import math
import random
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import msgspec

from ...flight.modules.bundle import Module, pack, public_key
from ...flight.modules.shelf import Shelf
from ...ground.modules.sources import template
from ...ground.station import NoAnswer, Patience
from ...ground.station.traffic import Progress
from ..scenario import Scenario
from .rig import Rig
from .settings import RadioSettings

_SIGNING_KEY = bytes(range(32))
_GIVE_UP_AFTER_S = 12_000.0


@dataclass(frozen=True)
class Trial:
    intact: bool
    """The bundle stored on board is the one that was sent, byte for byte."""
    bundle_bytes: int
    passes: int
    contact_s: float
    """From the start of the first pass, and with the agreement of the key."""
    restarts: int


def upload_trial(
    scenario: Scenario, folder: Path, seed: int, *, restart: bool = False, **radio: Any
) -> Trial:
    """The bundle is over 20 kB once compressed. A restart comes at a drawn point of the upload."""
    draw, settings = random.Random(seed), RadioSettings(seed=seed, **radio)
    source = f"{template('estimator')}# {draw.randbytes(16_600).hex()}\n"
    bundle = pack(Module("trial", 1, "estimator", source), _SIGNING_KEY)
    modules = msgspec.structs.replace(
        scenario.spacecraft.modules, trusted_keys=(public_key(_SIGNING_KEY),)
    )
    spacecraft = msgspec.structs.replace(scenario.spacecraft, modules=modules)
    rig = Rig(dataclasses.replace(scenario, spacecraft=spacecraft), settings, folder)
    restart_from_bytes = draw.uniform(0, 0.75 * len(bundle)) if restart else math.inf

    def show(progress: Progress) -> None:
        nonlocal restart_from_bytes
        if progress.done_bytes >= restart_from_bytes:
            restart_from_bytes = math.inf
            rig.restarts_at_s.append(rig.now_s + draw.uniform(0, 30))

    station = rig.station().with_patience(Patience(_GIVE_UP_AFTER_S))
    with contextlib.suppress(NoAnswer):
        station.renew_key(rig.recovery_key)
        station.upload(bundle, show)
    rig.shut_down()
    with contextlib.closing(Shelf(rig.state_folder / "modules")) as shelf:
        intact = [stored for _, stored in shelf.load()] == [bundle]
    pass_s = settings.pass_s or rig.now_s
    earlier, last_s = divmod(rig.now_s, pass_s + settings.gap_s)
    restarts = rig.onboard.memory.state.starts - 1
    return Trial(intact, len(bundle), int(earlier) + 1, earlier * pass_s + last_s, restarts)
