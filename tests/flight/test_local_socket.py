import json
import os
import socket
import tempfile
import threading
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cubesat_adcs.flight.local_socket import MAX_CLIENTS, LocalSocket
from cubesat_adcs.flight.watchdog import Watchdog


@pytest.fixture
def path():
    with tempfile.TemporaryDirectory() as folder:  # A socket's path must be short.
        yield Path(folder) / "adcs.sock"


@pytest.fixture
def aboard(flight, path):
    each = flight()
    each.onboard.attachments.append(LocalSocket(path))
    each.fly(3)
    return each


@pytest.fixture
def connect(path):
    clients = []

    def connected():
        clients.append(socket.socket(socket.AF_UNIX))
        clients[-1].settimeout(60)
        clients[-1].connect(str(path))
        return clients[-1]

    yield connected
    for client in clients:
        client.close()


def ask(aboard, client, request):
    """All that the client is sent in the next two cycles."""
    client.sendall(
        (request if isinstance(request, bytes) else json.dumps(request).encode()) + b"\n"
    )
    aboard.fly(1)
    aboard.onboard.saver.flush(60)
    aboard.fly(1)
    return [json.loads(line) for line in client.recv(1 << 20).splitlines()]


def test_attitude_parameters_and_a_command_that_is_stored_before_it_is_acknowledged(
    aboard, connect
):
    client = connect()
    (reply,) = ask(aboard, client, {"command": "attitude"})
    assert (reply["ok"], reply["mode"], len(reply["quaternion"])) == (True, "detumble", 4)
    assert ask(aboard, client, {"command": "set", "values": {"gyro.noise_rad_s": 0.02}}) == [
        {"version": 1, "ok": True, "stored": True}
    ]
    assert ask(aboard, client, {"command": "get"})[0]["values"]["gyro.noise_rad_s"] == 0.02


def test_a_subscriber_hears_of_events(aboard, connect):
    listener = connect()
    ask(aboard, listener, {"command": "subscribe"})
    ask(aboard, connect(), {"command": "set_mode", "mode": "safe"})
    events = [json.loads(line)["event"] for line in listener.recv(1 << 20).splitlines()]
    assert [(each["kind"], each["name"]) for each in events] == [
        ("command", "set_mode"),
        ("mode", "safe"),
    ]


def test_equipment_that_is_reported_on_has_its_offset_subtracted(aboard, connect):
    ask(aboard, connect(), {"command": "set_equipment", "on": ["transmitter"]})
    taken_uT = (
        aboard.onboard.readings.field_body_T - aboard.onboard.outputs.observation.field_body_T
    ) * 1e6
    np.testing.assert_allclose(taken_uT, [0.93, 1.57, -2.55])


JSON = st.recursive(
    st.none() | st.floats() | st.integers() | st.text(max_size=5),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["modes.mode", "gyro.bias_rad_s", "x"]), inner)
    ),
    max_leaves=5,
)
REQUESTS = st.builds(
    lambda command, key, value: json.dumps({"command": command, key: value}).encode(),
    st.sampled_from(
        ["set", "set_time", "set_mode", "set_elements", "set_equipment", "drive_coils", 7]
    ),
    st.sampled_from(["values", "time_unix_s", "mode", "text", "on", "dipole_Am2", "version"]),
    JSON,
)


@settings(max_examples=60)
@given(line=REQUESTS | st.binary(max_size=20).filter(lambda line: b"\n" not in line))
def test_any_line_gets_one_answer(aboard, path, line):
    with socket.socket(socket.AF_UNIX) as client:
        client.settimeout(10)
        client.connect(str(path))
        (reply,) = ask(aboard, client, line)
    assert reply["ok"] or reply["error"]


def test_clients_that_hang_flood_or_never_read_cost_nothing(aboard, connect):
    assert "at most" in ask(aboard, connect(), b"x" * 40_000)[0]["error"]
    deaf = connect()
    deaf.sendall(b'{"command": "get"}\n' * 2000)
    aboard.fly(60)
    with pytest.raises(OSError, match="pipe"):
        deaf.send(b"\n")
    for _ in range(2 * MAX_CLIENTS):
        connect().sendall(b"{")
        aboard.fly(1)
    assert ask(aboard, connect(), {"command": "status"})[0]["ok"]


def test_the_status_and_send_commands(aboard, adcs, path):
    done = threading.Event()

    def fly():
        while not done.wait(0.005):
            aboard.fly(1)

    flying = threading.Thread(target=fly)
    flying.start()
    try:
        assert adcs("send", '{"command": "set_mode", "mode": "safe"}', "--socket", path).status == 0
        refused = adcs("send", "explode", "--socket", path)
        status = adcs("status", "--socket", path)
    finally:
        done.set()
        flying.join()
    assert (refused.status, refused.err.count("\n")) == (2, 1)
    assert "safe (safe is asked for)" in status.out
    assert "nobody listens" in adcs("status", "--socket", path.with_name("none")).err


@pytest.mark.parametrize("abstract", [False, True])
def test_the_notify_protocol_on_a_real_socket(path, monkeypatch, abstract):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind("\0" * abstract + str(path))
        monkeypatch.setenv("NOTIFY_SOCKET", "@" * abstract + str(path))
        watchdog = Watchdog()
        watchdog.cycle_completed()
        watchdog.cycle_completed()
        watchdog.close()
        assert [manager.recv(99) for _ in range(3)] == [
            b"READY=1\nWATCHDOG=1",
            b"WATCHDOG=1",
            b"STOPPING=1",
        ]
    assert "NOTIFY_SOCKET" not in os.environ
