"""The wanted columns of a table, converted block by block so that a long file stays small."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...core.errors import InputError, quoted, suggestion
from ...core.vectors import Vector
from .numbers import decimal_mark, parse_numbers
from .tables import Row, Table, column_key

MAX_ROWS = 10_000_000
_BLOCK_ROWS = 5_000


@dataclass(frozen=True, eq=False)
class Cells:
    line_numbers: NDArray[np.int64]
    texts: dict[str, list[str]]
    numbers: dict[str, Vector]
    misshapen: NDArray[np.bool_]
    """Rows with more cells than the header, and a last row that is cut short."""
    decimal: str


def read_cells(
    path: Path, table: Table, texts: Sequence[str], numbers: Sequence[str], decimal: str | None
) -> Cells:
    wanted = (*texts, *numbers)
    position = {name: _position(path, table.header, name, wanted) for name in wanted}
    width = max(i for i, name in enumerate(table.header) if name.strip()) + 1
    text_cells: dict[str, list[str]] = {name: [] for name in texts}
    number_blocks: dict[str, list[Vector]] = {name: [] for name in numbers}
    line_numbers: list[int] = []
    lengths: list[int] = []
    for block in _blocks(path, table.rows):
        line_numbers += [number for number, _ in block]
        lengths += [_length(cells, width) for _, cells in block]
        columns = list(
            zip(
                *(cells if len(cells) >= width else cells + [""] * width for _, cells in block),
                strict=False,
            )
        )
        decimal = decimal or _decimal(path, table, [columns[position[name]] for name in numbers])
        for name, cells in text_cells.items():
            cells += columns[position[name]]
        for name, blocks in number_blocks.items():
            blocks.append(parse_numbers(columns[position[name]], decimal or "."))
    if not line_numbers:
        raise InputError(f"{path}: has a header but no data rows; give a log with readings")

    misshapen = np.array(lengths) > width
    misshapen[-1] |= lengths[-1] < min(lengths[:-1], default=0)
    values = {name: np.concatenate(blocks) for name, blocks in number_blocks.items()}
    return Cells(np.array(line_numbers), text_cells, values, misshapen, decimal or ".")


def _length(cells: list[str], width: int) -> int:
    """How many cells a row has, not counting empty ones past the header's."""
    return width if len(cells) > width and not "".join(cells[width:]).strip() else len(cells)


def _blocks(path: Path, rows: Iterator[Row]) -> Iterator[list[Row]]:
    for _ in range(MAX_ROWS // _BLOCK_ROWS):
        if block := list(itertools.islice(rows, _BLOCK_ROWS)):
            yield block
        else:
            return
    if next(rows, None):
        raise InputError(f"{path}: has more than the limit of {MAX_ROWS:,} rows; split it")


def _position(path: Path, header: list[str], name: str, wanted: Sequence[str]) -> int:
    matches = [i for i, cell in enumerate(header) if cell.strip() == name] or [
        i for i, cell in enumerate(header) if column_key(cell) == column_key(name)
    ]
    if len(matches) > 1:
        numbers = " and ".join(str(i + 1) for i in matches[:2])
        raise InputError(f"{path}: columns {numbers} are both named {quoted(name)}; rename one")
    if not matches:
        present = [quoted(cell, 30)[1:-1] for cell in header if cell.strip()]
        hint = suggestion(name, [cell for cell in present if cell not in wanted])
        if not hint.startswith("did you mean"):
            hint = f"it has {', '.join(present[:12])}{', ...' if len(present) > 12 else ''}."
        raise InputError(
            f"{path}: header: no column {quoted(name)}; {hint} Name the columns with --columns"
        )
    return matches[0]


def _decimal(path: Path, table: Table, columns: list[tuple[str, ...]]) -> str | None:
    """The decimal mark, or None while no cell has had one."""
    marked = [cell for column in columns for cell in column if "," in cell or "." in cell]
    if not marked:
        return None
    mark = decimal_mark(marked[:: max(1, len(marked) // 3000)])
    if mark is None and table.delimiter != ";":
        example = quoted(next(cell for cell in marked if "," in cell))
        cure = 'give decimal = "," or "." in a column map'
        raise InputError(f"{path}: the comma in {example} may mark decimals or thousands; {cure}")
    return mark or ","
