import subprocess
import sys

from support import ROOT


def test_it_restarts_whole_after_kills_and_flipped_bits():
    command = [sys.executable, ROOT / "benchmarks/kills.py", "--kills", "8"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=200)
    assert done.returncode == 0, done.stderr
