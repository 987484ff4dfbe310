"""The steps of a step-stress test: a table of stress against cycles or time."""

from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from bayesfrac.errors import InputError, listed, located
from bayesfrac.io.tables import cells
from bayesfrac.io.tables.columns import LOADS, MEASURED_UNITS, Column, as_column, is_unit_of
from bayesfrac.io.tables.names import names_of, plain
from bayesfrac.io.tables.rows import read_measure
from bayesfrac.io.tables.series import check_width
from bayesfrac.io.tables.table import Table, read_table, table_from_data
from bayesfrac.units import CYCLES

MOST_STEPS = 30
_UNITS = {role: MEASURED_UNITS[role] for role in LOADS[1:]} | {"time": "h", CYCLES: CYCLES}
_LENGTHS, _LABELS = ("duration", "dauer"), ("step", "block", "stufe")


class Profile(NamedTuple):
    """Each load holds from its `begin` on, up to the next one or the `end`.

    They are in h, or if it `is_in_cycles` in those. `load_kind` is "stress", "force" or "pressure".
    """

    begins: tuple[float, ...]
    loads: tuple[float, ...]
    end: float
    load_kind: str
    is_in_cycles: bool


def read_profile(source: Any, folder: Path, decimal: str | None = None) -> Profile:
    """Read it from a file, or from a table in memory."""
    is_file = isinstance(source, str | Path)
    with located(str(source) if is_file else "", only_keys={"decimal"}):
        table = read_table(folder / source, _role_of) if is_file else table_from_data(source)
        (kind, load), (clock, length) = _columns(table)
        if not table.rows or table.hidden:
            raise InputError("needs some rows, and none that is hidden")
        rows = {number: row + [""] * len(table.header) for number, row in table.rows.items()}
        texts = [[row[column.index] for row in rows.values()] for column in (load, length)]
        decimal, found = decimal or cells.decimal_mark(texts, table.delimiter), []
        for number, row in rows.items():
            with located(f"row {number}"):
                check_width(table.rows[number], table.header)
                pair = (_number(row, length, clock, decimal), _number(row, load, kind, decimal))
                found.append(pair)
        begins, loads, end = _steps(found, are_lengths=plain(length.name) in _LENGTHS)
        if not (len(loads) <= MOST_STEPS and all(loads)):
            raise InputError(f"may have up to {MOST_STEPS} steps, each with a load above zero")
        return Profile(begins, loads, end, kind, clock == CYCLES)


def _role_of(header: str) -> Any:
    found = ((role, as_column(0, header, names_of(role), unit)) for role, unit in _UNITS.items())
    return next((role for role, column in found if column), None)


def _columns(table: Table) -> list[tuple[str, Column]]:
    """Return the load's column, and then that of cycles or time, each with its role."""
    found = []
    for index, header in enumerate(table.header):
        if header and (role := _role_of(header)):
            column = as_column(index, header, names_of(role), _UNITS[role])
            is_counted = role == "time" and column and is_unit_of(column.unit or "?", CYCLES)
            found.append((CYCLES if is_counted else role, column))
    loads = [(role, own) for role, own in found if own and role in LOADS]
    clocks = [(role, own) for role, own in found if own and role not in LOADS]
    if len(loads) != 1 or len(clocks) != 1:
        raise InputError(
            "needs one column such as 'stress [MPa]', and one column 'cycles' or 'time [h]'. It "
            f"has {listed(filter(None, table.header))}"
        )
    used = {own.index for _, own in (*loads, *clocks)}
    for column in table.columns:
        if column.header and column.index not in used and plain(column.name) not in _LABELS:
            raise InputError(
                f"has a column '{column.header}', but only the load may change from step to step. "
                "Remove it, and state any condition for the whole series"
            )
    return [*loads, *clocks]


def _number(row: list[str], column: Column, role: str, decimal: str) -> float:
    unit = column.unit
    if role == CYCLES and not unit:
        unit = column.name if is_unit_of(column.name, CYCLES) else CYCLES
    with located(role):
        value, is_beyond = read_measure(row[column.index], decimal, unit, _UNITS[role], role)
        if is_beyond or not 0 <= value < float("inf"):
            raise InputError(f"must be a plain number of zero or more, not {row[column.index]}")
    return value


def _steps(
    rows: list[tuple[float, float]], *, are_lengths: bool
) -> tuple[tuple[float, ...], tuple[float, ...], float]:
    """Return where each step begins, its load, and the end. Totals start at 0, unlike lengths."""
    marks, loads = zip(*rows, strict=True)
    if are_lengths or marks[0] > 0:
        if not are_lengths and len(rows) > 1 and all(a < b for a, b in pairwise(marks)):
            raise InputError(
                "its rising numbers may be the steps' lengths, or the totals at their ends. Give "
                "the total at which each step begins, from 0, or call the column 'duration [...]'"
            )
        ends = [sum(marks[: index + 1]) for index in range(len(marks))]
        rows = [(end - mark, load) for end, mark, load in zip(ends, marks, loads, strict=True)]
        rows.append((ends[-1], loads[-1]))
    if any(after < before for (before, _), (after, _) in pairwise(rows)):
        raise InputError("the total runs backwards")
    # Of rows with the same total the last one holds, so a history's way to write a step serves too.
    by_begin = dict(rows)
    if len(by_begin) < len(rows) and any(a[0] < b[0] and a[1] != b[1] for a, b in pairwise(rows)):
        raise InputError("holds steps only, so the load must be level between two totals")
    steps = list(by_begin.items())
    has_end = len(steps) > 1 and steps[-1][1] == steps[-2][1]
    steps = [steps[0], *(after for before, after in pairwise(steps) if after[1] != before[1])]
    begins, loads = zip(*steps, strict=True)
    return begins, loads, rows[-1][0] if has_end else float("inf")
