"""Rows that begin a second table below the first, perhaps in other units."""

import re
from collections.abc import Iterator, Mapping

from bayesfrac.errors import InputError
from bayesfrac.io.tables.cells import may_be_measured
from bayesfrac.io.tables.columns import (
    LOADS,
    MEASURED_UNITS,
    Column,
    as_column,
    is_unit_of,
    names_a_load,
)
from bayesfrac.io.tables.layout import Layout
from bayesfrac.io.tables.names import names_of, plain
from bayesfrac.io.tables.sheets import Rows

_UNIT_IN_TITLE = re.compile(r"(?:[\[(]|\bin\s)\s*([^\s\[\]()]+)")
_ALSO_WORDS = ("bar", "bars", "at", "atmosphere", "g", "n")


def later_headers(
    rows: Rows, roles: Mapping[str, Column], targets: Mapping[str, str], layout: Layout
) -> Iterator[tuple[int, dict[str, str]]]:
    """Each such row, with the units that it gives by role. `targets` has the kind of each unit.

    Skipped rows count too, since to skip a header does not undo it.
    """
    load = next(role for role in LOADS if role in roles)
    at = roles[load].index
    last = max((number for number in rows if number not in layout.skip_rows), default=0)
    for number, row in rows.items():
        if number >= last or any(map(may_be_measured, row[at:][:1])):
            continue
        cells = {role: "".join(row[column.index :][:1]) for role, column in roles.items()}
        headed = {role: _as_header(cells[role], role, roles[role], targets) for role in roles}
        if headed[load] and all(headed[role] or not cells[role] for role in roles):
            yield number, {role: own.unit for role, own in headed.items() if own and own.unit}
        elif headed[load] or _is_another_header(row):
            raise InputError(
                f"row {number} begins a second table, with other columns. Give each table its own "
                "file, or its own [[tests]] entry with header_row and skip_rows"
            )
        elif unit := _unit_in_title(" ".join(row), load):
            yield number, {load: unit}


def _is_another_header(row: list[str]) -> bool:
    """Unlike a setting such as "Load, 5 kN", it has no value."""
    is_worded = sum(map(bool, row)) > 1 and not any(map(may_be_measured, row))
    return is_worded and any(names_a_load(cell, {}) for cell in row[:50] if cell)


def _unit_in_title(title: str, load: str) -> str | None:
    words = (own for own in _UNIT_IN_TITLE.findall(title) if own.lower() not in _ALSO_WORDS)
    return next((own for own in words if is_unit_of(own, MEASURED_UNITS[load])), None)


def _as_header(cell: str, role: str, first: Column, targets: Mapping[str, str]) -> Column | None:
    """The cell as a header of the same column, or as its unit alone."""
    target, bare = targets.get(role, ""), cell.strip("[]() ")
    if target and bare and is_unit_of(bare, target):
        return Column(first.index, cell, first.name, bare)
    names = names_of(role) | {plain(first.name), plain(first.header)}
    return as_column(first.index, cell, names, target) if cell else None
