"""A 1-Wire bus through the kernel, which gives a device that it has no driver for a file `rw`."""

import re

from .device import Steps
from .errors import DeviceError
from .seam import Hardware


class KernelOneWire:
    can_broadcast = False

    def __init__(self, hardware: Hardware, folder: str, master: str) -> None:
        self._hardware, self._folder, self._master = hardware, folder, f"{folder}/{master}"

    def set_up(self, roms: list[str]) -> Steps:
        # The kernel's own search could fall between a write and its read.
        self._hardware.write_file(f"{self._master}/w1_master_search", b"0")
        known = self.search()
        for rom in roms:
            if rom not in known:
                self._hardware.write_file(f"{self._master}/w1_master_add", rom.encode())
            yield

    def exchange(self, rom: str | None, write: bytes, read: int) -> bytes:
        path = f"{self._folder}/{rom}/rw"
        # With no presence pulse, the write takes nothing and gives no error.
        if self._hardware.write_file(path, write) != len(write):
            cause = "check the line and the converters' 5 V"
            raise DeviceError(f"{path}: nothing answers on the 1-Wire bus", cause)
        return self._hardware.read_file(path, read)

    def search(self) -> list[str]:
        """Those that the kernel has found, or been told of."""
        names = self._hardware.list_folder(self._folder)
        return sorted(name for name in names if re.fullmatch("[0-9a-f]{2}-[0-9a-f]{12}", name))
