"""The module host's place on board: the cycle's guests, and an attachment between cycles."""

from ...core.events import Event
from ..onboard import Onboard
from .host import ModuleHost
from .runner import Simulated


class ModuleAttachment:
    def __init__(self, onboard: Onboard, simulated: Simulated) -> None:
        self._spacecraft = onboard.spacecraft
        self.host = ModuleHost(self._spacecraft, onboard.folder / "modules", simulated)

    def poll(self, onboard: Onboard, events: list[Event]) -> None:
        if onboard.spacecraft is not self._spacecraft:
            self._spacecraft = onboard.spacecraft
            self.host.configure(self._spacecraft)
        if any((event.kind, event.name) == ("fault_raised", "spin_up") for event in events):
            self.host.blame_spin_up()
        for change in self.host.take_changes():
            why = "" if change.reason == "none" else f": {change.reason}: {change.detail}"
            onboard.emit("module", change.label, change.state + why)

    def close(self) -> None:
        self.host.close()


def attach_modules(onboard: Onboard, simulated: Simulated = None) -> ModuleHost:
    """Returns the host, which takes the ground's commands. `Onboard.close` closes it."""
    attachment = ModuleAttachment(onboard, simulated)
    onboard.guests = attachment.host
    onboard.attachments.append(attachment)
    return attachment.host
