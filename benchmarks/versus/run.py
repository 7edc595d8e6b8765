"""Measure each peer beside ours, on the same work, and check that the answers agree: `make bench`.

The two sides take turns, and each figure is the least processor time of several rounds.
"""

import json
import math
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

import whole_programs
import work
from scipy.spatial.transform import Rotation

HERE = Path(__file__).parent
ROUNDS = 5
BASILISK_STEPS_S = (1, 0.5, 0.25, 0.1, 0.05, 0.025, 0.02, 0.0125, 0.01, 0.005, 0.002)


def worker(stack, python, script):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    process = stack.enter_context(subprocess.Popen([python, HERE / script], **pipes))

    def job(*request):
        print(json.dumps(request), file=process.stdin, flush=True)
        return json.loads(process.stdout.readline())

    return job


def apart_deg(first, second):
    return math.degrees((Rotation.from_quat(first) * Rotation.from_quat(second).inv()).magnitude())


def in_turn(*jobs):
    results = [[job() for job in jobs] for _ in range(ROUNDS)]
    return [min(each, key=lambda result: result["seconds"]) for each in zip(*results, strict=True)]


def row(name, peer_name, ours, peer, goal, within_deg, unit="µs"):
    """Prints one row of the table, and returns whether it holds."""
    scale, share = {"µs": 1e6, "s": 1, "MB": 1}[unit], ours["seconds"] / peer["seconds"]
    apart = apart_deg(ours["quaternion"], peer["quaternion"]) if within_deg else 0.0
    figures = " | ".join(
        f"{each['seconds'] * scale:,.{2 if unit == 's' else 1}f} {unit}" for each in (ours, peer)
    )
    holds = share <= 1 / goal and apart <= (within_deg or 0)
    agreement = f"{apart:.1g}°" if within_deg else ""
    cells = (name, peer_name, figures, f"1/{1 / share:.1f}", f"1/{goal:.3g}", agreement)
    print("|", " | ".join(cells), "|", "yes" if holds else "NO", "|", flush=True)
    return holds


def estimators(ours, peers):
    mine, *others = in_turn(
        lambda: ours("wahba", 3000),
        lambda: peers("scipy_wahba", 3000),
        lambda: peers("ahrs_wahba", 3000),
    )
    name, best = min(
        zip(("SciPy", "ahrs Davenport"), others, strict=True), key=lambda pair: pair[1]["seconds"]
    )
    yield row("`quest`, two vectors", name, mine, best, 4, 1e-6)
    for name, peer, goal in (("ekf", "EKF", 3), ("usque", "UKF", 5)):
        pair = in_turn(
            lambda name=name: ours("gyro_filter", name, 1500),
            lambda peer=peer: peers("ahrs_filter", peer, 1500),
        )
        yield row(f"`{name}` step", f"ahrs {peer}", *pair, goal, 1.0)


def with_files(ours, peers, folder):
    path = str(folder / "flown.npz")
    mine, peer = in_turn(
        lambda: ours("dynamics", path, 300), lambda: peers("generalized_mekf", path)
    )
    yield row("`dynamics` step", "generalized-adcs MEKF", mine, peer, 40, 2.0)

    log = whole_programs.simulated_log(folder, 30_000)
    pair = in_turn(
        lambda: {"seconds": whole_programs.replay(log).seconds},
        lambda: peers("ahrs_filter", "EKF", 30_000),
    )
    yield row(
        "`replay`, 30,000 rows",
        "ahrs EKF, bare steps",
        pair[0],
        {"seconds": pair[1]["seconds"] * 30_000},
        4 / 3,
        None,
        "s",
    )

    memory = (
        {"seconds": each}
        for each in (whole_programs.flight_process().resident_MB, peer["resident_MB"])
    )
    yield row("Memory in flight", "generalized-adcs", *memory, 5, None, "MB")


def simulators(ours, peers):
    exact = work.exact_detumble()
    step_s = next(
        s
        for s in BASILISK_STEPS_S
        if apart_deg(peers("basilisk", s, True)["quaternion"], exact) <= 0.01
    )
    mine, peer = in_turn(lambda: ours("simulation", True), lambda: peers("basilisk", step_s, True))
    yield row("Closed-loop B-dot, 600 s", f"Basilisk at {step_s} s", mine, peer, 2, 0.02, "s")

    ours_off_deg = apart_deg(mine["quaternion"], exact)
    drift_deg = apart_deg(
        ours("simulation", False)["quaternion"], peers("basilisk", 0.01, False)["quaternion"]
    )
    print(f"\nOur closed loop ends {ours_off_deg:.1g}° from a tight integration.")
    print(f"With a fixed dipole, our truth model ends {drift_deg:.1g}° from Basilisk's.")
    yield max(ours_off_deg, drift_deg) <= 0.01


def main(peers_python):
    print(
        "| Work | Peer | Ours | Theirs | Share | Goal | Answers apart | Holds |\n"
        + "|---" * 8
        + "|"
    )
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        ours, peers = (
            worker(stack, sys.executable, "ours.py"),
            worker(stack, peers_python, "peers.py"),
        )
        # A process for each peer, so that none's memory counts against another.
        alone = worker(stack, peers_python, "peers.py")
        held = [
            *estimators(ours, peers),
            *with_files(ours, alone, folder),
            *simulators(ours, peers),
        ]
    return whole_programs.main() or (0 if all(held) else 1)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
