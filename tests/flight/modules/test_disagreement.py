import dataclasses

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from cubesat_adcs import Estimate, Spacecraft
from cubesat_adcs.flight.modules.disagreement import DisagreementWatch
from cubesat_adcs.flight.modules.reports import ModuleFailure
from support import observations

RATE_RAD_S = [0.02, 0.0, 0.01]


@pytest.fixture(scope="module")
def seen():
    readings, truth = observations(np.arange(200.0), RATE_RAD_S, np.random.default_rng(1))
    return list(zip(readings, map(Estimate, truth.as_quat()), strict=True))


def watch(cycles):
    disagreement = DisagreementWatch(Spacecraft())
    for cycle in cycles:
        disagreement.check(*cycle)


def turned(estimate, rotation_rad):
    turn = Rotation.from_rotvec(rotation_rad)
    return Estimate((Rotation.from_quat(estimate.quaternion) * turn).as_quat())


def test_a_failed_sensor_is_not_blamed_on_the_module(seen):
    watch((dataclasses.replace(each, sun_body=-each.sun_body), true, true) for each, true in seen)


def test_being_wrong_every_third_cycle_is_caught(seen):
    cycles = (
        (each, true if index % 3 else turned(true, [1, 1, 1]), true)
        for index, (each, true) in enumerate(seen)
    )
    with pytest.raises(ModuleFailure, match="from where it is measured"):
        watch(cycles)


def test_an_error_about_the_field_shows_in_the_sun(seen):
    def about_the_field(each):
        return 2 * each.field_body_T / np.linalg.norm(each.field_body_T)

    with pytest.raises(ModuleFailure, match="the Sun"):
        watch((each, turned(true, about_the_field(each)), None) for each, true in seen)


def test_a_right_attitude_with_a_wrong_rate_is_caught(seen):
    with pytest.raises(ModuleFailure, match="its rate"):
        watch((each, Estimate(true.quaternion, np.full(3, 0.2)), true) for each, true in seen)
