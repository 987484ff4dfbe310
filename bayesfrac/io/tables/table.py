"""A file, DataFrame or array as a header and numbered rows of text."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayesfrac.errors import InputError
from bayesfrac.files import read_any_text
from bayesfrac.io.tables import sheets
from bayesfrac.io.tables.cells import split_cell
from bayesfrac.io.tables.columns import split_header
from bayesfrac.io.tables.sheets import ANY_GAP, WIDE_GAPS, Rows
from bayesfrac.units import split_unit

_MOST_TITLE_ROWS = 200
_NO_UNIT = ("", "-", "–", "1")

# Whether a header names the column by which a table is recognised.
IsKey = Callable[[str], bool]


@dataclass(frozen=True)
class Table:
    """Rows are numbered as a spreadsheet shows a file, or by position from 0 for data in memory.

    `notes` say how the file was read, and what was passed over.
    """

    header: list[str]
    rows: Rows
    delimiter: str | None = None
    notes: tuple[str, ...] = ()


def read_table(
    path: Path, is_key: IsKey, sheet: str | None = None, encoding: str | None = None
) -> Table:
    sheets.check_size(path)
    if path.suffix.lower() in sheets.WORKBOOKS:
        rows, name = sheets.workbook_rows(path, sheet)
        start = _header_row(rows, is_key) or 1
        return _table(rows, start, is_key, None, [f"sheet '{name}'"])
    if sheet is not None:
        raise InputError("sheet is for a workbook, and this is read as text")
    text, encoding = read_any_text(path, encoding)
    sheets.check_length(text.count("\n"))
    lines = text.rstrip().split("\n")
    start, delimiter = _find_header(lines[:_MOST_TITLE_ROWS], is_key)
    rows = dict(_loosely(lines[: start - 1], delimiter))
    rows |= sheets.text_rows("\n".join(lines[start - 1 :]), delimiter, start)
    return _table(rows, start, is_key, delimiter, [f"encoding {encoding}"] if encoding else [])


def _loosely(lines: list[str], delimiter: str | None) -> Iterator[tuple[int, list[str]]]:
    """Line by line, since a title need not be valid CSV."""
    for number, line in enumerate(lines, start=1):
        with suppress(InputError):
            yield from sheets.text_rows(line, delimiter, number)


def _find_header(lines: list[str], is_key: IsKey) -> tuple[int, str | None]:
    """Its line and the delimiter; where no known name is found, those of the first line."""
    for delimiter in (*"\t;,", None, WIDE_GAPS, ANY_GAP):
        rows = dict(_loosely(lines, delimiter))
        start = _header_row(rows, is_key)
        widths = {len(row) for number, row in rows.items() if start and number > start}
        # Words are no columns, unless the rows have as many.
        if start and delimiter in (WIDE_GAPS, ANY_GAP) and len(rows[start]) not in widths:
            continue
        if start and (len(rows[start]) > 1) == (delimiter is not None):
            return start, delimiter
    first = next((number for number, line in enumerate(lines, 1) if line.strip()), 1)
    line = re.sub(r'"[^"]*"', "", lines[first - 1]).strip()
    marks = "" if split_cell(line) and "\t" not in line else "\t;,"
    return first, next((mark for mark in marks if mark in line), None)


def _header_row(rows: Rows, is_key: IsKey) -> int | None:
    """The first row that names a key column, with a number in one of the next rows below it."""
    filled = list(islice(((at, row) for at, row in rows.items() if any(row)), _MOST_TITLE_ROWS))
    for place, (number, row) in enumerate(filled):
        if sum(map(bool, row)) <= 3 and any(re.match(r"[0-9.,]+(\s|$)", cell) for cell in row):
            continue  # a setting, such as "Load, 5 kN"
        for index in (index for index, cell in enumerate(row) if is_key(cell)):
            below = [line[index] for _, line in filled[place + 1 : place + 4] if len(line) > index]
            if any(map(split_cell, below)) and not any(map(is_key, below)):
                return number
    return None


def _table(rows: Rows, start: int, is_key: IsKey, delimiter: str | None, notes: list[str]) -> Table:
    titles = {number: row for number, row in rows.items() if number < start and any(row)}
    body = {number: row for number, row in rows.items() if number >= start and any(row)}
    if not body:
        raise InputError("the file is empty")
    for number, row in titles.items():
        if all(cell and not cell.unit for cell in map(split_cell, filter(None, row))):
            raise InputError(f"row {number}: holds only numbers, but stands above the header")
    notes += [f"{len(titles)} title rows passed over"] if titles else []
    top, bottom = min(body), max(body)
    if empty := sum(top < number < bottom for number in rows.keys() - body.keys()):
        notes.append(f"{empty} empty rows")

    header = body[top]
    if sum(map(bool, header)) == 1 and split_cell(max(header)):
        firsts = [re.match(r"([0-9]+),", max(row)) for row in body.values()]
        counted = [int(match[1]) for match in firsts if match]
        if len(counted) == len(body) > 2 and set(np.diff(counted)) == {1}:
            raise InputError("its rows seem to be numbered, before a comma; give it a header")
        return Table(["strength" if cell else "" for cell in header], body, delimiter, tuple(notes))
    del body[top]
    return Table(*_with_units_row(header, body, is_key), delimiter, tuple(notes))


def _with_units_row(header: list[str], rows: Rows, is_key: IsKey) -> tuple[list[str], Rows]:
    """A first row without any number gives units to the columns that have none."""
    first = next(iter(rows.values()), [])
    units = [re.sub(r"^(in\s+|[\[(]\s*)|\s*[\])]$", "", cell) for cell in first]
    pairs = list(zip(header, units, strict=False))
    is_open = any(is_key(name) and unit and not split_header(name)[1] for name, unit in pairs)
    is_repeat = len(units) > 1 and all(
        unit in (*_NO_UNIT[:3], split_header(name)[1]) for name, unit in pairs
    )
    if not (is_open or is_repeat) or any(
        split_cell(unit) for unit in units if unit not in _NO_UNIT
    ):
        return header, rows
    named = [
        name if unit in (*_NO_UNIT, split_header(name)[1]) else f"{name} [{unit}]"
        for name, unit in pairs
    ]
    return [*named, *header[len(named) :]], dict(islice(rows.items(), 1, None))


def table_from_data(data: Any) -> Table:
    frame = frame_from_data(data)
    sheets.check_length(len(frame))
    cells = frame.astype(object).where(frame.notna(), "").to_numpy()
    rows = {number: list(map(sheets.as_text, row)) for number, row in enumerate(cells)}
    # In a single column, an empty cell is a missing result.
    filled = {number: row for number, row in rows.items() if any(row) or len(row) == 1}
    notes = [f"{len(rows) - len(filled)} empty rows"] if len(filled) < len(rows) else []
    return Table([str(name).strip() for name in frame.columns], filled, None, tuple(notes))


def frame_from_data(data: Any) -> pd.DataFrame:
    """Take a DataFrame, a dict of columns, a Series, or a flat array or quantity of strengths."""
    if isinstance(data, pd.Series):
        is_labelled = isinstance(data.name, str) and re.match("strength|.*[])]$", data.name)
        data = data.to_frame(data.name if is_labelled else "strength")
    try:
        if not isinstance(data, pd.DataFrame | dict):
            data = {"strength": data if np.ndim(data) == 1 else None}
        if isinstance(data, dict):
            data = dict(_with_unit(str(name), column) for name, column in data.items())
        frame = pd.DataFrame(data, copy=False)
        # Labels may hold a status or a dimension, or mark a row as a statistic.
        if any(frame.index.names) or not pd.api.types.is_numeric_dtype(frame.index):
            frame = frame.reset_index(allow_duplicates=True)
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError(
            "expected a DataFrame, columns of equal length, or a flat array of strengths"
        ) from None
    return frame


def _with_unit(header: str, column: Any) -> tuple[str, Any]:
    """Move the unit that a column carries into its header."""
    numbers, unit = split_unit(column)
    if not unit:
        return header, numbers
    if header.endswith(("]", ")")):
        raise InputError(f"column '{header}' carries the unit {unit}; leave it out of the name")
    return f"{header} [{unit}]", numbers
