"""The spacecraft file's table for uploaded modules."""

from .settings import Section


class Modules(Section, frozen=True, kw_only=True):
    pass
