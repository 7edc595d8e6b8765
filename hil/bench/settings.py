"""`[bench]` in a scenario."""

from ...core.settings import Section


class BenchSettings(Section, frozen=True, kw_only=True):
    pass
