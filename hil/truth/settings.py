"""How the simulated satellite differs from what the flight code believes: `[truth]` in a scenario.

A noise that is left out is the spacecraft file's. Biases and errors come on top of the file's
calibration. An `_error` is a standard deviation, from which the seed draws each axis's value.
"""

from typing import Annotated, Literal, TypeAlias

from msgspec import Meta

from ...core.settings import ZEROS, Fraction, NonNegative, Positive, Rows, Section, Triple
from ...core.spacecraft import check_inertia

Disturbance: TypeAlias = Literal["gravity_gradient", "drag", "solar_pressure", "residual_dipole"]
RelativeError: TypeAlias = Annotated[float, Meta(ge=0, le=0.3)]
Small: TypeAlias = Annotated[float, Meta(ge=-10, le=10)]
Length: TypeAlias = Annotated[float, Meta(gt=0, le=10)]
Factor: TypeAlias = Annotated[float, Meta(ge=0.1, le=10)]
KeepOut: TypeAlias = Annotated[float, Meta(ge=0, le=180)]
Torque: TypeAlias = Annotated[float, Meta(ge=-0.01, le=0.01)]


class TrueBody(Section, frozen=True, kw_only=True):
    inertia_kg_m2: Rows | None = None
    inertia_error: RelativeError = 0.0
    size_m: tuple[Length, Length, Length] = (0.10, 0.15, 0.20)
    centre_of_mass_m: tuple[Small, Small, Small] = (0.004, -0.003, 0.008)
    residual_dipole_Am2: tuple[Small, Small, Small] = ZEROS
    eclipse_dipole_Am2: tuple[Small, Small, Small] = ZEROS

    def __post_init__(self) -> None:
        if self.inertia_kg_m2 is not None:
            check_inertia(self.inertia_kg_m2)


class TrueEnvironment(Section, frozen=True, kw_only=True):
    disturbances: tuple[Disturbance, ...] = (
        "gravity_gradient",
        "drag",
        "solar_pressure",
        "residual_dipole",
    )
    density_factor: Annotated[float, Meta(ge=0, le=100)] = 1.0
    albedo: Fraction = 0.3
    field_error_nT: Annotated[float, Meta(ge=0, le=1e5)] = 100.0


class BiasStep(Section, frozen=True, kw_only=True):
    """A lasting change, such as coil use or a power cycle leaves."""

    at_s: NonNegative
    by_uT: Triple


class TrueMagnetometer(Section, frozen=True, kw_only=True):
    noise_uT: NonNegative | None = None
    bias_uT: Triple = ZEROS
    bias_walk_uT_sqrt_s: NonNegative = 0.0
    bias_uT_per_C: Triple = ZEROS
    bias_steps: tuple[BiasStep, ...] = ()
    scale_error: RelativeError = 0.0
    misalignment_deg: Triple = ZEROS
    resolution_uT: NonNegative = 1 / 150
    range_uT: Positive = 200.0
    coil_field_uT_per_Am2: NonNegative = 200.0
    coil_decay_s: Positive = 0.005


class TrueSunSensor(Section, frozen=True, kw_only=True):
    kind: Literal["s6560", "cosine", "ideal"] = "s6560"
    noise_deg: NonNegative | None = None
    misalignment_deg: Triple = ZEROS
    mounting_error_deg: NonNegative = 0.0
    resolution_deg: NonNegative = 0.2


class TrueGyro(Section, frozen=True, kw_only=True):
    noise_rad_s: NonNegative | None = None
    bias_rad_s: Triple = ZEROS
    bias_walk_rad_s_sqrt_s: NonNegative | None = None
    bias_rad_s_per_C: Triple = ZEROS
    scale_error: RelativeError = 0.0
    misalignment_deg: Triple = ZEROS
    resolution_rad_s: NonNegative = 1.7e-3  # One count of a 12-bit converter on an ADXRS150.
    range_rad_s: Positive = 2.618


class TrueStarSensors(Section, frozen=True, kw_only=True):
    """For each sensor of the spacecraft file. They expose together."""

    noise_arcsec: Annotated[float, Meta(ge=0, le=3600)] | None = None
    faintest_magnitude: Annotated[float, Meta(ge=1, le=10)] = 5.8
    magnitude_error: Annotated[float, Meta(ge=0, le=10)] = 0.3
    missed_share: Fraction = 0.1
    false_stars: Annotated[int, Meta(ge=0, le=200)] = 2
    resolution_arcsec: Annotated[float, Meta(ge=0, le=3600)] = 120.0
    misalignments_deg: Annotated[tuple[Triple, ...], Meta(max_length=2)] = ()
    first_at_s: NonNegative = 0.0
    every_s: Annotated[float, Meta(ge=0.05, le=1e9)] = 1.0
    latency_s: Annotated[float, Meta(ge=0, le=60)] = 2.0
    stamp_error_s: Small = 0.0
    max_rate_deg_s: Positive = 2.0
    sun_keep_out_deg: KeepOut = 35.0
    moon_keep_out_deg: KeepOut = 12.0
    earth_limb_keep_out_deg: KeepOut = 20.0


class TrueTorquers(Section, frozen=True, kw_only=True):
    gains: tuple[Small, Small, Small] = (1.0, 1.0, 1.0)
    gain_error: RelativeError = 0.0


class TrueEquipment(Section, frozen=True, kw_only=True):
    """Something that is switched on from time to time, and offsets the magnetometer."""

    name: Annotated[str, Meta(pattern=r"^\w[\w.-]{0,39}\Z")]
    offset_uT: Triple | None = None
    from_s: NonNegative = 0.0
    for_s: Positive = 1e9
    every_s: Positive = 1e9
    reported: bool = True

    def is_on(self, elapsed_s: float) -> bool:
        return elapsed_s >= self.from_s and (elapsed_s - self.from_s) % self.every_s < self.for_s


class Deployment(Section, frozen=True, kw_only=True):
    """A sudden, lasting change of shape. The angular momentum stays, but for the kick."""

    at_s: NonNegative
    inertia_factors: tuple[Factor, Factor, Factor] = (1.0, 1.0, 1.0)
    kick_rad_s: tuple[Small, Small, Small] = ZEROS


class ExtraTorque(Section, frozen=True, kw_only=True):
    """A torque that no model on board knows, such as a leak's."""

    body_Nm: tuple[Torque, Torque, Torque]
    from_s: NonNegative = 0.0
    for_s: Positive = 1e9

    def acts(self, elapsed_s: float) -> bool:
        return 0 <= elapsed_s - self.from_s < self.for_s


class Truth(Section, frozen=True, kw_only=True):
    body: TrueBody = TrueBody()
    environment: TrueEnvironment = TrueEnvironment()
    magnetometer: TrueMagnetometer = TrueMagnetometer()
    sun_sensor: TrueSunSensor = TrueSunSensor()
    gyro: TrueGyro = TrueGyro()
    stars: TrueStarSensors = TrueStarSensors()
    torquers: TrueTorquers = TrueTorquers()
    equipment: tuple[TrueEquipment, ...] = ()
    deployments: tuple[Deployment, ...] = ()
    torques: tuple[ExtraTorque, ...] = ()
    temperature_C: Annotated[float, Meta(ge=-100, le=200)] = 20.0
    temperature_swing_C: Annotated[float, Meta(ge=0, le=100)] = 0.0
    thermal_lag_s: Positive = 900.0
