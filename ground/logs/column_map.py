"""Which columns of a table hold which readings, and in what units."""

import math
from pathlib import Path
from typing import Literal, TypeAlias

from ...core.settings import Number, Positive, Section
from ...core.spacecraft import Face
from ...core.toml_files import convert, read_toml

TimeUnit: TypeAlias = Literal["iso", "unix", "unix_ms", "unix_us", "unix_ns", "excel", "jd", "mjd"]
Sign: TypeAlias = Literal[1, -1]

SI_PER_UNIT = {
    "rad/s": 1.0,
    "deg/s": math.pi / 180,
    "mdeg/s": math.pi / 180e3,
    "rpm": math.tau / 60,
    "T": 1.0,
    "mT": 1e-3,
    "uT": 1e-6,
    "µT": 1e-6,
    "nT": 1e-9,
    "G": 1e-4,
    "mG": 1e-7,
}


class Column(Section, frozen=True, kw_only=True):
    column: str


class TimeColumn(Column, frozen=True, kw_only=True):
    unit: TimeUnit | None = None
    format: str | None = None
    offset_s: float = 0.0


class VectorColumns(Section, frozen=True, kw_only=True):
    columns: tuple[str, str, str]
    signs: tuple[Sign, Sign, Sign] = (1, 1, 1)


class GyroColumns(VectorColumns, frozen=True, kw_only=True):
    unit: Literal["rad/s", "deg/s", "mdeg/s", "rpm"]


class FieldColumns(VectorColumns, frozen=True, kw_only=True):
    unit: Literal["T", "mT", "uT", "µT", "nT", "G", "mG"]


class SunColumns(Section, frozen=True, kw_only=True):
    """Either a direction in three columns, or a cosine cell's column for each face."""

    columns: tuple[str, str, str] | None = None
    signs: tuple[Sign, Sign, Sign] = (1, 1, 1)
    faces: dict[Face, str] | None = None
    full_scale: Positive | None = None
    dark: Number = 0.0

    def __post_init__(self) -> None:
        if (self.columns is None) == (not self.faces):
            raise ValueError("the Sun needs one source; give either columns or faces")
        if self.faces and (self.full_scale is None or self.full_scale <= self.dark):
            raise ValueError("faces need a scale; give full_scale, the reading in full sunlight")


class ColumnMap(Section, frozen=True, kw_only=True):
    """An entry that is left out is looked for under its standard name."""

    format_version: Literal[1] = 1
    sheet: str | None = None
    decimal: Literal[".", ","] | None = None
    time: TimeColumn | None = None
    gyro: GyroColumns | None = None
    mag: FieldColumns | None = None
    sun: SunColumns | None = None
    dipole: VectorColumns | None = None
    equipment_on: Column | None = None
    temperature: Column | None = None
    monotonic: Column | None = None


STANDARD = ColumnMap(
    time=TimeColumn(column="time"),
    gyro=GyroColumns(columns=("gyro_x_rad_s", "gyro_y_rad_s", "gyro_z_rad_s"), unit="rad/s"),
    mag=FieldColumns(columns=("mag_x_uT", "mag_y_uT", "mag_z_uT"), unit="uT"),
    sun=SunColumns(columns=("sun_x", "sun_y", "sun_z")),
    dipole=VectorColumns(columns=("dipole_x_Am2", "dipole_y_Am2", "dipole_z_Am2")),
    equipment_on=Column(column="equipment_on"),
    temperature=Column(column="temperature_C"),
    monotonic=Column(column="monotonic_s"),
)
Entry: TypeAlias = Column | VectorColumns | SunColumns
ENTRY_NAMES = ("time", "gyro", "mag", "sun", "dipole", "equipment_on", "temperature", "monotonic")


def column_names(entry: Entry) -> tuple[str, ...]:
    if isinstance(entry, Column):
        return (entry.column,)
    if isinstance(entry, SunColumns) and entry.faces:
        return tuple(entry.faces.values())
    return entry.columns or ()


def load_column_map(path: str | Path) -> ColumnMap:
    return convert(read_toml(Path(path)), ColumnMap, str(path))
