"""The residual dipole and the inertia from a log, and the command on real flight data."""

import math
import tomllib

import numpy as np
import pytest
from calibration_support import INERTIA, PRINCIPAL, calibrated, flight, log_of

from cubesat_adcs.core.spacecraft import Body
from cubesat_adcs.ground.calibration import body
from support import ROOT, shared

DIPOLE_AM2 = (0.02, -0.01, 0.015)


def test_a_tumble_gives_the_dipole_and_the_ratios_of_inertia():
    calibration, written = calibrated(log_of(flight(seconds=2400, dipole_Am2=DIPOLE_AM2)))
    np.testing.assert_allclose(written.body.inertia_kg_m2, INERTIA, atol=5e-5)
    assert np.trace(written.body.inertia_kg_m2) == pytest.approx(np.trace(PRINCIPAL), rel=1e-5)
    fit = calibration.body.dipole_Am2
    assert (np.abs(fit.values - DIPOLE_AM2) < 3 * fit.sigmas).all()
    np.testing.assert_allclose(written.body.residual_dipole_Am2, DIPOLE_AM2, atol=0.006)
    assert any("coils are taken to have been off" in notice for notice in calibration.notices)


@pytest.mark.parametrize("rate_rad_s", [(0.0, 0.0, 0.0), (0.3, 0.0, 0.0)])
def test_rest_or_a_pure_spin_leaves_the_inertia_as_it_was(rate_rad_s):
    log = log_of(flight(rate_rad_s, 800, PRINCIPAL), shape=np.eye(3), bias_uT=0)
    calibration, written = calibrated(log)
    assert written.body.inertia_kg_m2 == PRINCIPAL
    assert "inertia yy/xx" in calibration.undetermined
    np.testing.assert_allclose(written.body.residual_dipole_Am2, 0, atol=0.006)


def test_coils_at_work_unrecorded_are_not_taken_for_a_dipole():
    """Here the dipole is 0.02 A m² on X, but the rate is damped as well."""
    truth = flight(seconds=1200, dipole_Am2=(0.02, 0.0, 0.0), damping_per_s=2e-3)
    calibration, written = calibrated(log_of(truth))
    assert not calibration.body.dipole_determined.any()
    assert written.body == Body()


def test_halves_that_disagree_widen_the_uncertainty():
    sigmas = np.full((2, 1), 0.001)
    assert body._agreed(np.array([[0.02], [0.02]]), sigmas).sigmas == pytest.approx(0.001 / 2**0.5)
    assert body._agreed(np.array([[0.02], [-0.02]]), sigmas).sigmas == pytest.approx(0.02)


@pytest.mark.parametrize(("day", "follows"), [("20231211", None), ("20230824", "sunlight")])
def test_suchai3_is_calibrated_to_600_nT(adcs, tmp_path, monkeypatch, day, follows):
    monkeypatch.setattr(body, "_LEAST_ROWS", math.inf)
    log, out, page = (
        shared(f"suchai3/suchai3_{day}.csv"),
        tmp_path / "out.toml",
        tmp_path / "p.html",
    )
    columns = ROOT / "examples" / "suchai3-columns.toml"
    flags = ("--tle", log.with_suffix(".tle"), "--columns", columns, "--report", page)
    assert adcs("calibrate", log, *flags, "--out", out).status == 0
    written = tomllib.loads(out.read_text())
    assert written["magnetometer"]["noise_uT"] <= 0.6
    assert written["magnetometer"].get("drift", {}).get("follows") == follows
    assert "correction" not in written["gyro"]
    assert "This log does not determine" in page.read_text()
