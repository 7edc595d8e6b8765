"""A module's source file. It is parsed here, and never run outside the sandbox."""

import ast
import re
import warnings
from pathlib import Path
from typing import get_args

from ...core.errors import InputError
from ...core.text_files import read_text, writing
from ...flight.modules.bundle import MAX_NAME_CHARACTERS, MAX_SOURCE_BYTES, Module
from ...flight.modules.reports import Kind


def is_file(name: str | None) -> bool:
    """Whether the value of --estimator or --controller is a file rather than a built-in's name."""
    return name is not None and (name.lower().endswith(".py") or Path(name).name != name)


def template(kind: Kind) -> str:
    return (Path(__file__).parent / "templates" / f"{kind}.py").read_text(encoding="utf-8")


def read_module(
    path: Path, name: str | None = None, version: int = 1, kind: Kind | None = None
) -> Module:
    """With no `name` it is called after the file, and with no `kind` its class tells."""
    source = read_text(path, 4 * MAX_SOURCE_BYTES)  # As saved, a character may take four bytes.
    if len(source.encode()) > MAX_SOURCE_BYTES:
        raise InputError(f"{path}: over the limit of {MAX_SOURCE_BYTES} bytes; shorten it")
    defined = _names_in(source, path)
    if kind is None:
        kinds: list[Kind] = [each for each in get_args(Kind) if each.title() in defined]
        if not kinds:
            cure = "adcs module new writes a start"
            raise InputError(f"{path}: defines no class Estimator or Controller; {cure}")
        if len(kinds) > 1:
            raise InputError(f"{path}: defines both an Estimator and a Controller; give --kind")
        kind = kinds[0]
    elif kind.title() not in defined:
        cure = f"adcs module new --kind {kind} writes a start"
        raise InputError(f"{path}: defines no class {kind.title()}; {cure}")
    if name is None:
        name = re.sub("[^A-Za-z0-9_-]+", "-", path.stem).strip("-_")[:MAX_NAME_CHARACTERS] or kind
    return Module(name, version, kind, source)


def write_bundle(path: Path, bundle: bytes) -> None:
    with writing(path) as file:
        file.buffer.write(bundle)


def _names_in(source: str, path: Path) -> set[str]:
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(source)
    except SyntaxError as error:
        place = f"line {error.lineno}: " if error.lineno else ""
        raise InputError(f"{path}: {place}{error.msg}; give a file of Python") from None
    except (ValueError, RecursionError, MemoryError):
        raise InputError(f"{path}: cannot be parsed; give a file of Python") from None
    names = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.ClassDef):
            names.add(node.name)
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            names.add(node.id)
    return names
