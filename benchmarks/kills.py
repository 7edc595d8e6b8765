"""Kill the onboard software at random instants while it stores parameters, and flip bits.

python benchmarks/kills.py [--kills 200]

Each start must find the last state that was acknowledged, or the one that followed it, whole.
A kill leaves the kernel's cache intact; tests/flight/test_store.py covers the loss of power.
"""

import argparse
import os
import random
import signal
import sys
import tempfile
import time
from pathlib import Path

from cubesat_adcs.flight.commands import SetParameters
from cubesat_adcs.flight.onboard import Onboard
from cubesat_adcs.ground.logs import read_log
from cubesat_adcs.hil.scenario import load_scenario

SCENARIO = load_scenario("bdot", {"spacecraft": {"storage": {"recorder_quota_MB": 0.5}}})


def generation(onboard):
    """Two parameters in different tables carry one number, so that a mix would show."""
    spacecraft = onboard.spacecraft
    numbers = {spacecraft.gyro.bias_rad_s[0] * 1e9, spacecraft.magnetometer.bias_uT[2] * 1e9}
    assert len({round(number) for number in numbers}) == 1, f"a mix of states: {numbers}"
    return round(numbers.pop())


def fly_until_killed(folder, acknowledgements):
    onboard, satellite = Onboard(SCENARIO.spacecraft, folder), SCENARIO.satellite()
    number = generation(onboard)
    while True:
        os.write(acknowledgements, b"%d\n" % number)
        onboard.step(satellite.read())
        onboard.between_cycles()
        number += 1
        values = {
            "gyro.bias_rad_s": [number / 1e9, 0, 0],
            "magnetometer.bias_uT": [0, 0, number / 1e9],
        }
        onboard.execute(SetParameters(values))
        assert onboard.saver.flush(60)


def restarted(folder):
    """The generation that a fresh start finds, once it has flown a cycle."""
    onboard = Onboard(SCENARIO.spacecraft, folder)
    onboard.step(SCENARIO.satellite().read())
    onboard.close()
    return generation(onboard)


def kill_once(folder, chance):
    """Returns whether the kill fell inside a write of the state."""
    reading, writing = os.pipe()
    if (child := os.fork()) == 0:
        try:
            fly_until_killed(folder, writing)
        finally:
            os._exit(1)
    os.close(writing)
    with os.fdopen(reading) as acknowledgements:
        first = acknowledgements.readline()
        time.sleep(chance.uniform(0, 0.1))
        os.kill(child, signal.SIGKILL)
        assert os.waitpid(child, 0)[1] == signal.SIGKILL, "it died by itself"
        last = int([first, *acknowledgements][-1])
    copies = {path.read_bytes() for path in folder.glob("state.[ab]")}
    in_a_write = len(copies) > 1 or any(folder.glob("*.part"))
    assert restarted(folder) in (last, last + 1)
    return in_a_write


def flip_a_bit_in_each_file(folder, chance):
    expected, flipped = restarted(folder), 0
    for path in sorted(each for each in folder.rglob("*") if each.is_file()):
        if path.exists() and (content := bytearray(path.read_bytes())):
            content[chance.randrange(len(content))] ^= 1 << chance.randrange(8)
            path.write_bytes(content)
            flipped += 1
            assert restarted(folder) == expected
    assert len(read_log(folder / "recorder"))
    return flipped


def main(kills):
    chance = random.Random(0)
    with tempfile.TemporaryDirectory() as scratch:
        in_writes = sum(kill_once(Path(scratch), chance) for _ in range(kills))
        flipped = flip_a_bit_in_each_file(Path(scratch), chance)
    print(
        f"{kills} kills, {in_writes} of them inside a write, then a flipped bit in {flipped} files:"
    )
    print("every start found the old state or the new, whole.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--kills", type=int, default=200)
    sys.exit(main(parser.parse_args().kills))
