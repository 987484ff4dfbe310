"""A file, DataFrame or array as a header and numbered rows of text."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayesfrac.errors import InputError
from bayesfrac.io.tables import sheets
from bayesfrac.io.tables.cells import split_cell
from bayesfrac.io.tables.columns import Column, columns_of, is_unit_of, split_header
from bayesfrac.io.tables.header import (
    IsKey,
    header_by_shape,
    header_in_text,
    is_rule,
    loose_rows,
    named_header,
    with_units_row,
)
from bayesfrac.io.tables.layout import rows_in_words
from bayesfrac.io.tables.sheets import Rows
from bayesfrac.io.tables.unseen_cells import Place
from bayesfrac.io.tables.workbooks import WORKBOOKS, read_sheet
from bayesfrac.remedy import Remedy
from bayesfrac.texts import read_any_text
from bayesfrac.units import split_unit

_LONGEST_LINE, _MOST_SETTINGS = 200_000, 7


@dataclass(frozen=True)
class Table:
    """Rows are numbered as a spreadsheet shows a file, or by position from 0 for data in memory.

    `notes` say how the file was read, and what was passed over. `titles` are the rows above the
    header. The encoding is a `guess` where the file's bytes hardly settle it.
    """

    header: list[str]
    rows: Rows
    delimiter: str | None = None
    notes: tuple[str, ...] = ()
    titles: Rows = field(default_factory=dict)
    hidden: frozenset[int] = frozenset()
    guess: str | None = None
    unreadable: Mapping[Place, str] = field(default_factory=dict)

    def check_cells(self, row: int, indices: Iterable[int]) -> None:
        """Refuse a cell that only seems empty, by its name."""
        for index in indices if self.unreadable else ():
            if why := self.unreadable.get((row, index)):
                raise InputError(f"cell {self.columns[index].letter}{row} {why}")

    @cached_property
    def columns(self) -> list[Column]:
        """Where names repeat, the row above them may name their groups."""
        above, names = (
            self.titles.get(max(self.titles, default=0), []),
            list(filter(None, self.header)),
        )
        if sum(map(bool, above)) < 2 or len(set(names)) == len(names):
            return columns_of(self.header)
        cells = [*above, *[""] * len(self.header)][: len(self.header)]
        for index in range(1, len(cells)):
            cells[index] = cells[index] or cells[index - 1]
        return columns_of(self.header, cells)


def read_table(
    path: Path,
    is_key: IsKey,
    sheet: str | None = None,
    encoding: str | None = None,
    header_row: int | None = None,
    names: Sequence[str] = (),
) -> Table:
    """A `header_row` of 0 says that there is none. `names` that it must hold tell its encoding."""
    sheets.check_size(path)
    if path.suffix.lower() in WORKBOOKS:
        rows, source, (hidden, unreadable) = read_sheet(path, sheet, partial(_may_hold, is_key))
        start = header_row or named_header(rows, is_key) or header_by_shape(rows) or 1
        start, seem_empty = 1 if header_row == 0 else start, {row for row, _ in unreadable}
        if not header_row and not named_header(rows, is_key) and seem_empty:  # for want of numbers
            start = next((at for at, row in rows.items() if any(map(is_key, row))), start)
        table = _table(rows, start, header_row, is_key, source, seem_empty)
        return replace(table, hidden=frozenset(hidden & table.rows.keys()), unreadable=unreadable)
    if sheet is not None:
        raise InputError("sheet is for a workbook, and this is read as text")
    text, encoding, is_guess = read_any_text(path, encoding, names)
    sheets.check_extent(text.count("\n"), 0)
    lines = text.rstrip().split("\n")
    longest = max(lines, key=len)
    sheets.check_extent(0, max(map(longest.count, "\t;,|")) + 1)
    if len(longest) > _LONGEST_LINE:
        raise InputError(
            f"has a line of {len(longest)} characters, and a table may have {_LONGEST_LINE}"
        )
    start, delimiter = header_in_text(lines, is_key, header_row)
    rows = dict(loose_rows(lines[: start - 1], delimiter))
    rows |= sheets.text_rows("\n".join(lines[start - 1 :]), delimiter, start)
    table = _table(rows, start, header_row, is_key, encoding and f"encoding {encoding}")
    return replace(table, delimiter=delimiter, guess=encoding if is_guess else None)


def _may_hold(is_key: IsKey, rows: Rows) -> bool:
    """Whether a sheet has the header that is sought, some loads, or a long column of numbers."""
    cells = [(at, cell) for row in rows.values() for at, cell in enumerate(row) if cell]
    counts = Counter(at for at, cell in cells if split_cell(cell))
    units = (split_header(cell)[1] for at, cell in cells if counts[at] > 1)
    has_loads = any(is_unit_of(unit, kind) for unit in units if unit for kind in ("MPa", "N"))
    is_long = max(counts.values(), default=0) > _MOST_SETTINGS
    return is_long or has_loads or bool(named_header(rows, is_key))


def _table(
    rows: Rows,
    start: int,
    stated: int | None,
    is_key: IsKey,
    source: str | None,
    seem_empty: Collection[int] = (),
) -> Table:
    filled = {number: row for number, row in rows.items() if any(row) and not is_rule(row)}
    titles = {number: row for number, row in filled.items() if number < start}
    body = {number: row for number, row in filled.items() if number >= start}
    if stated and stated not in body:
        raise InputError(f"header_row: row {stated} is empty")
    if not body:
        raise InputError("the file is empty")
    for number, row in titles.items() if stated is None else ():
        if all(cell and not cell.unit for cell in map(split_cell, filter(None, row))):
            raise InputError(
                f"row {number}: holds only numbers, but stands above the header",
                Remedy("If the rows above that are no specimens", {"header_row": start}),
            )
    notes = [source] if source else []
    notes += [f"{len(titles)} title rows passed over"] if titles else []
    top, bottom = min(body), max(body)
    if empty := sum(top < number < bottom and not any(row) for number, row in rows.items()):
        notes.append(f"{empty} empty rows")

    header = body[top]
    blank = {number: [""] * len(header) for number in seem_empty if number > top}
    body = dict(sorted((blank | body).items()))
    sheets.check_extent(0, len(header))
    if not stated and sum(map(bool, header)) == 1 and split_cell(max(header)):
        firsts = [re.match(r"([0-9]{1,9}),", max(row)) for row in body.values()]
        counted = [int(match[1]) for match in firsts if match]
        if len(counted) == len(body) > 2 and set(np.diff(counted)) == {1}:
            raise InputError(
                "its rows seem to be numbered, before a comma",
                Remedy("If so", {"header_row": 0, "columns": {"strength": 2}}),
            )
        return Table(["strength" if cell else "" for cell in header], body, None, tuple(notes))
    if stated == 0:
        return Table(
            [f"column {index + 1}" for index in range(len(header))], body, None, tuple(notes)
        )
    del body[top]
    if stated is None and any(map(split_cell, header)) and not any(map(is_key, header)):
        raise InputError(
            f"row {top} has numbers, and names no strength, stress, force or pressure",
            Remedy("If the table has no header", {"header_row": 0}),
            Remedy("If that is its header", {"header_row": top}),
        )
    header, below = with_units_row(header, body, is_key)
    if len(of_header := body.keys() - below.keys()) > 1:
        notes.append(f"{rows_in_words(of_header)} taken as part of the header")
    return Table(header, below, None, tuple(notes), titles)


def table_from_data(data: Any) -> Table:
    frame = frame_from_data(data)
    sheets.check_extent(*frame.shape)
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
            data = {"strength": data if np.ndim(split_unit(data)[0]) == 1 else None}
        if isinstance(data, dict):
            sheets.check_extent(0, len(data))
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
