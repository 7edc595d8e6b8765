"""What is required of many runs together: `[campaign]` in a scenario."""

from typing import Annotated, Literal

from msgspec import Meta

from ...core.settings import Number, Section

MAX_RUNS = 100_000


class Requirement(Section, frozen=True, kw_only=True):
    """Bounds on a figure: on its mean or median over the runs, or else in a share of the runs."""

    figure: str
    at_most: Number | None = None
    at_least: Number | None = None
    over_runs: Literal["mean", "median"] | None = None
    in_share: Annotated[float, Meta(gt=0, le=1)] | None = None
    aim: bool = False
    """An aim is reported, but missing it fails nothing."""

    def __post_init__(self) -> None:
        if self.at_most is None and self.at_least is None:
            raise ValueError("there is no bound; add at_most or at_least")
        if self.at_most is not None and self.at_least is not None and self.at_least > self.at_most:
            raise ValueError("at_least is above at_most; swap them")
        if self.over_runs is not None and self.in_share is not None:
            raise ValueError("over_runs and in_share exclude each other; keep one")

    def allows(self, value: float | None) -> bool:
        return (
            value is not None
            and (self.at_most is None or value <= self.at_most)
            and (self.at_least is None or value >= self.at_least)
        )

    @property
    def wording(self) -> str:
        """
        >>> Requirement(figure="error_deg", at_most=5, in_share=0.95).wording
        'error_deg at most 5 in 95% of runs'
        """
        limits = (("at least", self.at_least), ("at most", self.at_most))
        bounds = " and ".join(f"{words} {limit:g}" for words, limit in limits if limit is not None)
        if self.over_runs:
            return f"{self.over_runs} of {self.figure} {bounds}"
        where = "every run" if self.in_share in (None, 1) else f"{100 * self.in_share:g}% of runs"
        return f"{self.figure} {bounds} in {where}"


class CampaignSettings(Section, frozen=True, kw_only=True):
    runs: Annotated[int, Meta(ge=1, le=MAX_RUNS)] = 20
    require: tuple[Requirement, ...] = ()
