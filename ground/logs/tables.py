"""Rows of text from CSV, TSV or a workbook, starting at the header wherever that is."""

import contextlib
import csv
import io
import itertools
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import TypeAlias

from python_calamine import CalamineError, CalamineWorkbook

from ...core.errors import InputError, quoted, suggestion
from ...core.text_files import as_text, read_bytes

MAX_TABLE_BYTES = 2_000_000_000
MAX_COLUMNS = 16_384
_HEADER_WITHIN_ROWS = 200
_DELIMITERS = ",;\t| "
_ZIP, _OLD_EXCEL, _GZIP = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b"

Row: TypeAlias = tuple[int, list[str]]  # The number of its line, and its cells.


@dataclass(frozen=True)
class Table:
    header: list[str]
    rows: Iterator[Row]
    """The data rows: no blank ones, comments, units, repeated headers or closing notes."""
    delimiter: str | None
    """None for a workbook."""


def column_key(name: str) -> str:
    """A column's name without its letter case, spacing and quotes."""
    plain = name.strip(" \t#\"'\ufeff\u00a0").replace("µ", "u").replace("μ", "u")
    return re.sub(r"[\s_]+", "", plain).casefold()


def read_table(
    path: Path, wanted: Iterable[str], sheet: str | None = None, *, has_names: bool = False
) -> Table:
    """The table under the row that names the most of the wanted columns.

    With `has_names`, a full row that starts with a name such as "#12" is no comment.
    """
    content = read_bytes(path, MAX_TABLE_BYTES)
    keys = {column_key(name) for name in wanted}
    if content.startswith(_GZIP):
        raise InputError(f"{path}: is compressed; unpack it first")
    is_workbook = content.startswith((_ZIP, _OLD_EXCEL))
    readers = _sheets(content, path, sheet) if is_workbook else _dialects(content, path)

    def likeness(cells: list[str]) -> tuple[int, int]:
        found = len(keys.intersection(map(column_key, cells)))
        return found, 0 if found else sum(cell[:1].isalpha() for cell in cells)

    candidates = [
        (likeness(cells), name, number)
        for name, read in readers.items()
        for number, cells in _first_rows(read())
        if any(cells)
    ]
    if not candidates:
        raise InputError(f"{path}: is empty; give a table with a header row and data rows")
    best, name, header_number = max(candidates, key=lambda candidate: candidate[0])
    rivals = sorted({name for score, name, _ in candidates if score == best})
    if is_workbook and best[0] and len(rivals) > 1:
        cure = 'name one with sheet = "..." in a column map'
        raise InputError(f"{path}: the sheets {quoted(', '.join(rivals))} all hold a log; {cure}")
    rows = itertools.dropwhile(lambda row: row[0] < header_number, readers[name]())
    header = next(rows)[1]
    return Table(header, _data_rows(rows, header, has_names), None if is_workbook else name)


def _first_rows(rows: Iterator[Row]) -> Iterator[Row]:
    with contextlib.suppress(InputError):  # Only the delimiter that is chosen has to work.
        yield from itertools.islice(rows, _HEADER_WITHIN_ROWS)


def _data_rows(rows: Iterator[Row], header: list[str], has_names: bool) -> Iterator[Row]:
    wordy: list[Row] = []  # Held back: above or below all the data, they are units or notes.
    started = False
    for row in rows:
        cells = row[1]
        if started and not wordy and cells and cells[0][:1].isdigit():
            yield row  # As nearly all are.
            continue
        text = "".join(cells).strip()
        is_comment = text[:1] == "#" and not (has_names and _is_named_row(cells, header))
        if not text or is_comment or [cells[0].lstrip("\ufeff"), *cells[1:]] == header:
            continue
        if not text[0].isdigit() and not any(map(_starts_as_number, cells)):
            wordy.append(row)
            continue
        if started:
            yield from wordy
        wordy.clear()
        started = True
        yield row


def _is_named_row(cells: list[str], header: list[str]) -> bool:
    is_set_off = cells[0].strip()[:2].strip() == "#"
    return not is_set_off and sum(map(bool, map(_starts_as_number, cells))) > len(header) / 2


_starts_as_number = re.compile(r"[\s\"']*[-+−]?[.,]?\d").match


def _dialects(content: bytes, path: Path) -> dict[str, Callable[[], Iterator[Row]]]:
    def reader(delimiter: str) -> Callable[[], Iterator[Row]]:
        def read() -> Iterator[Row]:
            rows = csv.reader(as_text(content), delimiter=delimiter, skipinitialspace=True)
            start = 1
            try:
                for cells in rows:
                    if rows.line_num > start and max(c.count(delimiter) for c in cells) > 5:
                        raise csv.Error("a quote is opened and not closed")
                    if len(cells) > MAX_COLUMNS:
                        raise csv.Error(f"more than {MAX_COLUMNS} columns")
                    yield start, cells
                    start = rows.line_num + 1
            except csv.Error as error:
                cure = "mend that line, or save the file again as CSV"
                raise InputError(f"{path}: line {start}: not a table ({error}); {cure}") from None

        return read

    return {delimiter: reader(delimiter) for delimiter in _DELIMITERS}


def _sheets(
    content: bytes, path: Path, sheet: str | None
) -> dict[str, Callable[[], Iterator[Row]]]:
    try:
        if content.startswith(_ZIP):
            parts = zipfile.ZipFile(io.BytesIO(content)).infolist()
            if sum(part.file_size for part in parts) > MAX_TABLE_BYTES:
                raise InputError(f"{path}: unpacks to more than the limit of 2000 MB; split it")
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        if sheet is not None and sheet not in book.sheet_names:
            cure = suggestion(sheet, book.sheet_names)
            raise InputError(f"{path}: has no sheet {quoted(sheet)}; {cure}")
        names = book.sheet_names if sheet is None else [sheet]
        grids = {n: book.get_sheet_by_name(n).to_python(skip_empty_area=False) for n in names}
    except (CalamineError, zipfile.BadZipFile) as error:
        raise InputError(f"{path}: not a workbook that opens ({error}); save it again") from None

    def reader(grid: Sequence[Sequence[object]]) -> Callable[[], Iterator[Row]]:
        return lambda: enumerate((list(map(_cell_text, row)) for row in grid), start=1)

    return {name: reader(grid) for name, grid in grids.items()}


def _cell_text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.16e}"  # A spelling that cannot be taken for one with a thousands mark.
    return value.isoformat() if isinstance(value, date) else str(value)
