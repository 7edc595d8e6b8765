"""The tutorial's own commands, against the flight process on the real-time bench."""

import csv
import os
import re
import shlex
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

from support import ROOT


@pytest.fixture
def port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@pytest.fixture
def shell(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("ADCS_STATION", raising=False)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    started = []
    yield started
    for process in started:
        process.send_signal(signal.SIGINT)
        process.wait(60)


def patiently(run, line, until):
    """The bench and a module's process take a while to start."""
    for _ in range(200):
        if until(result := run(*shlex.split(line)[1:])):
            break
        time.sleep(0.3)
    return result


def test_the_tutorial(adcs, shell, port):
    text = (ROOT / "docs" / "upload-tutorial.md").read_text().replace("8101", str(port))
    printed = []
    for block in re.findall(r"```sh\n(.*?)```", text, re.DOTALL):
        if block.startswith("adcs bench"):
            shell.append(subprocess.Popen(shlex.split(block), preexec_fn=_heed_interrupts))
        elif "<<END" in block:
            subprocess.run(["sh", "-ec", block], check=True)
        else:
            for line in block.splitlines():
                result = patiently(adcs, line, _is_final)
                assert result.status == 0, (line, result.err)
                printed.append(result.out)

    told = "".join(printed)
    states = re.findall(r"^estimator mine@1: (\w+)", told, re.MULTILINE)
    assert list(dict.fromkeys(states))[-4:] == ["shadow", "probation", "confirmed", "rolled_back"]
    assert re.findall(r"^Algorithms +([\w@]+)", told, re.MULTILINE) == ["dynamics", "mine@1"]
    assert re.findall(r"start (\d+), up", told) == ["1", "1"]
    with Path("flight.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) > 5
    assert all(rows[-1][column] for column in ("time", "mag_x_uT", "qw", "mode"))


def _is_final(result):
    starting = re.search(r"^estimator mine@1: (staged|shadow), starting", result.out)
    return "cannot be reached" not in result.err and not starting


def _heed_interrupts():
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # A test run in the background ignores them.
