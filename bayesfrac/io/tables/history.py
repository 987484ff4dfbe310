"""A table of time, load factor and temperature."""

from pathlib import Path
from typing import Any

from bayesfrac.errors import InputError, located
from bayesfrac.io.tables import cells
from bayesfrac.io.tables.columns import Column, as_column, is_unit_of, split_header
from bayesfrac.io.tables.names import names_of
from bayesfrac.io.tables.rows import read_measure
from bayesfrac.io.tables.series import even_rows
from bayesfrac.io.tables.table import Table, read_table, table_from_data

_MOST_ROWS = 2000
_UNITS = {"time": "h", "factor": "", "temperature": "K"}
# A column of durations is not one of times.
_NAMES = {
    "time": {"time", "zeit"},
    "factor": names_of("factor"),
    "temperature": names_of("temperature"),
}


def read_history(source: Any, folder: Path) -> list[tuple[float, ...]]:
    """Times in h from 0, factors, and any temperatures in K: from a file or a table in memory."""
    is_file = isinstance(source, str | Path)
    with located(str(source) if is_file else ""):
        table = read_table(folder / source, _names_time) if is_file else table_from_data(source)
        if not 2 <= len(table.rows) <= _MOST_ROWS:
            raise InputError(f"needs from 2 to {_MOST_ROWS} rows, not {len(table.rows)}")
        columns, rows = _columns(table), even_rows(table.rows, table.header)
        texts = [[row[column.index] for row in rows.values()] for column in columns.values()]
        decimal = cells.decimal_mark(texts, table.delimiter)
        found: dict[str, list[float]] = {role: [] for role in _UNITS}
        for number, row in rows.items():
            with located(f"row {number}"):
                for role, column in columns.items():
                    with located(role):
                        found[role].append(_number(role, row[column.index], column.unit, decimal))
                times = found["time"]
                if times[0] != 0:
                    raise InputError("a history starts at the time 0")
                if times[-1] < max(times[-2:]):
                    raise InputError(f"the time runs backwards, to {row[columns['time'].index]}")
        found["factor"] = found["factor"] or [1.0] * len(rows)
        if not found["time"][-1] or not max(found["factor"]):
            raise InputError("must last some time, and have a factor above zero")
        return [tuple(column) for column in found.values()]


def _number(role: str, text: str, unit: str | None, decimal: str) -> float:
    if role == "factor":
        value, own_unit, beyond = cells.read_cell(text, decimal)
        beyond = beyond or bool(own_unit)
    else:
        value, beyond = read_measure(text, decimal, unit, _UNITS[role], role)
    if beyond:
        raise InputError("needs a time and a plain factor")
    if role == "factor" and value < 0:
        raise InputError("a reversed load stresses other places, so no factor may be negative")
    if role == "temperature" and value <= 0:
        raise InputError(f"must be above 0 K, not {text}")
    return value


def _names_time(header: str) -> bool:
    return as_column(0, header, _NAMES["time"], "h") is not None


def _columns(table: Table) -> dict[str, Column]:
    """A temperature is also known by its unit, since to pass over it would be unsafe."""
    found = {
        role: [
            c for cell in enumerate(table.header) if (c := as_column(*cell, names, _UNITS[role]))
        ]
        for role, names in _NAMES.items()
    }
    every = [Column(index, text, *split_header(text)) for index, text in enumerate(table.header)]
    found["temperature"] = found["temperature"] or [
        c for c in every if is_unit_of(c.unit or "?", "K")
    ]
    taken = {column.index for own in found.values() for column in own}
    # Beside any other column, a missing factor might be a misnamed one.
    is_steady = found["temperature"] and all(c.index in taken or not c.header for c in every)
    if len(found["time"]) != 1 or len(found["factor"]) != 1 - bool(
        is_steady and not found["factor"]
    ):
        raise InputError("needs one column 'time [h]' and one column 'factor'")
    if len(found["temperature"]) > 1:
        raise InputError("has several columns of temperature; keep that of the part")
    columns = {role: own[0] for role, own in found.items() if own}
    if "factor" in columns and (unit := columns["factor"].unit) not in (None, "-", "1"):
        raise InputError(f"the factor multiplies the stress, and takes no unit ({unit})")
    return columns
