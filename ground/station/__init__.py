"""The ground station, as a library. `adcs ground` only prints what this returns."""

from .folder import StationFolder, StationSettings
from .patience import NoAnswer, Patience, Stopped
from .station import Station
from .traffic import Carried, CommandFailed, Concluded, Observer, Received, Sent, TncError, Traffic

__all__ = [
    "Carried",
    "CommandFailed",
    "Concluded",
    "NoAnswer",
    "Observer",
    "Patience",
    "Received",
    "Sent",
    "Station",
    "StationFolder",
    "StationSettings",
    "Stopped",
    "TncError",
    "Traffic",
]
