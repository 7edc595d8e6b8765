"""From symptoms to faults, by the table in `core/faults.py`."""

from collections.abc import Set
from dataclasses import dataclass

from ..core.faults import FAULT_BY_NAME, FAULTS
from ..core.spacecraft import Spacecraft

_FIRST_RESET_AFTER_S, _LONGEST_BETWEEN_RESETS_S = 15.0, 600.0


@dataclass
class _Case:
    """A symptom that is being followed."""

    active: bool = False
    contrary_s: float = 0.0
    """For how long the symptom has said the opposite of `active`."""
    until_reset_s: float = 0.0
    between_resets_s: float = _FIRST_RESET_AFTER_S


class FaultManager:
    def __init__(self, spacecraft: Spacecraft) -> None:
        self._cases: dict[str, _Case] = {}
        self.active: tuple[str, ...] = ()
        self.without: frozenset[str] = frozenset()
        """The devices to do without."""
        self.go_safe = False
        self.configure(spacecraft)

    def configure(self, spacecraft: Spacecraft) -> None:
        self._ignored = spacecraft.faults.ignore
        for device, wiring in (("gyro", spacecraft.gyro), ("sun", spacecraft.sun_sensor)):
            self._ignored += (f"{device}_missing",) * (wiring.driver == "none")
        self._longest_step_s = max(2.0, spacecraft.cycle.period_s)  # A gap is no evidence.

    def step(self, symptoms: Set[str], dt_s: float) -> tuple[str, ...]:
        """Takes this cycle's symptoms. Returns the devices to set up again now."""
        if not symptoms and not self._cases:
            return ()
        dt_s = min(dt_s, self._longest_step_s)
        present = {name for name in symptoms if name in FAULT_BY_NAME and name not in self._ignored}
        for name in present:
            self._cases.setdefault(name, _Case())
        resets = {self._follow(name, name in present, dt_s) for name in list(self._cases)}

        active = [
            each for each in FAULTS if each.name in self._cases and self._cases[each.name].active
        ]
        self.active = tuple(fault.name for fault in active)
        self.without = frozenset(
            fault.device for fault in active if fault.device and fault.do_without
        )
        self.go_safe = any(fault.go_safe for fault in active)
        return tuple(sorted(device for device in resets if device is not None))

    def _follow(self, name: str, present: bool, dt_s: float) -> str | None:
        fault, case = FAULT_BY_NAME[name], self._cases[name]
        case.contrary_s = 0.0 if present == case.active else case.contrary_s + dt_s
        if present and case.contrary_s >= fault.raise_after_s and not case.active:
            case.active, case.contrary_s = True, 0.0
        if not present and (not case.active or case.contrary_s >= fault.clear_after_s):
            del self._cases[name]
        if not (present and case.active):
            return None
        case.until_reset_s -= dt_s
        if case.until_reset_s > 0:
            return None
        case.until_reset_s = case.between_resets_s
        case.between_resets_s = min(2 * case.between_resets_s, _LONGEST_BETWEEN_RESETS_S)
        return fault.device
