import pytest
from module_support import Flight

from cubesat_adcs.flight.modules import runner


@pytest.fixture
def flight(tmp_path, monkeypatch):
    """Makes a `Flight`, and closes it afterwards."""
    # A step may take seconds, so that a busy machine makes none late.
    monkeypatch.setattr(runner, "_MOST_OF_A_CYCLE", 10)
    made = []

    def make(mode="observe", **settings):
        made.append(Flight(tmp_path / "modules", mode, **settings))
        return made[-1]

    yield make
    for each in made:
        each.host.close()
