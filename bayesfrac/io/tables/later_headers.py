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
    split_header,
)
from bayesfrac.io.tables.layout import Layout
from bayesfrac.io.tables.names import names_of, plain
from bayesfrac.io.tables.sheets import Rows

_UNIT_IN_TITLE = re.compile(r"(?:[\[(]|\bin\s)\s*([^\s\[\]()]+)")


def later_headers(
    rows: Rows, roles: Mapping[str, Column], targets: Mapping[str, str], layout: Layout
) -> Iterator[tuple[int, dict[str, str]]]:
    """Each such row, with the units that it gives by role. `targets` has the kind of each unit.

    Skipped rows count too, since to skip a header does not undo it.
    """
    load = next(role for role in LOADS if role in roles)
    at, target = roles[load].index, MEASURED_UNITS[load]
    last = max((number for number in rows if number not in layout.skip_rows), default=0)
    for number, row in rows.items():
        if number >= last or any(map(may_be_measured, row)):
            continue
        cells = {role: "".join(row[column.index :][:1]) for role, column in roles.items()}
        headed = {role: _as_header(cells[role], role, roles[role], targets) for role in roles}
        if headed[load] and all(headed[role] or not cells[role] for role in roles):
            yield number, {role: own.unit for role, own in headed.items() if own and own.unit}
        elif headed[load] or any(names_a_load(cell, {}) for cell in row[:50] if cell and row[at:]):
            if sum(map(bool, row)) > 1 or split_header(max(row))[1]:
                raise InputError(
                    f"row {number} begins a second table, with other columns. Give each table its "
                    "own file, or its own [[tests]] entry with header_row and skip_rows"
                )
        elif units := [u for u in _UNIT_IN_TITLE.findall(" ".join(row)) if is_unit_of(u, target)]:
            yield number, {load: units[0]}


def _as_header(cell: str, role: str, first: Column, targets: Mapping[str, str]) -> Column | None:
    """The cell as a header of the same column, or as its unit alone."""
    target, bare = targets.get(role, ""), cell.strip("[]() ")
    if target and bare and is_unit_of(bare, target):
        return Column(first.index, cell, first.name, bare)
    names = names_of(role) | {plain(first.name), plain(first.header)}
    return as_column(first.index, cell, names, target) if cell else None
