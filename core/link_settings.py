"""The spacecraft file's table for the radio link."""

from .settings import Section


class Link(Section, frozen=True, kw_only=True):
    pass
