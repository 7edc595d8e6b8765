"""All that the page shows but the plots, as one document that it asks for every second."""

from typing import Any, get_args

from msgspec.structs import replace

from ...core.flight_settings import Mode
from ..queue import Runner
from ..queue.runner import IN_CONTACT_S
from ..station.folder import StationSettings
from . import health, lists, orbit

_LINK_COUNTED_S = 900.0


class View:
    def __init__(self, runner: Runner, notice: str) -> None:
        self._runner, self._notice = runner, notice
        self.troubles: dict[str, str] = {}
        """By thread, what keeps it from working."""

    def state(self) -> dict[str, Any]:
        runner, archive = self._runner, self._runner.archive
        heard = next(iter(archive.beacons(last=1)), None)
        now_s, settings = runner.now_unix_s(), runner.station.folder.settings()
        beacon = None if heard is None else heard.content
        modules = [health.as_now(each, heard) for each in archive.modules()]
        return {
            "now": now_s,
            "notice": self._notice,
            "satellite": settings.satellite,
            "station": settings.callsign,
            "link": self._link(now_s),
            "alerts": self._alerts(now_s, settings),
            "beacon_at": heard and heard.time_unix_s,
            "is_stale": heard is not None and abs(now_s - heard.time_unix_s) > IN_CONTACT_S,
            "verdict": health.verdict(heard, [each.content for each in modules]),
            "figures": health.figures(beacon) if beacon else [],
            "mode": beacon and beacon.wanted_mode,
            "modes": {mode: health.MODE_WORDS.get(mode, "") for mode in get_args(Mode)},
            "scheduled": beacon and beacon.scheduled,
            "scene": heard and orbit.scene(heard, archive.elements(heard.time_unix_s)),
            "orbit": orbit.orbit(settings.site, archive.elements(now_s), now_s),
            "activity": lists.activity(archive, runner.jobs, now_s),
            "modules": [lists.module_card(each, beacon) for each in modules],
            "events": lists.events(archive, beacon),
            "parameters": lists.parameters(archive),
        }

    def _link(self, now_s: float) -> dict[str, Any]:
        heard_s = self._runner.archive.last_heard_unix_s()
        is_heard = heard_s is not None and abs(now_s - heard_s) <= IN_CONTACT_S
        state = "no_tnc" if self._runner.tnc_trouble else "contact" if is_heard else "silent"
        up, down = self._runner.archive.frame_counts(now_s - _LINK_COUNTED_S)
        return {"state": state, "heard_at": heard_s, "up": up, "down": down}

    def _alerts(self, now_s: float, settings: StationSettings) -> list[str]:
        """What is wrong at the station, not on board."""
        archive = self._runner.archive
        alerts = [self._runner.tnc_trouble, *set(self.troubles.copy().values())]
        in_use = self._runner.station.settings
        if replace(settings, site=in_use.site) != in_use:  # Only the site is read anew.
            alerts += ["The station's radio settings have changed; start the console again."]
        unsigned_s = archive.last_heard_unix_s(authentic=False)
        if not self._runner.station.folder.working_key_file.exists():
            alerts += ["The station has no working key; run adcs ground keys renew in a pass."]
        elif unsigned_s and unsigned_s > max(
            archive.last_heard_unix_s() or 0, now_s - IN_CONTACT_S
        ):
            alerts += [
                "Frames in the satellite's name do not fit this station's key, and are not shown. "
                "If it lasts, run adcs ground keys renew."
            ]
        return [alert for alert in alerts if alert]
