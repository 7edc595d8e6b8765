"""Every file, listener and process that a module reaches for here is the test's own."""

import os
import select
import socket
import subprocess
import sys
import time
from contextlib import closing

import pytest
from module_support import BODY_LINE, source, trusting

from cubesat_adcs import Observation
from cubesat_adcs.flight.modules import sandbox
from cubesat_adcs.flight.modules.reports import ModuleFailure
from cubesat_adcs.flight.modules.wire import EstimatorStep

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the sandbox needs Linux")

# The C library is called directly, past Python's own checks, so that only the kernel is in the way.
LIBC = "import ctypes; libc = ctypes.CDLL(None)\n"


def step_once(body):
    with closing(sandbox.Sandbox("estimator", source(body), trusting())) as box:
        return box.ask(EstimatorStep(Observation(1.0))).result(60)


@pytest.fixture
def listener():
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.setblocking(False)
        yield server


def assert_rolled_back(flying, body, reason, detail):
    flying.activate(source(body))
    outputs = flying.fly()
    assert flying.outcome == ("rolled_back", reason)
    assert detail in flying.report.detail
    assert outputs.estimate is flying.built_in is not None
    assert flying.fly(3).dipole_Am2.any()


@pytest.mark.parametrize(
    ("body", "reason", "detail"),
    [
        ("return 1 / 0", "raised", f"line {BODY_LINE}: ZeroDivisionError"),
        ("import os; os._exit(3)", "crashed", "status 3"),
        ("while True: self.given.append(bytearray(10**7))", "memory", "out of memory"),
        ("return Estimate(np.full(4, np.nan))", "not_finite", "quaternion"),
        ("return 'north'", "garbage", "returned a str"),
    ],
)
def test_a_failing_module_is_stopped_and_the_satellite_flies_on(flight, body, reason, detail):
    assert_rolled_back(flight("detumble"), body, reason, detail)


def test_a_module_that_loops_is_stopped_and_no_cycle_goes_without_an_estimate(flight):
    flying = flight(step_deadline_s=0.01)
    flying.activate(source("while True: pass"))
    for _ in range(3):
        assert flying.report.state == "probation"
        assert flying.fly().estimate is flying.built_in is not None
    assert flying.outcome == ("rolled_back", "deadline")
    assert flying.report.comparison.late == 3


def test_a_module_that_writes_a_file_is_stopped(flight, tmp_path):
    scratch = tmp_path / "scratch"
    body = f"try: open({str(scratch)!r}, 'w')\nexcept OSError: pass"
    assert_rolled_back(flight("detumble"), body, "forbidden", f"line {BODY_LINE}: open")
    assert not scratch.exists()


def test_a_module_that_connects_is_stopped(flight, listener):
    host, port = listener.getsockname()
    with pytest.raises(ModuleFailure, match="socket is not in the sandbox"):
        step_once(f"import socket; socket.socket().connect({(host, port)})")
    address = (2).to_bytes(2, sys.byteorder) + port.to_bytes(2) + socket.inet_aton(host) + bytes(8)
    body = f"{LIBC}libc.connect(libc.socket(2, 1, 0), {address}, 16)"
    assert_rolled_back(flight("detumble"), body, "forbidden", "it reached for")
    with pytest.raises(BlockingIOError):
        listener.accept()


@pytest.mark.parametrize("call", ["libc.open({scratch}, 0o101, 0o600)", "libc.fork()"])
def test_the_kernel_itself_stops_writing_and_forking(call, tmp_path):
    scratch = tmp_path / "scratch"
    with pytest.raises(ModuleFailure, match="it reached for"):
        step_once(LIBC + call.format(scratch=bytes(scratch)))
    assert not scratch.exists()


def test_the_kernel_itself_stops_signals():
    bystander = subprocess.Popen(["cat"], stdin=subprocess.PIPE)
    with bystander, pytest.raises(ModuleFailure, match="it reached for"):
        step_once(LIBC + f"libc.kill({bystander.pid}, 15)")
    assert bystander.returncode == 0


def test_a_module_has_its_mathematics_and_nothing_else(tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").write_text("the test's own")
    monkeypatch.setenv("TEST_VARIABLE", "1")
    body = f"""{LIBC}
import dataclasses, decimal, fractions, os, statistics
from cubesat_adcs.models.field import field_itrf_T
assert libc.open({bytes(scratch)}, 0) == -1
assert libc.setrlimit(9, (ctypes.c_long * 2)(2**20, 2**20)) == -1
assert "TEST_VARIABLE" not in os.environ
try: import scipy
except ImportError as error: assert "not in the sandbox" in str(error)
else: assert False

@dataclasses.dataclass
class Point: x: "float"

matrix = np.random.default_rng(1).normal(size=(150, 150))
for name in "inv svd eig eigh qr pinv".split(): getattr(np.linalg, name)(matrix)
np.fft.fft(matrix), np.median(matrix), np.unique(matrix), np.polyfit([1, 2], [1, 2], 1)
np.ones(60_000_000, np.uint8), np.log(np.zeros(1)), print(matrix, Point(1.0))
return Estimate(level, field_bias_T=field_itrf_T(np.array([7e6, 0, 0]), 2026.0))"""
    assert 1e-5 < abs(step_once(body).estimate.field_bias_T).max() < 5e-5


@pytest.fixture
def without_libseccomp(monkeypatch, tmp_path):
    (tmp_path / "pyseccomp.py").write_text("raise RuntimeError('Unable to find libseccomp')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)


@pytest.mark.usefixtures("without_libseccomp")
def test_on_board_no_sandbox_means_no_modules(flight):
    flying = flight()
    flying.shadow("raise SystemExit('it ran')")
    assert flying.outcome == ("rejected", "no_sandbox")
    assert "libseccomp" in flying.report.detail


@pytest.mark.usefixtures("without_libseccomp")
def test_a_laptop_with_no_sandbox_warns_and_goes_on(adcs, tmp_path):
    (module := tmp_path / "level.py").write_text(source("return Estimate(level)"))
    (scenario := tmp_path / "short.toml").write_text("duration_s = 5")
    result = adcs("sim", scenario, "--estimator", module, "--out", tmp_path / "out")
    assert result.status == 0
    assert "runs with no sandbox" in result.err


HOST_OF_A_LOOP = """
import sys
from cubesat_adcs import Spacecraft
from cubesat_adcs.flight.modules.sandbox import Sandbox
from cubesat_adcs.flight.modules.wire import Load
box = Sandbox("estimator", sys.argv[1], Spacecraft(), on_print=lambda pid: print(pid, flush=True))
box.loaded.result(60)
box.ask(Load("estimator", "while True: pass", Spacecraft()))
sys.stdin.read()
"""


def test_a_looping_module_does_not_outlive_a_killed_host():
    command = [
        sys.executable,
        "-P",
        "-c",
        HOST_OF_A_LOOP,
        source("") + "import os; print(os.getpid())",
    ]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as host:
        module = os.pidfd_open(int(host.stdout.readline()))
        time.sleep(0.2)  # For it to get into its loop, where no closed pipe would end it.
        host.kill()
    ended, _, _ = select.select([module], [], [], 30)
    os.close(module)
    assert ended
