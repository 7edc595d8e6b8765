"""Runs on a Dask cluster. Its workers need this package, but none of the user's files."""

import itertools
import logging
from collections.abc import Generator, Iterable
from concurrent.futures import CancelledError
from typing import Any

from ...core.errors import InputError, quoted
from ..scenario import Scenario
from .outcome import Outcome, code_fingerprint, fly, lost

_CONNECT_S, _FIRST_WORKER_S = 10.0, 120.0
_MOST_SUBMITTED = 2000


def fly_on_cluster(scenarios: Iterable[Scenario], address: str) -> Generator[Outcome, None, None]:
    """The outcomes, in the order that they finish. Dask repeats the run of a worker that dies."""
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask; pip install 'cubesat-adcs[cluster]'") from None
    dask: Any = distributed
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # We say it in one line.
    place = f"--scheduler {quoted(address)}"
    try:
        if not address.strip():  # Dask would take its default, or start a cluster of its own.
            raise ValueError
        client = dask.Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError, TypeError):
        cure = "start `dask scheduler` and give the address that it prints"
        raise InputError(f"{place}: no Dask scheduler answers there; {cure}") from None
    with client:
        _check_workers(client, place)
        try:
            yield from _gather(dask, client, iter(scenarios))
        except (CancelledError, OSError, dask.client.ClosedClientError):
            cure = "start it and repeat this command, which will resume"
            raise InputError(f"{place}: the scheduler has gone; {cure}") from None
        except _OtherCodeError:
            raise _other_code(place) from None


class _OtherCodeError(Exception):
    pass


def _check_workers(client: Any, place: str) -> None:
    try:
        client.wait_for_workers(1, timeout=_FIRST_WORKER_S)
    except TimeoutError:
        raise InputError(f"{place}: it has no workers; start some with `dask worker`") from None
    try:
        theirs = set(client.run(code_fingerprint).values())
    except (ImportError, AttributeError):
        raise _other_code(place) from None
    if theirs - {code_fingerprint()}:
        raise _other_code(place)


def _other_code(place: str) -> InputError:
    cure = "install this very version on each, and restart them"
    return InputError(f"{place}: a worker's cubesat-adcs is missing or differs; {cure}")


def _gather(dask: Any, client: Any, waiting: Iterable[Scenario]) -> Generator[Outcome, None, None]:
    seeds, finishing = {}, dask.as_completed(loop=client.loop)

    def submit(count: int) -> None:
        for scenario in itertools.islice(waiting, count):
            future = client.submit(_fly_with_code, scenario, code_fingerprint(), pure=False)
            seeds[future.key] = scenario.file.seed
            finishing.add(future)

    submit(_MOST_SUBMITTED)
    for future in finishing:
        seed = seeds.pop(future.key)
        try:
            outcome = future.result()
        except dask.KilledWorker:
            outcome = lost(seed)
        future.release()
        yield outcome
        submit(1)


def _fly_with_code(scenario: Scenario, code: str) -> Outcome:
    if code != code_fingerprint():  # A worker may join at any time.
        raise _OtherCodeError
    return fly(scenario)
