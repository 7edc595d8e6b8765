"""Reports: each is one HTML page that needs no network."""

from .page import Figure, Page, Section, Table, Verdict

__all__ = ["Figure", "Page", "Section", "Table", "Verdict"]
