"""Guidance: the attitude that each pointing mode wants."""

from ..core.records import Goal, Observation
from ..models.frames import orbit_frame, orbit_rate_gcrf_rad_s

STOP = Goal()


def nadir_goal(observation: Observation) -> Goal:
    """The body along the orbit frame."""
    position_m, velocity_m_s = observation.position_gcrf_m, observation.velocity_gcrf_m_s
    if position_m is None or velocity_m_s is None:
        return STOP
    return Goal(
        orbit_frame(position_m, velocity_m_s), orbit_rate_gcrf_rad_s(position_m, velocity_m_s)
    )
