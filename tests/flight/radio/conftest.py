import pytest
from link_support import Bench


@pytest.fixture
def start(tmp_path):
    benches = []

    def make(radio=None, **settings):
        benches.append(Bench(tmp_path / str(len(benches)), radio, **settings))
        return benches[-1]

    yield make
    for bench in benches:
        bench.shut_down()


@pytest.fixture
def bench(start):
    return start()
