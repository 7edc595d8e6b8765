"""Faults that a scenario injects between the truth model and the flight cycle."""

from ..core.settings import Section


class Injection(Section, frozen=True, kw_only=True):
    pass
