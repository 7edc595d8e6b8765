"""`adcs replay --smooth`"""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from cubesat_adcs.cli.main import main
from support import errors_deg


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    (folder / "short.toml").write_text(
        'base = "tumbling"\nduration_s = 300\nspacecraft.algorithms.estimator = "triad"\n'
        "[orbit]\nstart = 2027-03-21T00:00:00Z\nnode_local_time_h = 18\n"
    )
    assert main(["sim", str(folder / "short.toml"), "--out", str(folder)]) == 0
    return folder


def replayed(run, name, *flags):
    words = ["replay", run / "telemetry.csv", "--tle", run / "elements.tle", "--out", run / name]
    return main([*map(str, words), *flags])


def quaternions(path, prefix=""):
    table = np.genfromtxt(path, delimiter=",", names=True)
    return np.column_stack([table[f"{prefix}q{axis}"] for axis in "xyzw"])


def test_the_smoothed_history_is_nearer_the_truth(run):
    truth = Rotation.from_quat(quaternions(run / "telemetry.csv", "true_"))
    assert replayed(run, "forward.csv") == 0
    assert replayed(run, "smooth.csv", "--smooth", "--report", str(run / "smooth.html")) == 0
    forward, smooth = (
        errors_deg(quaternions(run / n), truth) for n in ("forward.csv", "smooth.csv")
    )
    assert smooth.mean() < 0.6 * forward.mean()
    assert "dynamics, smoothed" in (run / "smooth.html").read_text()


def test_a_snapshot_estimator_is_refused_and_nothing_is_written(run, capsys):
    assert replayed(run, "none.csv", "--smooth", "--estimator", "triad") == 2
    assert "--smooth cannot run" in capsys.readouterr().err
    assert not (run / "none.csv").exists()
