"""What a module may import. It is all loaded before the sandbox closes."""

import importlib
import pkgutil
import sys

import numpy as np

from ... import control, core, estimators, models

STANDARD = (
    *("__future__", "abc", "array", "base64", "bisect", "cmath", "collections", "contextlib"),
    *("copy", "dataclasses", "datetime", "decimal", "enum", "fractions", "functools", "hashlib"),
    *("heapq", "itertools", "json", "logging", "math", "numbers", "operator", "random", "re"),
    *("statistics", "string", "struct", "time", "types", "typing", "warnings", "zlib"),
)
_NUMPY = ("fft", "linalg", "ma", "polynomial", "random", "rec", "typing")


class _NothingElse:
    @staticmethod
    def find_spec(name: str, *_: object) -> None:
        raise ModuleNotFoundError(
            f"{name} is not in the sandbox; use numpy, the standard library's mathematics, "
            "cubesat_adcs.core and cubesat_adcs.models",
            name=name,
        )


def load_library() -> None:
    # The built-in algorithms are here for `adcs module check`, and are not promised to modules.
    ours = [
        module.name
        for package in (core, models, estimators, control)
        for module in pkgutil.iter_modules(package.__path__, f"{package.__name__}.")
    ]
    for name in (*STANDARD, *(f"numpy.{part}" for part in _NUMPY), *ours):
        importlib.import_module(name)
    # BLAS maps its work space at first use, and would end the process if memory were short then.
    np.linalg.inv(np.eye(3))
    np.ones((200, 200)) @ np.ones((200, 200))


def close_library() -> None:
    """Have any other import say why it fails."""
    sys.meta_path[:] = [_NothingElse]
