"""The simulated satellite. The flight code learns of it through sensor readings alone."""

from .satellite import Satellite

__all__ = ["Satellite"]
