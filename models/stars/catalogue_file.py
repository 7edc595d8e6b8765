"""The catalogue's file: a header, the stars, the pairs, and the SHA-256 of all that."""

import hashlib
import struct
from pathlib import Path

import numpy as np

from ...core.errors import InputError
from ...core.star_settings import FOV_LIMITS_DEG
from ...core.text_files import read_bytes
from .catalogue import MAX_STARS, Catalogue
from .sky import Stars

FORMAT_VERSION = 1
MAX_CATALOGUE_BYTES = 10_000_000

_SIGNATURE = b"ADCSSTAR"
_HEADER = struct.Struct("<8sHdII")  # Signature, version, cone in degrees, stars, pairs.
_STAR = np.dtype(
    [("hip", "<i4"), ("magnitude", "<f4"), ("direction", "<f8", 3), ("motion_rad_yr", "<f4", 3)]
)
_PAIR_BYTES = 4  # Two rows of the stars.
_DIGEST_BYTES = 32
_FASTEST_RAD_YR = 1e-4  # Twice Barnard's star.
_CURE = "make it again with adcs stars build"


def catalogue_bytes(catalogue: Catalogue) -> bytes:
    stars, pairs = catalogue.stars, catalogue.pairs
    table = np.empty(len(stars), _STAR)
    table["hip"], table["magnitude"] = stars.hip, stars.magnitude
    table["direction"], table["motion_rad_yr"] = stars.direction_icrs, stars.motion_rad_yr
    header = _HEADER.pack(_SIGNATURE, FORMAT_VERSION, catalogue.fov_deg, len(stars), len(pairs))
    content = header + table.tobytes() + pairs.astype("<u2").tobytes()
    return content + hashlib.sha256(content).digest()


def load_catalogue(path: str | Path) -> Catalogue:
    """Raises InputError unless the file is whole and makes sense."""
    content = read_bytes(Path(path), MAX_CATALOGUE_BYTES)
    if not content.startswith(_SIGNATURE) or len(content) < _HEADER.size + _DIGEST_BYTES:
        raise InputError(f"{path}: is not a star catalogue; make one with adcs stars build")
    _, version, fov_deg, star_count, pair_count = _HEADER.unpack_from(content)
    if version != FORMAT_VERSION:
        raise InputError(f"{path}: this release does not know format {version}; {_CURE}")
    pairs_start = _HEADER.size + star_count * _STAR.itemsize
    end = pairs_start + pair_count * _PAIR_BYTES
    if hashlib.sha256(content[:end]).digest() != content[end:]:
        raise InputError(f"{path}: is damaged or cut short, as its checksum fails; {_CURE}")
    table = np.frombuffer(content, _STAR, star_count, _HEADER.size)
    pairs = np.frombuffer(content, "<u2", 2 * pair_count, pairs_start).reshape(-1, 2)
    reals = (table[name].astype(float) for name in ("magnitude", "direction", "motion_rad_yr"))
    stars = Stars(table["hip"].astype(np.int32), *reals)
    in_range = FOV_LIMITS_DEG[0] <= fov_deg <= FOV_LIMITS_DEG[1] and star_count <= MAX_STARS
    if not (in_range and pair_count and pairs.max() < star_count and _are_possible(stars)):
        raise InputError(f"{path}: holds values that no sky has; {_CURE}")
    return Catalogue(fov_deg, stars, pairs)


def _are_possible(stars: Stars) -> bool:
    return bool(
        (np.abs(stars.magnitude) < 30).all()
        and (np.diff(stars.magnitude) >= 0).all()
        and (np.abs(stars.motion_rad_yr) < _FASTEST_RAD_YR).all()
        and (np.abs(stars.direction_icrs) <= 1).all()
        and (np.abs((stars.direction_icrs**2).sum(axis=1) - 1) < 1e-9).all()
    )
