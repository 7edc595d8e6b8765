"""The angle α over time, against the beam in preset and in gradient mode."""

from ....ground.report import Figure, Page, Section, Verdict
from ....ground.report.charts import BLUE, GREEN, INK, ORANGE, SKY, Chart, Line, TimeAxis
from ....models.time import DAY_S, format_utc
from ...craft import Craft
from ..antenna import Despin


def antenna_page(despin: Despin, craft: Craft) -> Page:
    low, high = craft.antenna.high_gain_deg
    verdict = Verdict("good", "The high-gain antenna can reach the Earth.")
    if despin.fan_s == 0:
        cause = (
            f"It is {despin.earth_angle_deg:.1f}° from the axis, and the beam spans {low:g}° to "
            f"{high:g}°."
        )
        verdict = Verdict("bad", "No α reaches the Earth: precess first.", [cause])
    figures = [
        Figure("α", f"{despin.alpha_deg:.2f}°", "from the Sun to the Earth"),
        Figure("Its rate", f"{despin.rate_deg_day:.3f}°/day"),
        Figure("Preset mode holds", _time_text(despin.preset_s, despin)),
        Figure("Gradient mode holds", _time_text(despin.gradient_s, despin)),
        Figure(
            "The attitude holds",
            _time_text(despin.fan_s, despin),
            f"Earth at {despin.earth_angle_deg:.1f}°",
        ),
    ]
    subtitle = f"{craft.name}, {format_utc(round(despin.time_unix_s))}"
    return Page("Despun antenna", subtitle, verdict, figures, antenna_sections(despin, craft))


def antenna_sections(despin: Despin, craft: Craft) -> list[Section]:
    time, level = (
        TimeAxis.of(despin.elapsed_s, format_utc(round(despin.time_unix_s))),
        0 * despin.elapsed_s,
    )
    half_deg, (low, high) = craft.antenna.half_beam_deg, craft.antenna.high_gain_deg
    preset = level + despin.alpha_deg
    gradient = preset + despin.rate_deg_day * despin.elapsed_s / DAY_S
    alphas = [
        Line("Beam in preset mode", preset + half_deg, ORANGE, down_to=preset - half_deg),
        Line("Beam in gradient mode", gradient + half_deg, GREEN, down_to=gradient - half_deg),
        Line("α of the Earth", despin.alphas_deg, INK),
    ]
    angles = [
        Line("Beam", level + high, SKY, down_to=level + low),
        Line("Earth", despin.earth_angles_deg, BLUE),
    ]
    preset_text, gradient_text = (
        _time_text(each, despin) for each in (despin.preset_s, despin.gradient_s)
    )
    text = (
        f"The Earth stays within ±{half_deg:g}° for {preset_text} with α held, and for "
        f"{gradient_text} with α moving at its rate."
    )
    return [
        Section(
            "The despun antenna",
            text,
            charts=[Chart(time, "α, °", alphas), Chart(time, "Angle from the axis, °", angles)],
        )
    ]


def _time_text(time_s: float | None, despin: Despin) -> str:
    shown_s = despin.elapsed_s[-1] if time_s is None else time_s
    unit, size_s = next(
        each
        for each in (("days", DAY_S), ("h", 3600), ("min", 60))
        if shown_s >= 2 * each[1] or each[1] == 60
    )
    return f"{'over ' * (time_s is None)}{shown_s / size_s:.3g} {unit}"
