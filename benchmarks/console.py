"""A month of beacons on the console's plots: python benchmarks/console.py

Every beacon of 31 days is heard, as if the satellite never set. The time runs in Chromium from
the click on Month to the frame after the last of the six plots is drawn. It fails over a second.
"""

import argparse
import shutil
import statistics
import sys
import tempfile
import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

from cubesat_adcs.ground.archive import Archive
from cubesat_adcs.ground.archive.recording import store_traffic
from cubesat_adcs.ground.archive.samples import WIDTHS
from cubesat_adcs.ground.console import Console
from cubesat_adcs.ground.console.plots import plots
from cubesat_adcs.ground.queue import Runner
from cubesat_adcs.ground.station import Received, Station
from cubesat_adcs.hil.radio.rig import Rig
from cubesat_adcs.hil.radio.settings import RadioSettings
from cubesat_adcs.hil.scenario import load_scenario

MONTH_S, WITHIN_S, RUNS = 31 * 86_400, 1.0, 7
CLICK_AND_WAIT = """(span) => new Promise((resolve) => {
  const [note, start] = [document.getElementById("plot-note"), performance.now()];
  const done = () => resolve([(performance.now() - start) / 1000, note.textContent]);
  new MutationObserver((_, observer) => {
    observer.disconnect();
    requestAnimationFrame(() => setTimeout(done));
  }).observe(note, { childList: true });
  document.querySelector(`#spans [value="${span}"]`).click();
})"""


class SilentTnc:
    def receive(self, timeout_s):
        time.sleep(timeout_s)
        return []


def fill(archive, like, now_s, every_s):
    """With noise in every quantity, which is the hardest to draw."""
    times_s = np.arange(now_s - MONTH_S + every_s, now_s, every_s).tolist()
    noise = np.random.default_rng(0).normal(size=(len(times_s), len(WIDTHS), 3)).round(5)
    with archive.database.transaction() as store:
        for time_s, row in zip(times_s, noise.tolist(), strict=True):
            values = dict(zip(WIDTHS, row, strict=True)) | {"sigma_deg": 2 ** row[1][0]}
            frame = repr(time_s).encode().ljust(170)
            store_traffic(store, Received(time_s, frame, replace(like, **values), True))
    return len(times_s)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--every-s", type=float, default=30.0, help="between two beacons")
    every_s, now_s = parser.parse_args().every_s, time.time()
    with tempfile.TemporaryDirectory() as scratch:
        rig = Rig(load_scenario("upload"), RadioSettings(), Path(scratch))
        rig.station().renew_key(rig.recovery_key)
        like, folder = rig.station().ping(), rig.station_folder
        rig.shut_down()
        with closing(Archive(folder.path)) as archive:
            count = fill(archive, like, now_s, every_s)
            started_s = time.perf_counter()
            plots(archive, now_s - MONTH_S, now_s)
            query_s = time.perf_counter() - started_s
            station = Station(folder, archive.record, connect=SilentTnc)
            with closing(Runner(station, archive, lambda: now_s)) as runner:
                times_s, note = in_browser(runner)
        size_MB = archive.database.path.stat().st_size / 1e6
    print(f"{count:,} beacons in {size_MB:.0f} MB; read and thinned in {query_s:.2f} s")
    print(f"The page says: {note}")
    print(f"Click to plots: median {statistics.median(times_s):.2f} s, worst {max(times_s):.2f} s")
    return int(max(times_s) > WITHIN_S or not note.startswith(f"{count:,} samples"))


def in_browser(runner):
    with Console(runner) as console, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        with page.expect_response("**/api/land"):
            page.goto(console.address)
        page.locator("#plot-note", has_text="samples").wait_for()
        page.locator("#plots").scroll_into_view_if_needed()
        times_s = []
        for _ in range(RUNS):
            took_s, note = page.evaluate(CLICK_AND_WAIT, MONTH_S)
            times_s.append(took_s)
            page.evaluate(CLICK_AND_WAIT, 900)
        browser.close()
    return times_s, note


if __name__ == "__main__":
    sys.exit(main())
