"""The derivatives of the process and measurement models, against finite differences."""

import copy
import dataclasses

import numpy as np
import pytest
from numpy.testing import assert_allclose
from orbiting import INERTIA_KG_M2, TUMBLING, flight
from scipy.spatial.transform import Rotation

from cubesat_adcs.core.floats import to_matrix
from cubesat_adcs.estimators.dynamics import measurements, symmetric
from cubesat_adcs.estimators.dynamics.process import Process
from cubesat_adcs.estimators.dynamics.state import (
    ANGLE,
    DIPOLE,
    FIELD_ERROR,
    INERTIA,
    MOTION,
    RATE,
    SIZE,
    State,
    prior_sigmas,
)
from support import errors_deg, spacecraft

CRAFT = spacecraft(torquers={"off_fraction": 0})
NUDGES = np.diag(prior_sigmas(CRAFT) * 1e-4)


def true_start():
    state = State(CRAFT)
    state.quaternion = flight().truth[0].as_quat()
    state.values[RATE], state.values[DIPOLE] = TUMBLING, 0.01
    state.values[INERTIA] = symmetric.packed(np.array(INERTIA_KG_M2))
    return state


def nudged(state, error):
    state = copy.deepcopy(state)
    state.correct(error, None)
    return state


def test_the_motion_is_that_of_scipys_integrator():
    state, process = true_start(), Process(CRAFT)
    for seen in flight().seen[1:200]:
        process.advance(state, seen, 0.0, np.zeros(SIZE))
    assert errors_deg(state.quaternion, flight().truth[199]) < 0.02


def test_an_error_in_any_state_moves_on_as_the_transition_says():
    seen = flight(duration_s=700, gains=(-1, 1.05, 0)).seen[20]
    seen = dataclasses.replace(seen, sunlit_fraction=0.5)  # So that every torque acts.
    plain = true_start()
    Process(CRAFT).advance(plain, seen, 0.0, np.zeros(SIZE))
    for error in NUDGES[: FIELD_ERROR.stop] * 10:
        moved, carried = nudged(true_start(), error), error.copy()
        Process(CRAFT).advance(moved, seen, 0.0, np.zeros(SIZE))
        Process(CRAFT).advance(true_start(), seen, 0.0, carried)
        real = (moved.values - plain.values)[MOTION]
        turn = Rotation.from_quat(moved.quaternion) * Rotation.from_quat(plain.quaternion).inv()
        real[ANGLE] = turn.as_rotvec()
        # The slopes are those of the middle of a turn of 0.2 rad, so they are a little off.
        assert_allclose(carried[MOTION], real, atol=0.06 * np.abs(real).max())


@pytest.mark.parametrize(
    "model",
    [
        lambda state, seen: measurements.gyro(state, seen.gyro_rad_s, 12.0),
        lambda state, seen: measurements.field(
            state, to_matrix(state.quaternion), seen.field_body_T, seen.field_gcrf_T
        ),
        lambda state, seen: measurements.sun(
            state,
            to_matrix(state.quaternion),
            flight().truth[0].inv().apply(seen.sun_gcrf),
            seen.sun_gcrf,
            seen.position_gcrf_m,
        ),
    ],
    ids=["gyro", "field", "sun"],
)
def test_each_reading_depends_on_the_state_as_its_sensitivity_says(model):
    seen = flight().seen[0]
    plain = model(true_start(), seen)
    for error in NUDGES:
        change = np.subtract(plain.innovation, model(nudged(true_start(), error), seen).innovation)
        assert_allclose(plain.sensitivity @ error, change, atol=1e-3 * np.abs(change).max() + 1e-15)


def test_an_inertia_that_fits_no_body_is_brought_back_to_one_that_does():
    rng = np.random.default_rng(0)
    for _ in range(200):
        turn = Rotation.random(rng=rng).as_matrix()
        moments = rng.normal(0, 0.2, 3)
        moments += 1 / 3 - moments.mean()
        inertia = symmetric.packed((turn * moments) @ turn.T)
        assert symmetric.fits_a_body(inertia) == (moments.min() > 1e-3 and moments.max() < 0.55)
        if not symmetric.fits_a_body(inertia):
            mended = symmetric.nearest_body(inertia)
            assert symmetric.fits_a_body(mended)
            assert mended[:3].sum() == pytest.approx(1)
