"""The hardware that plans and simulations share: mass properties, tanks and thrust curves."""

import bisect
import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from ...core.errors import InputError, quoted, suggestion
from ...core.vectors import Matrix, Vector, cross
from ..craft import Craft
from ..ecliptic import from_lon_lat
from .settings import Tanks

GRAVITY_M_S2 = 9.80665
_ZERO_C_K = 273.15
_LOADINGS = 2000  # Mass properties are renewed this often as the tanks empty.
_Z = np.array((0.0, 0.0, 1.0))


@dataclass(frozen=True, eq=False)
class Nozzle:
    """One thruster in one mode. Its vectors are for each newton of the curves' thrust."""

    efficiency: float
    centroid_s: float
    arm_m: Sequence[float]
    """From the centre of mass."""
    force: Sequence[float]
    torque_m: Sequence[float]


@dataclass(frozen=True, eq=False)
class Loading:
    """The craft with some fuel left, and the thrusters that fire."""

    inertia_kg_m2: Matrix
    nozzles: tuple[Nozzle, ...]

    @property
    def spin_inertia_kg_m2(self) -> float:
        return float(self.inertia_kg_m2[2, 2])


class Vehicle:
    """Its body frame is the craft file's, turned so that the dry craft spins about Z."""

    def __init__(self, craft: Craft) -> None:
        self.craft = craft
        given = np.array(craft.body.inertia_kg_m2)
        upright = _onto_z(steady_axis(given)).as_matrix()
        self._dry_inertia: Matrix = upright @ given @ upright.T
        tilted = np.append(np.tan(np.radians(craft.body.tilt_deg)), 1.0)
        self._turn: Matrix = upright @ _onto_z(tilted).as_matrix()
        self._loading = functools.lru_cache(maxsize=4096)(self._load)
        for fuel_kg in (0.0, craft.tanks.fuel_kg):
            x, y, z = self.loading((), False, fuel_kg).inertia_kg_m2.diagonal()
            if (z - x) * (z - y) <= 0:
                cause = "Z is neither the major nor the minor axis, so the spin is unstable"
                raise InputError(f"{craft.name}: body.inertia_kg_m2: {cause}; correct it")

    def mass_kg(self, fuel_kg: float) -> float:
        return self.craft.mass.dry_kg + fuel_kg

    def loading(self, thrusters: tuple[str, ...], is_pulsed: bool, fuel_kg: float) -> Loading:
        share = round(_LOADINGS * max(fuel_kg, 0.0) / self.craft.tanks.fuel_kg) / _LOADINGS
        return self._loading(thrusters, is_pulsed, share * self.craft.tanks.fuel_kg)

    def output(self, fuel_kg: float, opened_s: float, is_pulsed: bool) -> tuple[float, float]:
        """One thruster's thrust in N and flow in kg/s by the curves, before its efficiency."""
        curves = self.craft.thrust
        pressure = pressure_kgf_cm2(self.craft.tanks, fuel_kg)
        steady_N, impulse_s = interpolated(curves.curve, pressure)
        (share,) = interpolated(curves.warm_up, opened_s)
        share *= curves.pulsed_share if is_pulsed else 1.0
        return steady_N * share, steady_N / (GRAVITY_M_S2 * impulse_s)

    def _load(self, thrusters: tuple[str, ...], is_pulsed: bool, fuel_kg: float) -> Loading:
        mass, tanks = self.craft.mass, self.craft.tanks
        # The fuel is a point at the centre of each tank: it does not turn within a sphere.
        places_m = np.array((mass.centre_m, *tanks.positions_m)) @ self._turn.T
        count = len(tanks.positions_m)
        masses_kg = np.array((mass.dry_kg, *[fuel_kg / count] * count))
        centre_m = masses_kg @ places_m / masses_kg.sum()
        moments = (masses_kg * (places_m - centre_m).T) @ (places_m - centre_m)
        inertia = self._dry_inertia + np.trace(moments) * np.eye(3) - moments
        return Loading(inertia, tuple(self._nozzle(n, is_pulsed, centre_m) for n in thrusters))

    def _nozzle(self, name: str, is_pulsed: bool, centre_m: Vector) -> Nozzle:
        if (thruster := self.craft.thrusters.get(name)) is None:
            cure = suggestion(name, self.craft.thrusters)
            raise InputError(f"{self.craft.name} has no thruster {quoted(name)}; {cure}")
        efficiency = (None if is_pulsed else thruster.continuous_efficiency) or thruster.efficiency
        exhaust = self._turn @ from_lon_lat(thruster.azimuth_deg, thruster.elevation_deg)
        arm_m, force = self._turn @ thruster.position_m - centre_m, -efficiency * exhaust
        centroid_s = thruster.centroid * self.craft.thrust.centroid_s
        vectors = (each.tolist() for each in (arm_m, force, cross(arm_m, force)))
        return Nozzle(efficiency, centroid_s, *vectors)


def pressure_kgf_cm2(tanks: Tanks, fuel_kg: float) -> float:
    """The gas expands at the temperature of loading."""
    room = tanks.capacity_kg
    return tanks.pressure_kgf_cm2 * (room - tanks.fuel_kg) / (room - fuel_kg)


def fuel_by_gas_kg(tanks: Tanks, pressure: float, temperature_C: float) -> float:
    """The fuel left, from the volume that an ideal gas has at that pressure in kgf/cm²."""
    warming = (temperature_C + _ZERO_C_K) / (tanks.temperature_C + _ZERO_C_K)
    expansion = warming * tanks.pressure_kgf_cm2 / pressure
    return tanks.capacity_kg - (tanks.capacity_kg - tanks.fuel_kg) * expansion


def steady_axis(inertia_kg_m2: Matrix) -> Vector:
    """The principal axis nearest to +Z."""
    axes = np.linalg.eigh(inertia_kg_m2)[1]
    nearest = axes[:, np.abs(axes[2]).argmax()]
    return np.asarray(math.copysign(1.0, nearest[2]) * nearest)


def interpolated(rows: Sequence[Sequence[float]], first: float) -> Sequence[float]:
    """The other columns where the first has this value. Beyond the table, its end holds.

    >>> interpolated([(0, 1.0), (10, 3.0)], 5), interpolated([(0, 1.0), (10, 3.0)], 11)
    ([2.0], (3.0,))
    """
    after = bisect.bisect(rows, first, key=lambda row: row[0])
    if not 0 < after < len(rows):
        return rows[max(after - 1, 0)][1:]
    low, high = rows[after - 1], rows[after]
    share = (first - low[0]) / (high[0] - low[0])
    return [a + share * (b - a) for a, b in zip(low[1:], high[1:], strict=True)]


def _onto_z(axis: Vector) -> Rotation:
    return Rotation.align_vectors(_Z, axis)[0]
