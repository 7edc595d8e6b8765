"""The whole flight process, on the bench's emulated devices."""

import json
import socket
import subprocess
import sys

import numpy as np
import pytest

from cubesat_adcs.flight.recorder import CycleRecord, read_segment, segment_paths
from cubesat_adcs.ground.logs import read_log
from cubesat_adcs.ground.replay import replay
from cubesat_adcs.hil.bench.bench import Bench
from support import scenario


def fly(bench, cycles):
    return [bench.next_cycle().outputs for _ in range(cycles)]


def test_a_command_outlives_a_kill_and_the_recording_replays():
    with Bench(scenario(duration_s=60)) as bench, socket.socket(socket.AF_UNIX) as client:
        assert fly(bench, 8)[-1].dipole_Am2.any()
        client.connect(str(bench.folder / "state/adcs.sock"))
        client.sendall(b'{"command": "set_mode", "mode": "observe"}\n')
        fly(bench, 2)
        # A reply needs cycles, and in lockstep the disk needs real time between them.
        client.settimeout(1)
        for _ in range(20):
            fly(bench, 1)
            try:
                assert json.loads(client.recv(999))["stored"]
                break
            except TimeoutError:
                continue
        rival = [
            sys.executable,
            "-m",
            "cubesat_adcs.flight.service",
            "--state",
            bench.folder / "state",
        ]
        assert (
            "another adcs fly"
            in subprocess.run(rival, capture_output=True, text=True, timeout=60).stderr
        )

        bench.kill_flight()
        bench.start_flight()
        assert {outputs.mode for outputs in fly(bench, 5)} == {"observe"}
        bench.run()
        folder = bench.folder / "state/recorder"
        cycles = [
            r
            for path in segment_paths(folder)
            for r in read_segment(path)
            if isinstance(r, CycleRecord)
        ]
        onboard = [each.quaternion or [np.nan] * 4 for each in cycles]
        np.testing.assert_array_equal(
            replay(read_log(folder)).history.estimates.quaternion, onboard
        )


def test_the_watchdog_is_fed_by_completed_cycles_and_nothing_else(tmp_path, monkeypatch):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(f"\0{tmp_path.name}-{id(manager)}")
        monkeypatch.setenv("NOTIFY_SOCKET", f"@{tmp_path.name}-{id(manager)}")
        manager.settimeout(0.3)
        with Bench(scenario(duration_s=60)) as bench:
            fly(bench, 3)  # Then the bench stops answering, as a hung bus would.
            assert [manager.recv(99) for _ in range(3)] == [
                b"READY=1\nWATCHDOG=1",
                *[b"WATCHDOG=1"] * 2,
            ]
            with pytest.raises(TimeoutError):
                manager.recv(99)
