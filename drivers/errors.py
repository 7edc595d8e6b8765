"""The one error that a bus or a device gives."""

import errno
import os

NOT_ACKNOWLEDGED = "wrong address, or the chip has no power"
_NO_PERMISSION = "no permission: add the user to the node's group, or install the udev rules"
_IN_USE = "another program holds it: stop the service first"
_LIKELY_CAUSES = {
    errno.ENOENT: "missing node: check the path, the cable, and that the bus is enabled",
    errno.ENODEV: "missing node: it was unplugged, or has no such channel",
    errno.EACCES: _NO_PERMISSION,
    errno.EPERM: _NO_PERMISSION,
    errno.EBUSY: _IN_USE,
    errno.EAGAIN: _IN_USE,
    errno.ENXIO: NOT_ACKNOWLEDGED,
    121: NOT_ACKNOWLEDGED,  # EREMOTEIO, as a Raspberry Pi says it. Only Linux has the name.
    errno.ENOTTY: "the path names another kind of device",
    errno.EINVAL: "the device has no such line, channel or setting",
    errno.ETIMEDOUT: "the bus is held low: check the pull-ups, and for a short",
}


class DeviceError(Exception):
    """What failed, and the likely cause. `code` is the errno, where a bus gave one."""

    def __init__(self, problem: str, cause: str = "check the wiring", code: int | None = None):
        super().__init__(problem, cause, code)
        self.problem, self.cause, self.code = problem, cause, code

    def __str__(self) -> str:
        return f"{self.problem}; {self.cause}"


def bus_error(node: str, code: int) -> DeviceError:
    cause = _LIKELY_CAUSES.get(code, "it was unplugged, or the wiring is bad")
    return DeviceError(f"{node}: {os.strerror(code)}", cause, code)


def as_device_error(node: str, error: Exception) -> DeviceError:
    """Bus libraries raise OSError, termios.error, TypeError and classes of their own."""
    if isinstance(error, DeviceError):
        return error
    if isinstance(error, ImportError):
        return DeviceError(f"{node}: {error}", "install cubesat-adcs[board]")
    for each in (error, error.__context__):
        if each is not None and each.args and isinstance(each.args[0], int):
            return bus_error(node, each.args[0])
    return DeviceError(f"{node}: {type(error).__name__}: {error}", "it may have been unplugged")
