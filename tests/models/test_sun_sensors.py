import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from cubesat_adcs.core.vectors import angle_between_rad
from cubesat_adcs.models.sun_sensors import FACE_AXES_BODY, FaceReading, sun_direction_body

FIVE_FACES = ("+x", "-x", "+y", "-y", "+z")
SKY = Rotation.random(600, rng=3).apply([1.0, 0, 0])


def cells(faces=FIVE_FACES, **levels):
    named = {name.replace("p", "+").replace("m", "-"): level for name, level in levels.items()}
    return {face: FaceReading(named.get(face, 0.0)) for face in faces}


def lit_by(sun, faces, two_angle):
    readings = {}
    for face in faces:
        u, v, normal = FACE_AXES_BODY[face] @ sun
        angles = (math.atan2(u, normal), math.atan2(v, normal))
        seen = max(map(abs, angles)) <= math.radians(50)
        readings[face] = (
            FaceReading(normal * seen, angles) if two_angle else FaceReading(max(0, normal))
        )
    return readings


def errors_deg(faces, two_angle):
    found = [(sun_direction_body(lit_by(sun, faces, two_angle)), sun) for sun in SKY]
    return [math.degrees(angle_between_rad(*pair)) for pair in found if pair[0] is not None]


def test_five_two_angle_faces_are_exact_over_the_papers_84_percent_of_the_sky():
    errors = errors_deg(FIVE_FACES, two_angle=True)
    assert max(errors) < 1e-9
    assert len(errors) / len(SKY) == pytest.approx(0.86, abs=0.04)


def test_six_cosine_cells_are_exact_everywhere():
    errors = errors_deg(FACE_AXES_BODY, two_angle=False)
    assert len(errors) == len(SKY)
    assert max(errors) < 1e-9


@pytest.mark.parametrize("faces", [FIVE_FACES, ("-x", "-y", "-z")])
def test_missing_faces_give_no_direction_rather_than_a_wrong_one(faces):
    assert 0 < max(errors_deg(faces, two_angle=False)) < 6


def test_trisat_earthshine_on_another_face_does_not_bend_the_sun():
    found = sun_direction_body(cells(px=1.0, py=0.3))
    assert math.degrees(angle_between_rad(found, np.array([1.0, 0, 0]))) < 2
    angled = {"+x": FaceReading(1.0, (0.0, 0.0)), "+y": FaceReading(0.3, (0.2, 0.1))}
    assert sun_direction_body(angled).tolist() == [1, 0, 0]


def test_trisat_earthshine_alone_is_no_sun():
    assert sun_direction_body(cells(py=0.3)) is None
    assert sun_direction_body({"+y": FaceReading(0.3, (0.2, 0.1))}) is None


def test_dark_levels_do_not_pass_for_lit_faces():
    assert sun_direction_body(cells(("-x", "-y", "-z"), mx=0.12, my=0.15, mz=0.75)) is None


def test_a_broken_face_is_left_out():
    assert (
        sun_direction_body({"+x": FaceReading(math.nan), "+y": FaceReading(1.0, (math.nan, 0.0))})
        is None
    )
