"""The report of the upload demonstration."""

import numpy as np

from ...ground.report import Figure, Page, Section, Table, Verdict
from ...ground.report.charts import BLUE, GREEN, INK, ORANGE, Chart, Line, TimeAxis, axis_lines
from .demo import Story


def minutes(seconds: float) -> str:
    return f"{int(seconds) // 60}:{int(seconds) % 60:02}"


def demo_page(story: Story) -> Page:
    run, flown_by = story.run, np.array(story.flown_by)
    time = TimeAxis.of(run.history.time_unix_s - run.history.time_unix_s[0], "first contact")
    error_deg, rates_rad_s = run.history.estimates.error_deg(run.truth), run.truth.rate_rad_s
    errors = [
        Line(label or "built-in", np.where(flown_by == label, error_deg, np.nan), colour)
        for label, colour in zip(dict.fromkeys(story.flown_by), (BLUE, GREEN, ORANGE), strict=False)
    ]
    rates = [*axis_lines(rates_rad_s), Line("magnitude", np.linalg.norm(rates_rad_s, axis=1), INK)]
    rows = [
        (minutes(step.at_s), step.action, step.outcome.replace("\n", ". ")) for step in story.steps
    ]
    details = [f"{'Met' if met else 'MISSED'}: {what}" for what, met in story.checks.items()]
    verdict = Verdict("bad", "The pass did not go as it should.", details)
    if all(story.checks.values()):
        verdict = Verdict("good", "A good estimator flew, and a bad one was rolled back.", details)
    up, down, link = story.uplink, story.downlink, run.scenario.spacecraft.link
    figures = [
        Figure("Contact", f"{minutes(story.steps[-1].at_s)} min", f"at {link.bit_rate:,} bit/s"),
        Figure("Frames up", str(up.sent), f"{up.sent - up.delivered} lost"),
        Figure("Frames down", str(down.sent), f"{down.sent - down.delivered} lost"),
        Figure("Under the bad estimator", f"{int((flown_by == 'bad@1').sum())} cycles"),
    ]
    sections = [
        Section(
            "Who flew",
            "The whole angle between the truth and the attitude that the satellite flew by. "
            "The built-in estimator keeps running beside a module, so it is ready at once.",
            charts=[Chart(time, "Error, degrees", errors, logarithmic=True)],
        ),
        Section(
            "The pass",
            "Each step is an adcs ground command, and what came back over the radio.",
            Table(("Time", "Command", "Answer"), rows, prose=True),
        ),
        Section(
            "Control goes on",
            "The satellite detumbles throughout.",
            charts=[Chart(time, "True rate, rad/s", rates)],
        ),
    ]
    subtitle = f"{run.scenario.file.description} Simulated."
    return Page("Uploading an estimator", subtitle, verdict, figures, sections)
