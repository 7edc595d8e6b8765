"""The spacecraft file's table for uploaded modules. docs/modules.md explains each key."""

import re
from typing import Annotated

from msgspec import Meta

from .settings import Positive, Section


class Modules(Section, frozen=True, kw_only=True):
    trusted_keys: Annotated[tuple[str, ...], Meta(max_length=16)] = ()
    memory_MB: Annotated[int, Meta(ge=192, le=4096)] = 256
    step_deadline_s: Annotated[float, Meta(ge=0.001, le=10)] = 0.1
    start_deadline_s: Annotated[float, Meta(ge=0.1, le=600)] = 30.0
    probation_s: Annotated[float, Meta(ge=1, le=30 * 86400)] = 86_400.0
    max_restarts: Annotated[int, Meta(ge=1, le=100)] = 3
    stable_after_s: Positive = 21_600.0
    max_residual_deg: Annotated[float, Meta(gt=0, le=180)] = 15.0
    max_rate_residual_rad_s: Positive = 0.05
    disagreement_s: Positive = 30.0
    max_spin_up_rad_s: Positive = 0.025
    max_rate_rad_s: Positive = 0.5

    def __post_init__(self) -> None:
        if not all(re.fullmatch("[0-9a-fA-F]{64}", key) for key in self.trusted_keys):
            raise ValueError(
                "trusted_keys holds something that is not 64 hexadecimal digits; "
                "give the public key that adcs module keygen printed"
            )
