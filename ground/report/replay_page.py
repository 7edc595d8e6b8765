"""The report of a replay. With no truth, the estimate is judged by how well it predicts."""

from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from ...core.vectors import Vector, angles_between_rad
from ...models.time import format_utc
from ..history import History
from ..replay import Replay
from .attitude_view import AttitudeView
from .charts import BLUE, INK, ORANGE, Chart, Line, TimeAxis, axis_lines
from .history_sections import dipole_sections, event_sections
from .page import Figure, Page, Section, Verdict, quantity

_GOOD_DEG = 10.0


def replay_page(result: Replay, estimator: str) -> Page:
    history, track = result.history, result.history.estimates
    placed_s = history.time_unix_s[np.isfinite(history.sunlit_fraction)]
    start_s = placed_s[0] if len(placed_s) else history.time_unix_s[0]
    elapsed_s = np.where(np.isfinite(history.sunlit_fraction), history.time_unix_s - start_s, 0.0)
    elapsed_s = np.maximum.accumulate(elapsed_s)
    time = TimeAxis.of(elapsed_s, format_utc(start_s // 1), history.sunlit_fraction)

    misses_deg = field_prediction_error_deg(history)
    estimated = int(np.isfinite(track.quaternion[:, 0] + history.sunlit_fraction).sum())
    sigma_deg, miss_deg = _median(track.sigma_deg), _median(misses_deg)
    speeds_rad_s = np.linalg.norm(track.rate_rad_s, axis=1)
    figures = [
        Figure("Rows with an attitude", f"{estimated:,}", f"of {len(result.log):,} in the log"),
        Figure("Claimed error", quantity(sigma_deg, "°"), "median of sigma_deg"),
        Figure("Field predicted to", quantity(miss_deg, "°"), "median, one row ahead"),
        Figure("Rate", quantity(_median(speeds_rad_s), " rad/s"), "median"),
    ]
    errors = [
        Line("claimed error", track.sigma_deg, ORANGE),
        Line("miss of the next field", misses_deg, BLUE, dots=True),
    ]
    rates = [*axis_lines(track.rate_rad_s), Line("magnitude", speeds_rad_s, INK)]
    rate_charts = [Chart(time, "Rate, rad/s", rates)]
    if np.isfinite(track.gyro_bias_rad_s).any():
        rate_charts.append(
            Chart(time, "Learnt gyro bias, rad/s", axis_lines(track.gyro_bias_rad_s))
        )
    sections = [
        Section(
            "How good the estimate is",
            "A log holds no truth. The dots show by how much each estimate, carried forward by its "
            "rate, misses the direction of the next field reading. They cannot show an error about "
            "the field itself; the claimed error includes that.",
            charts=[Chart(time, "Angle, degrees", errors[::-1], logarithmic=True)],
        ),
        Section("Rates", "Inertial, in body axes, with the bias removed.", charts=rate_charts),
        *dipole_sections(time, history),
        Section(
            "The estimated attitude", "Drag to look around.", view=AttitudeView(elapsed_s, history)
        ),
        *event_sections(elapsed_s, history),
    ]
    verdict = _verdict(estimated / len(result.log), sigma_deg, miss_deg, result.notices())
    name = Path(result.log.source).name
    return Page(
        f"Replay of {name}", f"Attitude from the {estimator} estimator.", verdict, figures, sections
    )


def field_prediction_error_deg(history: History) -> Vector:
    """For each cycle, how far the estimate before it was from foreseeing the field's direction."""
    track = history.estimates
    turns_rad = track.rate_rad_s[:-1] * np.diff(history.time_unix_s)[:, None]
    quaternions, expected, seen = (
        track.quaternion[:-1],
        history.field_gcrf_T[1:],
        history.field_body_T[1:],
    )
    rows = np.flatnonzero(
        np.isfinite(quaternions[:, 0] + turns_rad[:, 0] + expected[:, 0] + seen[:, 0])
    )
    misses_deg = np.full(len(history), np.nan)
    if len(rows):
        carried = Rotation.from_quat(quaternions[rows]) * Rotation.from_rotvec(turns_rad[rows])
        misses_deg[rows + 1] = np.degrees(
            angles_between_rad(carried.apply(seen[rows]), expected[rows])
        )
    return misses_deg


def _verdict(
    share: float, sigma_deg: float | None, miss_deg: float | None, notices: list[str]
) -> Verdict:
    if sigma_deg is None:
        return Verdict("bad", "The log gives no attitude with this estimator.", notices)
    if miss_deg is not None and miss_deg > _GOOD_DEG:
        return Verdict(
            "bad",
            "The estimate does not fit the readings: check the calibration and the axes.",
            notices,
        )
    if sigma_deg > _GOOD_DEG:
        return Verdict(
            "mixed", f"The attitude is only roughly known, to about {sigma_deg:.0f}°.", notices
        )
    headline = f"An attitude for {share:.0%} of the rows, to a claimed {sigma_deg:.2g}°."
    return Verdict("good" if share > 0.9 else "mixed", headline, notices)


def _median(values: Vector) -> float | None:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else None
