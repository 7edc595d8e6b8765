"""What the two kinds of PWM output share."""

from collections.abc import Mapping
from typing import NamedTuple, Protocol

from .device import Steps


class Output(NamedTuple):
    chip: str
    """The sysfs folder. A PCA9685 ignores it."""
    channel: int


class Pwm(Protocol):
    def set_up(self) -> Steps:
        """Every output ends up running, and low."""

    def set(self, duties: Mapping[Output, float]) -> None:
        """The share of the time that each is high. All zeros works without a set-up."""
