"""The flight software as a separate process, against the emulators."""

import json
import os
import select
import signal
import socket
import subprocess
import sys
import threading
import tty

import numpy as np
import pytest

from cubesat_adcs.core.errors import InputError
from cubesat_adcs.drivers import DeviceError
from cubesat_adcs.drivers.coils_off import main as coils_off
from cubesat_adcs.drivers.remote import BenchLost, RemoteHardware
from cubesat_adcs.hil.bench.bench import Bench
from cubesat_adcs.hil.scenario import load_scenario
from cubesat_adcs.hil.simulation import simulate
from cubesat_adcs.hil.summary import summarise

QUICK = {"algorithms": {"estimator": "triad"}}


def bdot(duration_s, spacecraft=QUICK, **changes):
    return load_scenario("bdot", {"duration_s": duration_s, "spacecraft": spacecraft} | changes)


def served_until_done(bench, act):
    """Do something that uses the bench's devices, while the bench answers."""
    results = []
    thread = threading.Thread(target=lambda: results.append(act()))
    thread.start()
    while thread.is_alive():
        bench.server.serve()
    return results[0]


def test_it_detumbles_within_a_fifth_of_the_time_that_sim_takes():
    # This seed is one that detumbles soon. benchmarks/bench_detumble.py runs others.
    scenario = bdot(900, QUICK | {"sun_sensor": {"faces": ["+x"]}}, seed=1)
    with Bench(scenario) as bench:
        summary = summarise(bench.run())
        assert bench.flight.process.returncode == 0
    expected_s = summarise(simulate(scenario)).detumble_time_s
    assert summary.detumble_time_s == pytest.approx(expected_s, rel=0.2)
    assert (bench.timing.overruns, bench.timing.spoilt_fields) == (0, 0)
    assert not bench.world.dipole_Am2.any()


def test_the_command_reports_a_run_on_the_other_wiring_with_its_faults(adcs, tmp_path):
    file = tmp_path / "faults.toml"
    file.write_text(
        """
        duration_s = 90
        settled_from = 0.8
        orbit.argument_of_latitude_deg = 90
        start.rate_rad_s = [0.1, 0, 0.2]
        truth.equipment = [{ name = "transmitter", from_s = 60, for_s = 10 }]
        bench.faults = [
            { device = "gyro", kind = "unplugged", from_s = 10, for_s = 10 },
            { device = "magnetometer", kind = "noise", from_s = 22, for_s = 2 },
            { device = "sun", kind = "bad_crc", face = "+z", from_s = 30, for_s = 10 },
            { device = "torquers", kind = "brown_out", from_s = 45, for_s = 8 },
        ]
        [spacecraft]
        algorithms.estimator = "ekf"
        sun_sensor.one_wire = "kernel"
        torquers = { driver = "sysfs", bridge = "in_in" }
        [require]
        mean_error_deg = 10
        """
    )
    result = adcs("bench", file, "--out", tmp_path / "out")
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert (result.status, summary["timing"]["cycles"], summary["timing"]["overruns"]) == (0, 90, 0)
    for fault in ("gyro_missing", "sun_missing", "torquers"):
        assert 0 < summary["fault_cycles"][fault] < 20
    assert 9 <= (tmp_path / "out/telemetry.csv").read_text().count("transmitter") <= 11
    assert "Late at the start" in (tmp_path / "out/report.html").read_text()


def test_equipment_is_reported_so_that_its_offset_is_subtracted():
    with Bench(bdot(9, truth={"equipment": [{"name": "transmitter"}]})) as bench:
        cycle = [bench.next_cycle() for _ in range(6)][-1]
    offset_T = cycle.readings.field_body_T - cycle.outputs.observation.field_body_T
    assert offset_T * 1e6 == pytest.approx([0.93, 1.57, -2.55])


def test_a_field_read_too_soon_is_counted_and_the_coils_end_off_however_it_dies():
    hasty = QUICK | {"magnetometer": {"settle_samples": 0}, "torquers": {"decay_s": 0}}
    with Bench(bdot(1000, hasty)) as bench:
        for number in (signal.SIGKILL, signal.SIGTERM):
            while not bench.world.dipole_Am2.any():
                bench.next_cycle()
            for _ in range(3):
                bench.next_cycle()
            if number == signal.SIGKILL:
                bench.kill_flight()
                assert bench.world.dipole_Am2.any()
                address = bench.server.address
                assert served_until_done(bench, lambda: coils_off(["--bench", address])) == 0  # noqa: B023
                bench.start_flight()
            else:
                bench.flight.process.send_signal(number)
                bench.await_exit()
            assert not bench.world.dipole_Am2.any()
    assert bench.timing.spoilt_fields > 0


def test_over_tcp_in_real_time_the_magnetometer_talks_on_a_wire(tmp_path):
    (one, near), (other, far), done = os.openpty(), os.openpty(), threading.Event()

    def null_modem():
        while not done.is_set():
            for end in select.select([one, other], [], [], 0.05)[0]:
                os.write(one + other - end, os.read(end, 99))

    for end in (near, far):
        tty.setraw(end)
    cable = threading.Thread(target=null_modem)
    cable.start()
    with socket.create_server(("127.0.0.1", 0)) as unused:
        port = unused.getsockname()[1]
    file, ours = tmp_path / "board.toml", os.ttyname(far)
    file.write_text(
        f'magnetometer = {{ port = "{ours}", reply_timeout_s = 1 }}\n'
        f'buses = {{ bench = "{port}", real_ports = ["{ours}"] }}'
    )
    command = [sys.executable, "-Pm", "cubesat_adcs.cli.main", "probe", "magnetometer"]
    command += ["--spacecraft", file, "--count", "2"]
    try:
        with Bench(bdot(9, bench={"listen": str(port), "serial_port": os.ttyname(near)})) as bench:
            assert (bench.server.address, bench.real_time) == (f"127.0.0.1:{port}", True)
            printed = served_until_done(bench, lambda: subprocess.check_output(command, timeout=99))
            true_uT = np.linalg.norm(bench.world.satellite.surroundings.field_gcrf_T) * 1e6
    finally:
        done.set()
        cable.join()
        for end in (one, near, other, far):
            os.close(end)
    sizes_uT = [np.linalg.norm(json.loads(line)["mag_uT"]) for line in printed.splitlines()]
    assert sizes_uT == pytest.approx([true_uT] * 2, abs=3)


def test_a_stray_client_is_dropped_and_a_lost_bench_ends_the_flight_software():
    with Bench(bdot(9)) as bench:
        bench.kill_flight()
        for garbage in (b"GET / HTTP/1.1\r\n\r\n", b"\0\0\0\2\xc1\xc1", b"\0\0\0\5\x93\xa1x\x90\0"):
            with socket.socket(socket.AF_UNIX) as stray:
                stray.connect(bench.server.address)
                stray.sendall(garbage)
                assert not bench.server.serve()
                assert not bench.server.is_connected
        hardware = served_until_done(bench, lambda: RemoteHardware(bench.server.address))

        def missing():
            with pytest.raises(DeviceError) as raised:
                hardware.serial_open("/dev/none", 9600)
            return raised.value.cause

        assert "missing node" in served_until_done(bench, missing)
    with pytest.raises(BenchLost):
        hardware.list_folder("/sys")


@pytest.mark.parametrize(
    ("changes", "text"),
    [
        ({"bench": {"faults": [{"device": "gyro", "kind": "bad_crc"}]}}, "use noise"),
        ({"bench": {"faults": [{"device": "sun", "kind": "stuck", "face": "-z"}]}}, "no such"),
        ({"bench": {"listen": "nowhere"}}, "PORT or HOST:PORT"),
        ({"faults": [{"target": "gyro", "kind": "missing"}]}, "bench.faults"),
        ({"spacecraft": {"gyro": {"driver": "own.py:Own"}}}, "cannot emulate"),
        ({"spacecraft": {"torquers": {"address": 0x18}}}, "two chips"),
    ],
)
def test_what_the_bench_cannot_do_is_refused(changes, text):
    with pytest.raises(InputError, match=text), Bench(bdot(9, **changes)):
        pass
