"""The demo's page, which has every view."""

from dataclasses import replace

from ....ground.report import Page, Section
from ..demo import PLANTED, Demo
from .antenna_page import antenna_sections
from .correction_page import correction_page
from .history_pages import calibration_sections, fuel_sections, history_table


def demo_page(demo: Demo) -> Page:
    page, summary = correction_page(demo.correction), demo.summary()
    errors = (demo.calibration_error("efficiency"), demo.calibration_error("centroid"))
    details = [
        f"It turned {summary['turn_deg']:.0f}°, gained {summary['delta_v_m_s']:.2f} m/s of "
        f"{summary['delta_v_wanted_m_s']:.0f}, and turned back. The mission's own simulation gave "
        "28.8 m/s.",
        f"That took {summary['fuel_kg']:.2f} kg of fuel. Since launch "
        f"{summary['fuel_gone_kg']:.2f} kg is gone, and {summary['fuel_left_kg']:.2f} kg is left. "
        "The mission had about 6 kg left.",
        f"The craft that flew has a pulse efficiency of {PLANTED['efficiency']} and a centroid "
        f"factor of {PLANTED['centroid']}. The plan knew only their calibration, whose worst "
        f"errors were {errors[0]:.2%} and {errors[1]:.2%}.",
    ]
    sections = [
        *page.sections,
        *calibration_sections(demo.calibration),
        *fuel_sections(demo.fuel, demo.craft),
        Section("Command history", table=history_table(demo.history)),
        *antenna_sections(demo.antenna, demo.craft),
    ]
    verdict = replace(page.verdict, details=[*details, *page.verdict.details])
    return replace(page, verdict=verdict, sections=sections)
