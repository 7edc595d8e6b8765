"""The report of a calibration."""

import itertools

import numpy as np

from ...models.time import format_utc
from ..calibration import Calibration
from .charts import BLUE, GREY, INK, Chart, Line, TimeAxis
from .page import Figure, Page, Section, Table, Verdict, quantity


def calibration_page(calibration: Calibration, log_name: str) -> Page:
    samples, used = calibration.samples, calibration.field.used
    stamps_s = samples.time_unix_s[used]
    time = TimeAxis.of(stamps_s - stamps_s.min(), format_utc(stamps_s.min() // 1))
    model_uT, after_uT = samples.strength_uT[used], calibration.field.after_uT[used]
    strengths = [
        Line("before", model_uT + calibration.field.before_uT[used], GREY, dots=True),
        Line("after", model_uT + after_uT, BLUE, dots=True),
        Line("IGRF-14", model_uT, INK),
    ]
    charts = [
        Chart(time, "Field strength, µT", strengths),
        Chart(time, "Residual, nT", [Line("after", after_uT * 1e3, BLUE, dots=True)]),
    ]
    sections = [
        Section(
            "The field's strength against the model",
            "The strength is the same in any attitude. A pattern in the residual is something that "
            "the calibration cannot hold, such as equipment that switches unreported.",
            charts=charts,
        ),
        Section(
            "Parameters",
            "The uncertainty is one sigma, from how much the stretches of the log disagree. More "
            "attitudes and a longer arc determine more.",
            parameter_table(calibration),
        ),
    ]
    subtitle = f"From {int(used.sum()):,} rows, with no attitude given."
    return Page(
        f"Calibration from {log_name}",
        subtitle,
        _verdict(calibration),
        key_figures(calibration),
        sections,
    )


def key_figures(calibration: Calibration) -> list[Figure]:
    before = quantity(calibration.field.rms_before_uT * 1e3, " nT")
    figures = [
        Figure(
            "Field residual",
            quantity(calibration.field.rms_after_uT * 1e3, " nT"),
            f"RMS; {before} before",
        )
    ]
    if (gyro := calibration.gyro) is not None:
        after, before = (
            quantity(np.median(each), "°")
            for each in (gyro.misses_after_deg, gyro.misses_before_deg)
        )
        figures.append(Figure("Gyro predicts the next field to", after, f"median; {before} before"))
    for name, noise, unit in (
        ("Gyro noise", calibration.gyro_noise_rad_s, " rad/s"),
        ("Sun sensor noise", calibration.sun_noise_deg, "°"),
    ):
        note = "too few readings; left as it was" if noise is None else "per axis and sample"
        figures.append(Figure(name, quantity(noise, unit), note))
    return figures


def parameter_table(calibration: Calibration) -> Table:
    rows = [
        (
            f"{each.name}, {each.unit}" if each.unit else each.name,
            quantity(each.value, digits=4),
            quantity(each.sigma, digits=2),
            "yes" if each.determined else "no",
        )
        for each in calibration.parameters
    ]
    return Table(("Parameter", "Value", "Uncertainty", "Determined"), rows)


def _verdict(calibration: Calibration) -> Verdict:
    if calibration.undetermined:
        headline = f"This log does not determine: {_listed(calibration.undetermined)}."
        return Verdict("mixed", headline, calibration.notices)
    return Verdict("good", "This log determines every parameter.", calibration.notices)


def _listed(names: list[str]) -> str:
    """
    >>> _listed(["bias x", "bias z", "scale x"])
    'bias x, z; scale x'
    """
    groups = itertools.groupby((name.rpartition(" ") for name in names), key=lambda each: each[0])
    return "; ".join(f"{stem} {', '.join(last for *_, last in group)}" for stem, group in groups)
