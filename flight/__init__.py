"""The cycle that every host feeds, and what surrounds it on board."""

from .cycle import Adcs

__all__ = ["Adcs"]
