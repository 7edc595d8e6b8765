"""Which mode the satellite is in now, on its way to the one that was asked for."""

import numpy as np

from ..core.flight_settings import Mode, Modes
from ..core.records import Estimate, Observation
from ..core.vectors import norm

_RATE_SMOOTHING_S = 30.0
_CALM_FOR_S = 120.0


class ModeManager:
    def __init__(self, settings: Modes, wanted: Mode) -> None:
        self._settings = settings
        self._wanted: Mode = settings.pointing if wanted == "auto" else wanted
        self._pointing = False
        self._rate_rad_s = np.zeros(3)
        self._calm_s = self._blind_s = 0.0

    def step(self, observation: Observation, estimate: Estimate | None) -> Mode:
        if self._wanted in ("safe", "observe", "detumble"):
            return self._wanted
        dt_s = min(observation.dt_s, _RATE_SMOOTHING_S)
        if estimate is None or estimate.rate_rad_s is None or observation.position_gcrf_m is None:
            self._calm_s, self._blind_s = 0.0, self._blind_s + dt_s
            self._pointing &= self._blind_s < _RATE_SMOOTHING_S
        else:
            gain = dt_s / (dt_s + _RATE_SMOOTHING_S)
            self._rate_rad_s += gain * (estimate.rate_rad_s - self._rate_rad_s)
            speed_rad_s = norm(self._rate_rad_s)
            calm = speed_rad_s < self._settings.calm_rate_rad_s
            self._calm_s, self._blind_s = self._calm_s + dt_s if calm else 0.0, 0.0
            self._pointing |= self._calm_s >= _CALM_FOR_S
            self._pointing &= speed_rad_s < self._settings.tumbling_rate_rad_s
        return self._wanted if self._pointing else "detumble"
