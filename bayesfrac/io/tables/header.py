"""Which row of a table is its header, and what parts its cells."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice

from bayesfrac.errors import InputError
from bayesfrac.io.tables import sheets
from bayesfrac.io.tables.cells import split_cell
from bayesfrac.io.tables.columns import is_unit_of, names_a_load, split_header
from bayesfrac.io.tables.sheets import ANY_GAP, WIDE_GAPS, Rows

MOST_TITLE_ROWS, _MOST_HEADER_ROWS = 1000, 3
_DELIMITERS = (*"\t;,|", None, WIDE_GAPS, ANY_GAP)
_NO_UNIT = ("", "-", "–", "1")

# Whether a header names the column by which a table is recognised.
IsKey = Callable[[str], bool]


def loose_rows(lines: list[str], delimiter: str | None) -> Iterator[tuple[int, list[str]]]:
    """Line by line, since a title need not be valid CSV."""
    for number, line in enumerate(lines, start=1):
        with suppress(InputError):
            yield from sheets.text_rows(line, delimiter, number)


def is_rule(row: list[str]) -> bool:
    """A line of dashes or the like."""
    text = "".join(row)
    return bool(re.search(r"[-=_–—─]{3}", text)) and not re.search(r"[^-=_–—─+|:\s]", text)


def header_in_text(lines: list[str], is_key: IsKey, stated: int | None) -> tuple[int, str | None]:
    """Its line and the delimiter: by a known name, by the table's shape, or else the first line."""
    first = next((number for number, line in enumerate(lines, 1) if line.strip()), 1)
    tried = {}
    for delimiter in _DELIMITERS:
        rows = dict(loose_rows(lines[: (stated or 0) + MOST_TITLE_ROWS + 10], delimiter))
        rows = tried[delimiter] = {n: row for n, row in rows.items() if n >= (stated or 0)}
        start = named_header(rows, is_key)
        if start is None or stated not in (None, start):
            continue
        widths = [len(row) for number, row in rows.items() if number > start]
        # Words are no columns, unless the rows have as many.
        is_split = delimiter not in (WIDE_GAPS, ANY_GAP) or len(rows[start]) in widths
        if is_split and (len(rows[start]) > 1) == (delimiter is not None):
            return start, delimiter
    for delimiter, rows in tried.items():
        start = header_by_shape(rows) if stated is None else stated or first
        widths = [len(row) for number, row in rows.items() if number >= (start or 0) and any(row)]
        if start and widths and widths[0] > 1 and 2 * widths.count(widths[0]) > len(widths):
            return start, delimiter
    first = min(stated or first, len(lines))
    line = re.sub(r'"[^"]*"', "", lines[first - 1]).strip()
    marks = "" if split_cell(line) and "\t" not in line else "\t;,"
    return stated or first, next((mark for mark in marks if mark in line), None)


def _filled(rows: Rows) -> list[tuple[int, list[str]]]:
    found = ((at, row) for at, row in rows.items() if any(row) and not is_rule(row))
    return list(islice(found, MOST_TITLE_ROWS))


def named_header(rows: Rows, is_key: IsKey) -> int | None:
    """The first row that names a key column, with a number in one of the next rows below it."""
    filled = _filled(rows)
    for place, (number, row) in enumerate(filled):
        if len(row) > sheets.MOST_COLUMNS or _is_setting(row):
            continue
        for index in (index for index, cell in enumerate(row) if cell and is_key(cell)):
            lines = [line for _, line in filled[place + 1 : place + 4]]
            below = [line[index] for line in lines if len(line) > index]
            numbers = [
                at for at, line in enumerate(lines) if any(map(split_cell, line[index:][:1]))
            ]
            if (
                not numbers
                and not any(map(is_key, below))
                and _has_numbers(filled[place + 1 :], index, row)
            ):
                return number
            if not numbers or any(map(is_key, below)):
                continue
            # A title or a row of groups may hold the name too, above the true header.
            for lower, line in filled[place + 1 : place + 1 + numbers[0]]:
                if any(is_key(cell) or names_a_load(cell, {}) for cell in filter(None, line)):
                    return lower
            if not any(all(split_header(cell)) for cell in below[: numbers[0]]):
                return number
    return None


def _has_numbers(below: list[tuple[int, list[str]]], index: int, header: list[str]) -> bool:
    """Further down in a column that starts with gaps, with no row of another width between."""
    for _, line in below[:30]:
        if len(line) != len(header) or len(line) < 3:
            return False
        if split_cell(line[index]):
            return all(header)
    return False


def _is_setting(row: list[str]) -> bool:
    """Such as "Load, 5 kN"."""
    return sum(map(bool, row)) <= 3 and any(re.match(r"[0-9.,]+(\s|$)", cell) for cell in row)


def header_by_shape(rows: Rows) -> int | None:
    """The row of words above the longest run of rows with numbers, and as wide as they are."""
    filled, start = _filled(rows), None
    runs: dict[int, int] = {}
    for place, (_, row) in enumerate(filled):
        if not any(map(split_cell, row)):
            start = place - (place > 0 and holds_units(row) and start == place - 1)
        elif start is not None and len(row) == len(filled[start][1]) <= sheets.MOST_COLUMNS:
            runs[start] = runs.get(start, 0) + (
                sum(map(bool, row)) <= sum(map(bool, filled[start][1])) + 1
            )
    return filled[max(runs, key=runs.__getitem__)][0] if any(runs.values()) else None


def _bare_units(row: list[str]) -> list[str]:
    return [re.sub(r"^(in\s+|[\[(（]\s*)|\s*[\])）]$", "", cell) for cell in row]


def holds_units(row: list[str]) -> bool:
    units = filter(None, _bare_units(row)[:50])
    return any(is_unit_of(unit, kind) for unit in units for kind in ("MPa", "N", "h"))


def with_units_row(header: list[str], rows: Rows, is_key: IsKey) -> tuple[list[str], Rows]:
    """A row of units gives them to the columns that have none. Only words may lie above it."""
    for place, row in enumerate(islice(rows.values(), _MOST_HEADER_ROWS)):
        below = dict(islice(rows.items(), place, None)) if place else rows
        named, body = _with_first_as_units(header, below, is_key)
        if body is not below and (not place or holds_units(row)):
            return named, body
        if any(map(split_cell, row)):
            break
    return header, rows


def _with_first_as_units(header: list[str], rows: Rows, is_key: IsKey) -> tuple[list[str], Rows]:
    first = next(iter(rows.values()), [])
    units = _bare_units(first)
    pairs = list(zip(header, units, strict=False))
    is_open = any(
        holds_units([unit]) or (is_key(name) and unit != cell)
        for (name, unit), cell in zip(pairs, first, strict=False)
        if not split_header(name)[1]
    )
    # An untested specimen called S or H has no units to give.
    is_open &= not any(is_key(name) and split_header(name)[1] for name in header)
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
