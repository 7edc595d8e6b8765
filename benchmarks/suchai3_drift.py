"""What explains the residual of SUCHAI-3's magnetometer on the orbit of 2023-08-24.

Usage: python benchmarks/suchai3_drift.py FOLDER, where the folder holds the two arcs' CSV and TLE.
Each account is fitted by plain least squares, apart from `adcs calibrate`. It is then fitted again
on every other five minutes and judged on the rest, and judged unchanged on 2023-12-11.
"""

import sys
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares

from cubesat_adcs.models.elements import load_elements
from cubesat_adcs.models.field_drift import lagged_sunlight
from cubesat_adcs.models.references import References

LAG_S = 4000.0
# By account: what the bias follows, what the scale follows, and what shifts the model's strength.
ACCOUNTS = {
    "one calibration": ((), (), ()),
    "clock offset": ((), (), ("strength_per_minute",)),
    "steady drift of bias and scale": (("hours",), ("hours",), ()),
    "bias in sunlight": (("sunlit",), (), ()),
    "bias with warmth": (("warmth",), (), ()),
    "bias and scale with warmth": (("warmth",), ("warmth",), ()),
    "both, and bias in sunlight": (("warmth", "sunlit"), ("warmth",), ()),
    "all that, and clock offset": (("warmth", "sunlit"), ("warmth",), ("strength_per_minute",)),
}


def read_arc(folder, day):
    rows = np.genfromtxt(folder / f"suchai3_{day}.csv", delimiter=",", names=True)
    references = References(load_elements(folder / f"suchai3_{day}.tle", None))

    def along(name, shift_s=0):
        return np.array([getattr(references.at(t + shift_s), name) for t in rows["timestamp"]])

    def strength_uT(shift_s):
        return np.linalg.norm(along("field_gcrf_T", shift_s), axis=1) * 1e6

    orbit = map(along, ("position_gcrf_m", "velocity_gcrf_m_s", "sun_gcrf"))
    return {
        "reading_uT": np.column_stack([rows[f"mag_{axis}"] for axis in "xyz"]) / 10,
        "diodes": np.column_stack((rows["sun3"], rows["sun2"], rows["sun4"])),
        "strength_uT": strength_uT(0),
        "strength_per_minute": strength_uT(30) - strength_uT(-30),
        "hours": (rows["timestamp"] - rows["timestamp"][0]) / 3600,
        "sunlit": along("sunlit_fraction"),
        "warmth": lagged_sunlight(*orbit, LAG_S) - 0.6,
        "field_gcrf_uT": along("field_gcrf_T") * 1e6,
        "sun_gcrf": along("sun_gcrf"),
    }


def field_uT(values, arc, account):
    xx, yy, zz, xy, xz, yz = values[3:9]
    rest, field = iter(values[9:]), arc["reading_uT"] - values[:3]
    for name in account[0]:
        field = field - np.outer(arc[name], [next(rest) for _ in "xyz"])
    for name in account[1]:
        field = field * (1 + next(rest) * arc[name][:, None])
    return field @ np.array(((xx, xy, xz), (xy, yy, yz), (xz, yz, zz)))


def misses_nT(values, arc, account):
    model_uT = arc["strength_uT"] + sum(values[-1] * arc[name] for name in account[2])
    return 1e3 * (np.linalg.norm(field_uT(values, arc, account), axis=1) - model_uT)


def fitted(arc, account, rows):
    start = [100, -30, -28, 1, 1, 1, 0, 0, 0] + [0] * (3 * len(account[0]) + len(account[1]) + 1)
    return least_squares(lambda values: misses_nT(values, arc, account)[rows], start).x


def rms(values):
    return np.sqrt(np.mean(values**2))


def main(folder):
    august, december = read_arc(folder, "20230824"), read_arc(folder, "20231211")
    kept = august["hours"] * 12 % 2 < 1
    print(f"{'RMS in nT':32}{'fitted':>10}{'held out':>10}{'December':>10}")
    for name, account in ACCOUNTS.items():
        values, half = (fitted(august, account, rows) for rows in (slice(None), kept))
        cases = (values, august, ...), (half, august, ~kept), (values, december, ...)
        cells = [rms(misses_nT(these, arc, account)[rows]) for these, arc, rows in cases]
        clock = f"  offset {60 * values[-1]:+.0f} s" if account[2] else ""
        print(f"{name:32}" + "".join(f"{each:10,.0f}" for each in cells) + clock)

    seconds = august["hours"] * 3600
    for name, lit in (("model", august["sunlit"] > 0.5), ("diodes", august["diodes"].max(1) > 30)):
        dark_s = seconds[(np.convolve(lit, np.ones(9), "same") == 0)]
        print(f"Eclipse by the {name}: {dark_s[0] - 4:.0f} to {dark_s[-1] + 4:.0f} s")
    # The body spins about Y, so the field along Y shows where that axis lies.
    axis = np.linalg.lstsq(august["field_gcrf_uT"], field_uT(values, august, account)[:, 1])[0]
    cosine = august["sun_gcrf"].mean(axis=0) @ axis / np.linalg.norm(axis)
    print(f"The Sun is {np.degrees(np.arccos(cosine)):.0f}° from +Y, which has no photodiode")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
