import ast
import contextlib
import dataclasses
import inspect
import io
import pickle
import struct
from types import SimpleNamespace

import msgspec
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cubesat_adcs import Estimate, Spacecraft
from cubesat_adcs.flight.modules import wire
from cubesat_adcs.flight.modules.answers import checked_dipole, checked_estimate
from cubesat_adcs.flight.modules.reports import ModuleFailure
from cubesat_adcs.hil.scenario import load_scenario
from cubesat_adcs.hil.simulation import simulate

LEVEL = [0, 0, 0, 1]


def received(body):
    return wire.read_reply(io.BytesIO(struct.pack(">I", len(body)) + body))


def answered(**fields):
    body = msgspec.msgpack.encode({"estimate": {"quaternion": LEVEL} | fields})
    return checked_estimate(received(body).estimate)


def assert_same(first, second):
    assert type(first) is type(second) or isinstance(first, float)
    if dataclasses.is_dataclass(first):
        for field in dataclasses.fields(first):
            assert_same(getattr(first, field.name), getattr(second, field.name))
    elif isinstance(first, tuple):
        for pair in zip(first, second, strict=True):
            assert_same(*pair)
    else:
        np.testing.assert_array_equal(first, second, strict=True)


def test_the_inputs_of_a_pointing_cycle_cross_exactly():
    steps = []
    guests = SimpleNamespace(
        estimate=lambda _, built_in: built_in,
        dipole=lambda *inputs: steps.append(wire.ControllerStep(*inputs[:3])) or np.zeros(3),
    )
    calm = {"duration_s": 400, "start": {"rate_rad_s": [0, 0, 0]}}
    simulate(load_scenario("nadir", calm), guests=guests)
    assert steps[-1].goal.forecast is not None
    crossed = wire.read_request(io.BytesIO(wire.framed(steps[-1])))
    assert_same(msgspec.structs.astuple(steps[-1]), msgspec.structs.astuple(crossed))
    load = wire.Load("estimator", "x = 1", Spacecraft())
    assert wire.read_request(io.BytesIO(wire.framed(load))) == load


def test_each_field_of_an_estimate_is_checked_for_the_shape_that_it_declares():
    examples = {"Vector": [1.0, 2.0, 3.0], "Matrix": np.eye(3).tolist()}
    for node in ast.parse(inspect.getsource(Estimate)).body[0].body:
        if isinstance(node, ast.AnnAssign) and node.target.id != "quaternion":
            name, declared = node.target.id, ast.unparse(node.annotation).split()[0]
            if declared in examples:
                assert getattr(answered(**{name: examples[declared]}), name) is not None
                with pytest.raises(ModuleFailure, match=f"{name} has shape"):
                    answered(**{name: [1.0, 2.0]})


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"quaternion": [0, 0, np.nan, 1]}, "not_finite"),
        ({"rate_rad_s": [0, 0, np.inf]}, "not_finite"),
        ({"rate_rad_s": [0, 0, 1e300]}, "garbage"),
        ({"quaternion": [0, 0, 0, 0]}, "garbage"),
        ({"quaternion": [0, 0, 0, 2]}, "garbage"),
        ({"quaternion": [0, 0, 1]}, "garbage"),
        ({"quaternion": []}, "garbage"),
        ({"covariance_rad2": np.diag([1.0, -1.0, 1.0]).tolist()}, "garbage"),
        ({"covariance_rad2": np.tri(3).tolist()}, "garbage"),
    ],
)
def test_impossible_estimates_are_refused(fields, reason):
    with pytest.raises(ModuleFailure) as caught:
        answered(**fields)
    assert caught.value.reason == reason


def test_a_nearly_unit_quaternion_is_made_one():
    assert answered(quaternion=[0, 0, 0, 1.005]).quaternion.tolist() == LEVEL


@pytest.mark.parametrize(
    "body",
    [
        pickle.dumps(np.zeros(3)),
        b"\x81\xaadipole_Am2" + b"\x91" * 15_000 + b"\x00",
        bytes(wire.MAX_REPLY_BYTES + 1),
        *(
            msgspec.msgpack.encode({"dipole_Am2": value})
            for value in (["1", "2", "3"], [1, None, 3], [[1], 2, 3], [True] * 3, {"x": 1}, b"abc")
        ),
    ],
    ids=lambda body: body[:20].hex(),
)
def test_only_plain_numbers_are_read(body):
    with pytest.raises(ValueError, match=r"\w"):
        received(body)


PLAIN = st.recursive(
    st.none() | st.floats() | st.integers(-(2**63), 2**64 - 1) | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=4),
    max_leaves=8,
)


@given(st.binary(max_size=60), PLAIN | st.lists(st.floats(), min_size=3, max_size=4))
def test_any_reply_is_refused_or_is_safe_to_use(noise, value):
    with contextlib.suppress(ValueError, EOFError):
        wire.read_reply(io.BytesIO(noise))
    with contextlib.suppress(ValueError):
        received(noise)
    with contextlib.suppress(ValueError, ModuleFailure):
        assert np.linalg.norm(answered(quaternion=value).quaternion) == pytest.approx(1)
    with contextlib.suppress(ValueError, ModuleFailure):
        dipole = checked_dipole(received(msgspec.msgpack.encode({"dipole_Am2": value})).dipole_Am2)
        assert dipole.shape == (3,)
        assert np.isfinite(dipole @ dipole)


def test_a_module_s_words_are_made_short_and_harmless():
    detail = ModuleFailure("raised", "\x1b[2J\nµ" + "x" * 1000).detail
    assert (detail[:7], len(detail)) == ("?[2J??x", 160)
