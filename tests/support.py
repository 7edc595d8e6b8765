"""What many tests need: outside data, and a simple satellite that shares no code with ours."""

from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from cubesat_adcs import Observation
from cubesat_adcs.core.spacecraft_file import spacecraft_from_table
from cubesat_adcs.core.toml_files import merged
from cubesat_adcs.flight.onboard import Onboard
from cubesat_adcs.hil.scenario import load_scenario

ROOT = Path(__file__).parent.parent
CUTE17_TLE = """\
1 32785U 08021C   24296.87218741  .00011176  00000+0  91222-3 0  9991
2 32785  97.7753 261.4604 0007500 265.2874  94.7493 14.99573185894597
"""
CUTE17_EPOCH_UNIX_S = 1729630557.0
INERTIA_KG_M2 = np.diag([0.015625, 0.0125, 0.008125])


def shared(name):
    """The path of a file of outside data. The test is skipped where the data are absent."""
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the outside data are not at ../shared/data")
    return folder / name


def spacecraft(**table):
    return spacecraft_from_table(table, "test")


def errors_deg(quaternions, truth):
    return np.degrees((Rotation.from_quat(quaternions) * truth.inv()).magnitude())


def free_rotation(times_s, rate_rad_s, start):
    """Attitudes and rates of the cute17 body with no torque, by SciPy's integrator."""

    def derivative(_, state):
        vector, scalar, rate = state[:3], state[3], state[4:]
        acceleration = -np.cross(rate, INERTIA_KG_M2 @ rate) / np.diag(INERTIA_KG_M2)
        return [*(scalar * rate + np.cross(vector, rate)) / 2, -vector @ rate / 2, *acceleration]

    span, first = (times_s[0], times_s[-1]), [*start.as_quat(), *rate_rad_s]
    states = solve_ivp(derivative, span, first, "DOP853", times_s, rtol=1e-8, atol=1e-10).y.T
    return Rotation.from_quat(states[:, :4]), states[:, 4:]


def observations(
    times_s, rate_rad_s, rng, *, noise=(0.5, 2.0, 0.015), bias=0.0, sun_until_s=np.inf
):
    """Observations of a free body in a turning field, and the true attitudes.

    `noise` is that of the field in µT, the Sun in degrees and the gyro in rad/s.
    """
    truth, rates = free_rotation(times_s, rate_rad_s, Rotation.random(rng=rng))
    phase = 2.2e-3 * times_s
    field_T = 35e-6 * np.column_stack((0.95 * np.cos(phase), 0.95 * np.sin(phase), 0 * phase + 0.3))
    sun = np.array([0.0, 0.3, -0.954])
    field_body_T = truth.inv().apply(field_T) + rng.normal(0, noise[0] * 1e-6, rates.shape)
    sun_body = truth.inv().apply(sun) + rng.normal(0, np.radians(noise[1]), rates.shape)
    sun_body /= np.linalg.norm(sun_body, axis=1, keepdims=True)
    gyro = rates + bias + rng.normal(0, noise[2], rates.shape)
    steps_s = np.diff(times_s, prepend=times_s[0] - 1)
    return [
        Observation(
            dt_s=steps_s[k],
            gyro_rad_s=gyro[k],
            field_body_T=field_body_T[k],
            sun_body=sun_body[k] if times_s[k] < sun_until_s else None,
            field_gcrf_T=field_T[k],
            sun_gcrf=sun,
        )
        for k in range(len(times_s))
    ], truth


def scenario(base="bdot", **changes):
    """A shipped scenario with changes. Unless they say otherwise it flies `ekf`, which is quick."""
    return load_scenario(
        base, merged({"spacecraft": {"algorithms": {"estimator": "ekf"}}}, changes)
    )


class Flight:
    """The onboard software and the truth model in one process, with no drivers between them."""

    def __init__(self, folder, boot_id=None, *, elements=True, **changes):
        settings = {"modes": {"hold_off_s": 0}, "clock": {"source": "system"}}
        self.scenario = scenario(**merged({"spacecraft": settings}, changes))
        self.satellite = self.scenario.satellite()
        self.events = []
        self._elements = self.scenario.elements_text if elements else None
        self.onboard = self._started(folder, boot_id)

    def _started(self, folder, boot_id):
        onboard = Onboard(
            self.scenario.spacecraft,
            folder,
            installed_elements=self._elements,
            boot_id=boot_id,
            monotonic_s=lambda: self.satellite.elapsed_s,
        )
        onboard.attachments.append(self)
        return onboard

    def restart(self, boot_id=None):
        self.onboard.close()
        self.onboard = self._started(self.onboard.folder, boot_id)

    def fly(self, cycles, spoil=lambda readings: readings):
        flown = []
        for _ in range(cycles):
            flown.append(self.onboard.step(spoil(self.satellite.read())))
            self.onboard.between_cycles()
            self.satellite.fly_cycle(flown[-1].dipole_Am2)
        return flown

    def poll(self, onboard, events):
        self.events += events

    def close(self):
        pass
