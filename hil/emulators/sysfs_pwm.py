"""A PWM chip as the kernel shows it in /sys/class/pwm."""

import errno
from collections.abc import Callable

from .chip import Chip, EmulatedClock, failure

_CHANNELS = 16


class SysfsPwmChip(Chip):
    udev_takes_s = 0.15

    def __init__(self, clock: EmulatedClock, changed: Callable[[], None] = lambda: None) -> None:
        super().__init__(clock)
        self._changed = changed
        self.channels: dict[str, dict[str, str]] = {}
        self._exported_s: dict[str, float] = {}

    def power_on(self) -> None:
        self.channels = {}
        self._changed()

    def duty(self, channel: int) -> float:
        """A disabled output has no guaranteed level, so here it has the worst one."""
        if (state := self.channels.get(f"pwm{channel}")) is None:
            return 0.0
        if state["enable"] == "0":
            return 1.0
        share = int(state["duty_cycle"]) / int(state["period"])
        return self.unless_stuck(share if state["polarity"] == "normal" else 1 - share, channel)

    def names(self, path: str) -> list[str]:
        self._answer()
        if path and path not in self.channels:
            raise failure(errno.ENOENT)
        return list(self.channels[path]) if path else ["npwm", "export", "unexport", *self.channels]

    def read(self, path: str, count: int) -> bytes:
        self._answer()
        folder, _, name = path.partition("/")
        text = str(_CHANNELS) if path == "npwm" else self._state(folder, name)[name]
        return f"{text}\n".encode()[:count]

    def write(self, path: str, data: bytes) -> int:
        self._answer()
        folder, _, name = path.partition("/")
        text = data.decode("ascii", "replace").strip()
        if path == "export":
            self._export(text)
        elif path == "unexport":
            self.channels.pop(f"pwm{text}", None)
        else:
            state = self._state(folder, name)
            if self.clock.now_s < self._exported_s.get(folder, -1e9) + self.udev_takes_s:
                raise failure(errno.EACCES)
            if not _is_allowed(state, name, text):
                raise failure(errno.EINVAL)
            state[name] = text
        self._changed()
        return len(data)

    def _export(self, number: str) -> None:
        if not number.isdigit() or int(number) >= _CHANNELS:
            raise failure(errno.ENODEV)
        if (folder := f"pwm{number}") in self.channels:
            raise failure(errno.EBUSY)
        self.channels[folder] = {
            "period": "0",
            "duty_cycle": "0",
            "polarity": "normal",
            "enable": "0",
        }
        self._exported_s[folder] = self.clock.now_s

    def _state(self, folder: str, name: str) -> dict[str, str]:
        if name not in self.channels.get(folder, ()):
            raise failure(errno.ENOENT)
        return self.channels[folder]

    def _answer(self) -> None:
        if self.is_deaf:
            raise failure(errno.ENOENT if "unplugged" in self.faults else errno.EIO)


def _is_allowed(state: dict[str, str], name: str, text: str) -> bool:
    if name == "polarity" and (text not in ("normal", "inversed") or state["enable"] != "0"):
        return False
    if name != "polarity" and not text.isdigit():
        return False
    new = state | {name: text}
    return int(new["period"]) >= max(1, int(new["duty_cycle"]))
