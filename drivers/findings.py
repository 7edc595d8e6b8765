"""A row of `adcs check`."""

from typing import NamedTuple

from .errors import DeviceError


class Finding(NamedTuple):
    item: str
    seen: str
    cause: str | None = None
    """The likely one, if it failed."""

    @property
    def passed(self) -> bool:
        return self.cause is None


def failed(item: str, error: DeviceError) -> Finding:
    return Finding(item, error.problem, error.cause)
