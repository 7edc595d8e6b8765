"""What the flight code believes about its satellite. The defaults are the `cute17` preset.

Fields carry the names and units of the spacecraft file; docs/spacecraft-file.md explains each.
"""

from typing import Annotated, Literal, TypeAlias

import msgspec
import numpy as np
from msgspec import Meta

from .field_drift import FieldDrift
from .flight_settings import Clock, Faults, Modes, Pointing, Storage
from .link_settings import Link
from .module_settings import Modules
from .settings import IDENTITY, ZEROS, Fraction, NonNegative, Positive, Rows, Section, Triple
from .star_settings import StarTracking
from .wiring import Buses, GyroWiring, MagnetometerWiring, SunSensorWiring, TorquersWiring

Face: TypeAlias = Literal["+x", "-x", "+y", "-y", "+z", "-z"]
Small: TypeAlias = Annotated[float, Meta(ge=-10, le=10)]
SmallSigma: TypeAlias = Annotated[float, Meta(ge=0, le=10)]
Degrees: TypeAlias = Annotated[float, Meta(ge=-180, le=180)]


def check_inertia(inertia_kg_m2: Rows) -> None:
    """Refuse a matrix that no rigid body has."""
    inertia = np.array(inertia_kg_m2)
    if np.abs(inertia - inertia.T).max() > 1e-6 * np.abs(inertia).max():
        raise ValueError("inertia_kg_m2 is not symmetric; give each product of inertia twice")
    least, middle, greatest = np.linalg.eigvalsh(inertia)
    if least < 1e-9:
        raise ValueError("inertia_kg_m2 has a principal moment that is not positive; check signs")
    if greatest > (least + middle) * (1 + 1e-6):
        raise ValueError(
            "inertia_kg_m2 fits no body, as one principal moment exceeds the sum of the other "
            "two; check the values"
        )


def _check_correction(correction: Rows, what: str) -> None:
    gains = np.linalg.svd(np.array(correction), compute_uv=False)
    if gains[-1] <= 1e-3 * gains[0]:
        raise ValueError(f"correction flattens the {what}; give a matrix that has an inverse")


class Body(Section, frozen=True, kw_only=True):
    # A uniform 3 kg box of 10 by 15 by 20 cm: the papers give its size but no inertia.
    inertia_kg_m2: Rows = ((0.015625, 0.0, 0.0), (0.0, 0.0125, 0.0), (0.0, 0.0, 0.008125))
    inertia_sigma: Fraction = 0.1
    residual_dipole_Am2: tuple[Small, Small, Small] = ZEROS
    residual_dipole_sigma_Am2: SmallSigma = 0.02
    residual_dipole_walk_Am2_sqrt_s: SmallSigma = 2e-7
    eclipse_dipole_sigma_Am2: SmallSigma = 0.002
    unmodelled_torque_Nm: Annotated[float, Meta(ge=0, le=0.01)] = 1.5e-9

    def __post_init__(self) -> None:
        check_inertia(self.inertia_kg_m2)


def _cute17_equipment_uT() -> dict[str, Triple]:
    return {
        "beacon": (0.22, 0.38, -0.40),
        "transmitter": (0.93, 1.57, -2.55),
        "computer": (0.70, 2.60, -1.46),
    }


class Magnetometer(MagnetometerWiring, frozen=True, kw_only=True):
    noise_uT: Annotated[float, Meta(ge=0, le=1000)] = 0.5
    bias_uT: Triple = ZEROS
    bias_sigma_uT: Annotated[float, Meta(ge=0, le=1000)] = 3.0
    bias_walk_uT_sqrt_s: SmallSigma = 2e-4
    correction: Rows = IDENTITY
    scale_sigma: Fraction = 0.01
    model_error_uT: SmallSigma = 0.1
    drift: FieldDrift = FieldDrift()
    equipment_offsets_uT: dict[str, Triple] = msgspec.field(default_factory=_cute17_equipment_uT)

    def __post_init__(self) -> None:
        super().__post_init__()
        _check_correction(self.correction, "field")


class SunSensor(SunSensorWiring, frozen=True, kw_only=True):
    noise_deg: Annotated[float, Meta(ge=0, le=90)] = 2.0
    faces: tuple[Face, ...] = ("+x", "-x", "+y", "-y", "+z")
    half_view_deg: Annotated[float, Meta(gt=0, lt=90)] = 50.0
    alignment_deg: tuple[Degrees, Degrees, Degrees] = ZEROS
    """The rotation vector that turns a reading into the true direction."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(set(self.faces)) < len(self.faces):
            raise ValueError("faces names one face twice; list each once")
        self.check_units(self.faces)


class Gyro(GyroWiring, frozen=True, kw_only=True):
    noise_rad_s: Annotated[float, Meta(ge=0, le=10)] = 0.015
    bias_rad_s: Triple = ZEROS
    bias_sigma_rad_s: Annotated[float, Meta(ge=0, le=10)] = 0.05
    bias_walk_rad_s_sqrt_s: Annotated[float, Meta(ge=0, le=1)] = 1e-5
    bias_rad_s_per_C: tuple[Small, Small, Small] = ZEROS
    bias_sigma_rad_s_per_C: SmallSigma = 5e-4
    reference_temperature_C: Annotated[float, Meta(ge=-100, le=200)] = 20.0
    correction: Rows = IDENTITY
    """rate = correction @ (reading - bias - bias per °C * (temperature - reference))"""
    scale_sigma: Fraction = 0.01

    def __post_init__(self) -> None:
        super().__post_init__()
        _check_correction(self.correction, "rate")


class Torquers(TorquersWiring, frozen=True, kw_only=True):
    max_dipole_Am2: tuple[NonNegative, NonNegative, NonNegative] = (0.12, 0.12, 0.12)
    off_fraction: Annotated[float, Meta(ge=0, lt=1)] = 0.2
    gains: tuple[Small, Small, Small] = (1.0, 1.0, 1.0)
    """The dipole that each coil gives, over the dipole commanded."""
    gain_sigma: SmallSigma = 0.1
    full_power_W: tuple[NonNegative, NonNegative, NonNegative] = (0.84, 0.84, 0.84)
    """What each coil draws at its largest dipole. It serves only to report energy."""


class Cycle(Section, frozen=True, kw_only=True):
    period_s: Annotated[float, Meta(ge=0.01, le=60)] = 1.0


class Orbit(Section, frozen=True, kw_only=True):
    max_elements_age_days: Positive = 30.0


class Algorithms(Section, frozen=True, kw_only=True):
    estimator: str | None = None
    controller: str | None = None
    learn_field_bias: bool = False
    """Gives `ekf` and `usque` a state for the magnetometer's bias. `dynamics` always has one."""


class Spacecraft(Section, frozen=True, kw_only=True):
    format_version: Literal[1] = 1
    body: Body = Body()
    magnetometer: Magnetometer = Magnetometer()
    sun_sensor: SunSensor = SunSensor()
    gyro: Gyro = Gyro()
    stars: StarTracking = StarTracking()
    torquers: Torquers = Torquers()
    cycle: Cycle = Cycle()
    orbit: Orbit = Orbit()
    modes: Modes = Modes()
    pointing: Pointing = Pointing()
    algorithms: Algorithms = Algorithms()
    faults: Faults = Faults()
    clock: Clock = Clock()
    storage: Storage = Storage()
    buses: Buses = Buses()
    link: Link = Link()
    modules: Modules = Modules()
