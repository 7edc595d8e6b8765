"""Other teams' telemetry, unedited, through the commands."""

import csv
import tomllib

import numpy as np
from scipy.spatial.transform import Rotation

from cubesat_adcs.core.vectors import angles_between_rad
from cubesat_adcs.models.elements import load_elements
from cubesat_adcs.models.references import References
from support import ROOT, shared


def calibrate_and_replay(adcs, folder, log, tle, columns, *flags):
    common = (shared(log), "--tle", shared(tle), "--columns", ROOT / "examples" / columns)
    calibrated = adcs("calibrate", *common, "--out", folder / "craft.toml")
    replayed = adcs(
        "replay",
        *common,
        "--spacecraft",
        folder / "craft.toml",
        "--out",
        folder / "out.csv",
        *flags,
    )
    assert (calibrated.status, replayed.status) == (0, 0), calibrated.err + replayed.err
    with (folder / "out.csv").open() as file:
        rows = [[float(cell or "nan") for cell in row[1:]] for row in list(csv.reader(file))[1:]]
    return tomllib.loads((folder / "craft.toml").read_text()), np.array(rows), calibrated


def test_suchai3_is_calibrated_and_its_attitude_predicts_the_next_field(adcs, tmp_path):
    log, tle = "suchai3/suchai3_20231211.csv", "suchai3/suchai3_20231211.tle"
    craft, out, _ = calibrate_and_replay(adcs, tmp_path, log, tle, "suchai3-columns.toml")
    raw = np.loadtxt(shared(log), delimiter=",", skiprows=1)
    fitted = craft["magnetometer"]
    field_uT = (raw[:, 5:8] / 10 - fitted["bias_uT"]) @ np.transpose(fitted["correction"])
    references = References(load_elements(shared(tle)))
    model_uT = np.array([references.at(time_s).field_gcrf_T for time_s in raw[:, 1]]) * 1e6

    misfit_uT = np.linalg.norm(field_uT, axis=1) - np.linalg.norm(model_uT, axis=1)
    assert np.sqrt(np.mean(misfit_uT**2)) <= 0.6
    np.testing.assert_allclose(
        np.degrees(craft["gyro"]["bias_rad_s"]), [-4.2, 0.15, -0.5], atol=0.5
    )
    turns = Rotation.from_rotvec(out[:-1, 4:7] * np.diff(raw[:, 1])[:, None])
    predicted_uT = (Rotation.from_quat(out[:-1, :4]) * turns).inv().apply(model_uT[1:])
    assert np.degrees(np.median(angles_between_rad(predicted_uT, field_uT[1:]))) <= 2


def test_suchai3s_workbook_with_all_its_element_sets(adcs, tmp_path):
    files = (
        "suchai3/gyros-S3-240823-full.xlsx",
        "suchai3/sat000052191.txt",
        "suchai3-columns.toml",
    )
    craft, out, _ = calibrate_and_replay(adcs, tmp_path, *files, "--estimator", "ekf")
    assert out.shape == (5586, 8)
    assert np.isfinite(out).all()
    assert craft["magnetometer"]["noise_uT"] < 2


def test_lightsail2_with_its_garbage_rows(adcs, tmp_path):
    files = ("lightsail2/lightsail2_beacons_adcs.csv", "lightsail2/lightsail2_20190708.tle")
    craft, out, calibrated = calibrate_and_replay(
        adcs, tmp_path, *files, "lightsail2-columns.toml", "--estimator", "ekf"
    )
    assert len(out) == 5550
    assert np.isfinite(out[:, 0]).mean() > 0.9
    assert craft["magnetometer"]["noise_uT"] < 3
    assert "outlier" in calibrated.err
