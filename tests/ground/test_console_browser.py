"""The page in Chromium, with the demonstration's satellite."""

import os
import shutil

import pytest
from console_support import MARKUP
from module_support import KEY, bundle, source
from playwright.sync_api import expect, sync_playwright

from cubesat_adcs.ground.console import Console
from cubesat_adcs.ground.console.land import COLUMNS, ROWS
from cubesat_adcs.hil.radio import live

QUICK = {
    "spacecraft": {
        "modes": {"mode": "observe"},
        "algorithms": {"estimator": "ekf"},
        "modules": {"step_deadline_s": 10},
        "link": {"bit_rate": 9600, "beacon_every_s": 20},
    },
    "bench": {"radio": {"loss": 0}},
}
PATIENCE_MS = 120_000


@pytest.fixture
def page():
    if (chromium := shutil.which("chromium") or shutil.which("chromium-browser")) is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("chromium is not installed")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu"])
        page = browser.new_page(viewport={"width": 1280, "height": 800}, timezone_id="Asia/Tokyo")
        page.set_default_timeout(PATIENCE_MS)
        yield page
        browser.close()


@pytest.fixture
def sky(monkeypatch):
    """The test says when the pass ends, however slow the machine is."""
    sky = {"is_up": True}
    monkeypatch.setattr(live._SkyChannel, "in_pass", lambda *_: sky["is_up"])
    return sky


def test_a_pass_from_upload_to_rollback(page, sky, tmp_path):
    errors, addresses = [], []
    page.on("pageerror", lambda error: errors.append(error))
    page.on("request", lambda request: addresses.append(request.url))
    good, _ = live.write_bundles(KEY, tmp_path)
    rude = tmp_path / "rude.bundle"
    rude.write_bytes(bundle(source(f"raise ValueError({MARKUP!r})"), "rude"))

    with live.live_satellite(KEY, 10, QUICK) as runner, Console(runner) as console:
        (runner.station.folder.path / "land.v1.bits").write_bytes(bytes(ROWS * COLUMNS // 8))
        home = console.address.partition("#")[0]
        page.goto(home)
        expect(page.get_by_role("alert")).to_contain_text("Open the whole address")
        page.goto(console.address)
        expect(page.locator("#link")).to_have_text("In contact")
        assert page.url == home

        fly_a_module(page, good, runner)
        show_text_as_text(page, rude)
        queue_while_stale(page, sky, runner)
        read_the_plots(page, runner)
        page.set_viewport_size({"width": 360, "height": 740})
        until(page, "document.documentElement.scrollWidth <= 360")

    expect(page.locator("#link")).to_have_text("No console")
    expect(page.locator("#verdict")).to_contain_text("Stale")
    assert (errors, [each for each in addresses if not each.startswith(home)]) == ([], [])


def until(page, condition):
    page.wait_for_function(f"() => {condition}")


def fly_a_module(page, file, runner):
    def flying():
        return runner.archive.beacons(last=1)[0].content.estimator

    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Upload bundle").click()
    chooser.value.set_files(file)
    card, figures = page.locator(".module", has_text="good@1"), page.locator("#figures")
    card.get_by_role("button", name="Run in shadow").click()
    expect(card.locator("th")).to_have_text(["", "good@1", "ekf (active)"])
    own, rival = card.locator("td").all_inner_texts()[1:]
    assert 0 < float(own.rstrip("°")) < 5 > float(rival.rstrip("°")) > 0
    assert flying() == "ekf"

    card.get_by_role("button", name="Activate").click()
    expect(page.get_by_role("dialog")).to_contain_text("Activate good@1?")
    page.get_by_role("dialog").get_by_role("button", name="Cancel").click()
    card.get_by_role("button", name="Activate").click()
    page.get_by_role("button", name="Send it").click()
    expect(figures).to_contain_text("good@1")
    expect(card).to_contain_text("on probation")
    assert flying() == "good@1"
    sent = [each.words for each in runner.archive.commands() if "activate" in each.words]
    assert len(sent) == 1

    card.get_by_role("button", name="Confirm").click()
    page.get_by_role("button", name="Send it").click()
    expect(card).to_contain_text("confirmed")
    card.get_by_role("button", name="Roll back").click()
    expect(card).to_contain_text("rolled back")
    expect(figures).to_contain_text("ekf")
    expect(page.locator(".job", has_text="Roll back good@1")).to_contain_text("acknowledged")


def show_text_as_text(page, file):
    page.set_input_files("#bundle-file", file)
    card = page.locator(".module", has_text="rude@1")
    card.get_by_role("button", name="Run in shadow").click()
    expect(card).to_contain_text(MARKUP)
    expect(page.locator("#events")).to_contain_text(MARKUP)
    assert page.locator("main img, main b").count() == 0


def queue_while_stale(page, sky, runner):
    sky["is_up"] = False
    runner.station.folder.configure({"site": None})  # So that only hearing it says it is back.
    expect(page.locator("#verdict")).to_contain_text("Stale")
    expect(page.locator("#health")).to_have_css("filter", "grayscale(1)")
    page.get_by_label("Queue for pass").check()
    page.get_by_label("Edit gyro.noise_rad_s").click()
    page.get_by_label("New value").fill("11")
    page.keyboard.press("Enter")
    expect(page.locator("#editor-error")).to_contain_text("<= 10")
    page.get_by_label("New value").fill("0.02")
    page.keyboard.press("Enter")
    page.get_by_role("button", name="Queue it").click()
    job = page.locator(".job", has_text="Set gyro.noise_rad_s")
    expect(job).to_contain_text("queued")
    sky["is_up"] = True
    expect(job).to_contain_text("acknowledged")
    expect(page.locator("tr", has_text="gyro.noise_rad_s").locator("td").nth(1)).to_have_text(
        "0.02"
    )


def read_the_plots(page, runner):
    """In UTC, though the browser is in Tokyo."""
    first = runner.archive.beacons()[0]
    page.get_by_label("Month").check()
    expect(page.locator(".chart .scatterlayer")).to_have_count(4)
    expect(page.locator(".chart.blank")).to_have_count(2)  # ekf learns only the gyro's bias.
    until(
        page,
        "Date.parse(document.querySelector('.chart').layout.xaxis.range[0]) < Date.now() - 2e9",
    )
    x = page.evaluate("Date.parse(document.querySelector('.chart').data[0].x[0] + 'Z') / 1000")
    assert x == pytest.approx(first.time_unix_s, abs=0.002)
