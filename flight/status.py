"""How the satellite is, for whoever asks."""

import msgspec

from ..core.vectors import Vector
from ..estimators import DEFAULT_ESTIMATOR
from ..models.time import DAY_S, format_utc
from .onboard import Onboard


class Attitude(msgspec.Struct, frozen=True, kw_only=True):
    time: str | None
    monotonic_s: float
    quaternion: list[float] | None
    rate_rad_s: list[float] | None
    sigma_deg: float | None
    dipole_Am2: list[float] | None
    mode: str
    faults: tuple[str, ...]


class Status(Attitude, frozen=True, kw_only=True):
    wanted_mode: str
    estimator: str
    hold_off_left_s: float
    time_error_s: float | None
    time_valid_for_s: float | None
    clock_drift_ppm: float | None
    elements_age_days: float | None
    has_elements: bool
    equipment_on: tuple[str, ...]
    starts: int
    uptime_s: float
    cycles: int
    overruns: int
    state_is_saved: bool


def attitude_of(onboard: Onboard) -> Attitude:
    outputs, estimate, time_s = onboard.outputs, onboard.outputs.estimate, onboard.time_unix_s
    return Attitude(
        time=None if time_s is None else format_utc(time_s),
        monotonic_s=onboard.monotonic_s,
        quaternion=None if estimate is None else _listed(estimate.quaternion),
        rate_rad_s=None if estimate is None else _listed(estimate.rate_rad_s),
        sigma_deg=None if estimate is None else estimate.sigma_deg,
        dipole_Am2=_listed(outputs.dipole_Am2),
        mode=outputs.mode,
        faults=outputs.faults,
    )


def status_of(onboard: Onboard) -> Status:
    spacecraft, now_s, time_s = onboard.spacecraft, onboard.monotonic_s, onboard.time_unix_s
    clock = None if time_s is None else onboard.clock.state
    elements = onboard.adcs.references.nearest_elements(time_s or 0.0)
    age_days = (
        None if time_s is None or elements is None else (time_s - elements.epoch_unix_s) / DAY_S
    )
    return Status(
        **msgspec.structs.asdict(attitude_of(onboard)),
        wanted_mode=spacecraft.modes.mode,
        estimator=spacecraft.algorithms.estimator or DEFAULT_ESTIMATOR,
        hold_off_left_s=onboard.hold_off.left_s,
        time_error_s=None if clock is None else clock.error_s(now_s),
        time_valid_for_s=None if clock is None else clock.valid_for_s(now_s, spacecraft.clock),
        clock_drift_ppm=None if clock is None else clock.drift * 1e6,
        elements_age_days=age_days,
        has_elements=elements is not None,
        equipment_on=onboard.readings.equipment_on,
        starts=onboard.memory.state.starts,
        uptime_s=now_s - onboard.started_s,
        cycles=onboard.cycles,
        overruns=onboard.overruns,
        state_is_saved=onboard.memory.is_saved,
    )


def _listed(vector: Vector | None) -> list[float] | None:
    return None if vector is None else list(vector.tolist())
