"""Forward and back over a log."""

import numpy as np
import pytest
from orbiting import flight

from cubesat_adcs import Observation, Spacecraft
from cubesat_adcs.core.errors import InputError
from cubesat_adcs.ground import smoothing
from support import errors_deg, spacecraft


def smoothed(seen, name="dynamics", craft=None):
    smoother = smoothing.Smoother(name, craft or Spacecraft())
    for each in seen:
        smoother.add(each)
    return smoother.finish()


@pytest.mark.parametrize(("name", "share"), [("dynamics", 0.6), ("ekf", 0.9)])
def test_it_beats_the_forward_filter_and_is_honest(name, share):
    seen, craft = flight().first(600), spacecraft(algorithms={"learn_field_bias": True})
    track = smoothed(seen.seen, name, craft)
    errors = errors_deg(track.quaternion, seen.truth)
    assert errors.mean() < share * seen.through(name, craft)[0].mean()
    assert 0.4 < np.sqrt(np.mean(errors**2) / np.mean(track.sigma_deg**2)) < 1.5


def test_a_start_in_eclipse_or_with_no_readings_is_mended_from_later_rows():
    seen = flight().first(500).changed(slice(90), sun_body=None)
    seen = seen.changed(slice(5), field_body_T=None)
    assert errors_deg(smoothed(seen.seen).quaternion, seen.truth)[:90].max() < 2


def test_a_long_log_goes_in_blocks_with_every_row_in_its_place(monkeypatch):
    monkeypatch.setattr(smoothing, "_BLOCK_ROWS", 100)
    monkeypatch.setattr(smoothing, "_OVERLAP_ROWS", 50)
    seen = flight().first(320)
    assert errors_deg(smoothed(seen.seen).quaternion, seen.truth).max() < 2


def test_a_log_with_no_direction_gives_no_attitude():
    assert np.isnan(smoothed([Observation(1.0, np.zeros(3))] * 3).quaternion).all()


def test_an_estimator_with_no_way_back_is_refused():
    with pytest.raises(InputError, match="one of dynamics, ekf, usque"):
        smoothing.Smoother("quest", Spacecraft())
