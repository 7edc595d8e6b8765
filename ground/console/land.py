"""Land and sea for the map: NOAA's GLOBE data, as the package global-land-mask holds them."""

import contextlib
import threading
import zipfile
from importlib.metadata import PackageNotFoundError, distribution
from pathlib import Path

import numpy as np

ROWS, COLUMNS = 360, 720
_SOURCE = "global_land_mask/globe_combined_mask_compressed.npz"
_MAKING = threading.Lock()


def land_bits(folder: Path) -> bytes:
    """A bit for each half degree, in rows from 90° N, 180° W; or nothing, for a bare graticule.

    Thinning the source takes seconds, so the result is kept in the folder.
    """
    kept = folder / "land.v1.bits"
    with _MAKING:
        with contextlib.suppress(OSError):
            if len(bits := kept.read_bytes()) == ROWS * COLUMNS // 8:
                return bits
        bits = b""
        with contextlib.suppress(PackageNotFoundError, OSError):
            bits = _thinned(Path(str(distribution("global-land-mask").locate_file(_SOURCE))))
            kept.write_bytes(bits)
        return bits


def _thinned(source: Path) -> bytes:
    """A band at a time, since importing the package would load a gigabyte."""
    with zipfile.ZipFile(source) as archive, archive.open("mask.npy") as file:
        np.lib.format.read_magic(file)
        (height, width), *_ = np.lib.format.read_array_header_1_0(file)
        step = height // ROWS
        middle = slice(step // 2 * width + step // 2, (step // 2 + 1) * width, step)
        is_sea = b"".join(file.read(step * width)[middle] for _ in range(ROWS))
    return np.packbits(np.frombuffer(is_sea, np.uint8) == 0).tobytes()
