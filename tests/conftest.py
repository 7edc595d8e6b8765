from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from cubesat_adcs.cli.main import main
from support import CUTE17_TLE, Flight

# The same examples on every run, and no deadline for a busy machine to miss.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def adcs(capsys):
    """Runs the command in this process, and gives its status and what it printed."""

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        printed = capsys.readouterr()
        return SimpleNamespace(status=status, out=printed.out, err=printed.err)

    return run


@pytest.fixture
def tle_file(tmp_path):
    path = tmp_path / "cute17.tle"
    path.write_text(CUTE17_TLE)
    return path


@pytest.fixture
def flight(tmp_path):
    """Makes a `support.Flight` whose state is in a scratch folder, and closes it afterwards."""
    made = []

    def make(*arguments, **changes):
        made.append(Flight(tmp_path / "state", *arguments, **changes))
        return made[-1]

    yield make
    for each in made:
        each.onboard.close()
