"""Which mode the satellite is in now, on its way to the one that was asked for."""

from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from ..control.guidance import spin_rad_s
from ..core.flight_settings import Mode, Modes, Pointing
from ..core.records import Estimate, Observation
from ..core.vectors import norm

State: TypeAlias = Literal["safe", "observe", "detumble", "pointing"]


class Transition(NamedTuple):
    sources: tuple[State, ...]
    condition: str
    target: State


# The first row that applies is taken, and the table is read again until none does.
TRANSITIONS = (
    Transition(("safe", "detumble", "pointing"), "observe is asked for", "observe"),
    Transition(("observe", "detumble", "pointing"), "coils must be off", "safe"),
    Transition(("safe", "observe"), "coils may run", "detumble"),
    Transition(("detumble",), "calm and attitude known", "pointing"),
    Transition(("pointing",), "tumbling", "detumble"),
    Transition(("pointing",), "no time, orbit or attitude", "detumble"),
    Transition(("pointing",), "detumble is asked for", "detumble"),
)

_RATE_SMOOTHING_S = 30.0
_CALM_FOR_S = 120.0
_BLIND_FOR_S = 30.0
_KNOWN_WITHIN_DEG = 20.0


class ModeManager:
    def __init__(self, settings: Modes, pointing: Pointing | None = None) -> None:
        self.configure(settings, pointing or Pointing())
        self._state: State = "safe"
        self._rate_rad_s = np.zeros(3)
        self._calm_s = self._blind_s = 0.0
        self._settle(self._conditions(held_safe=False, known=False))

    def configure(self, settings: Modes, pointing: Pointing) -> None:
        self.settings = settings
        self._pointing = settings.pointing if settings.mode == "auto" else settings.mode
        wanted_rad_s = abs(spin_rad_s(self._pointing, pointing))
        self._tumbling_rad_s = settings.tumbling_rate_rad_s + wanted_rad_s

    @property
    def mode(self) -> Mode:
        return self._pointing if self._state == "pointing" else self._state

    def step(self, observation: Observation, estimate: Estimate | None, held_safe: bool) -> Mode:
        """`held_safe` is for a fault that calls for it, and for the hold-off after power-on."""
        if self._state == self.settings.mode == "observe":
            return "observe"  # No row leads out of it while it is asked for.
        known = self.settings.mode not in ("safe", "observe") and self._follow(
            observation, estimate
        )
        self._settle(self._conditions(held_safe, known))
        return self.mode

    def _follow(self, observation: Observation, estimate: Estimate | None) -> bool:
        """Keeps the timers. Returns whether the attitude is known well enough to start pointing."""
        dt_s = min(observation.dt_s, _RATE_SMOOTHING_S)
        if estimate is None or estimate.rate_rad_s is None or observation.position_gcrf_m is None:
            self._calm_s, self._blind_s = 0.0, self._blind_s + dt_s
            return False
        gain = dt_s / (dt_s + _RATE_SMOOTHING_S)
        self._rate_rad_s = self._rate_rad_s + gain * (estimate.rate_rad_s - self._rate_rad_s)
        calm = norm(self._rate_rad_s) < self.settings.calm_rate_rad_s
        self._calm_s, self._blind_s = self._calm_s + dt_s if calm else 0.0, 0.0
        return (estimate.sigma_deg or 0.0) < _KNOWN_WITHIN_DEG

    def _conditions(self, held_safe: bool, known: bool) -> dict[str, bool]:
        asked = self.settings.mode
        off = asked == "safe" or (held_safe and asked != "observe")
        calm = self._calm_s >= _CALM_FOR_S
        return {
            "observe is asked for": asked == "observe",
            "coils must be off": off,
            "coils may run": not off and asked != "observe",
            "calm and attitude known": asked != "detumble" and calm and known,
            "tumbling": norm(self._rate_rad_s) > self._tumbling_rad_s,
            "no time, orbit or attitude": self._blind_s >= _BLIND_FOR_S,
            "detumble is asked for": asked == "detumble",
        }

    def _settle(self, holds: dict[str, bool]) -> None:
        for _ in TRANSITIONS:
            for sources, condition, target in TRANSITIONS:
                if holds[condition] and self._state in sources:
                    self._state = target
                    break
            else:
                return
