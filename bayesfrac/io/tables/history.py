"""A table of time, load factor and temperature."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from bayesfrac.ageing.history import History
from bayesfrac.errors import InputError, listed, located
from bayesfrac.io.tables import cells
from bayesfrac.io.tables.columns import Column, as_column, is_unit_of
from bayesfrac.io.tables.layout import rows_in_words
from bayesfrac.io.tables.names import names_of
from bayesfrac.io.tables.rows import read_measure
from bayesfrac.io.tables.series import check_width
from bayesfrac.io.tables.table import Table, read_table, table_from_data

_MOST_ROWS = 2000
_FIELD = "field "  # before a field's name, so that none is taken for a role
_UNITS = {"time": "h", "factor": "", "temperature": "K"}
# A column of durations is not one of times.
_NAMES = {
    "time": {"time", "zeit"},
    "factor": names_of("factor"),
    "temperature": names_of("temperature"),
}


def read_history(source: Any, folder: Path, fields: Sequence[str] = ()) -> History:
    """From a file or a table in memory. A part with `fields` has a column of factors for each."""
    is_file = isinstance(source, str | Path)
    with located(str(source) if is_file else "", only_keys=set()):
        table = read_table(folder / source, _names_time) if is_file else table_from_data(source)
        if not 2 <= len(table.rows) <= _MOST_ROWS:
            raise InputError(f"needs from 2 to {_MOST_ROWS} rows, not {len(table.rows)}")
        columns, rows = _columns(table, fields), {}
        if table.hidden:
            raise InputError(
                f"{rows_in_words(table.hidden)}: is hidden in the sheet, and would count"
            )
        for number, row in table.rows.items():
            with located(f"row {number}"):
                check_width(row, table.header)
            rows[number] = row + [""] * len(table.header)
        texts = [[row[column.index] for row in rows.values()] for column in columns.values()]
        decimal = cells.decimal_mark(texts, table.delimiter)
        found: dict[str, list[float]] = {role: [] for role in (*_UNITS, *columns)}
        for number, row in rows.items():
            with located(f"row {number}"):
                for role, column in columns.items():
                    with located(role.removeprefix(_FIELD)):
                        found[role].append(_number(role, row[column.index], column.unit, decimal))
                so_far = found["time"]
                if so_far[0] != 0:
                    raise InputError("a history starts at the time 0")
                if so_far[-1] < max(so_far[-2:]):
                    raise InputError(f"the time runs backwards, to {row[columns['time'].index]}")
        times, factors, temperatures = (tuple(found.pop(role)) for role in _UNITS)
        own = tuple((role.removeprefix(_FIELD), tuple(values)) for role, values in found.items())
        factors = factors or (1.0,) * len(rows)
        if not times[-1] or not max(factors) or (own and not any(map(any, found.values()))):
            raise InputError("must last some time, and have a factor above zero")
        return History(times, factors, temperatures, own)


def _number(role: str, text: str, unit: str | None, decimal: str) -> float:
    if not _UNITS.get(role):
        value, own_unit, beyond = cells.read_cell(text, decimal)
        beyond = beyond or bool(own_unit)
    else:
        value, beyond = read_measure(text, decimal, unit, _UNITS[role], role)
    if beyond:
        raise InputError("needs a time and a plain factor")
    if role == "factor" and value < 0:
        raise InputError(
            "a reversed load stresses other places, so no factor may be negative, unless the "
            "column is that of one of [part.fields]"
        )
    if role == "temperature" and value <= 0:
        raise InputError(f"must be above 0 K, not {text}")
    return value


def _names_time(header: str) -> bool:
    return as_column(0, header, _NAMES["time"], "h") is not None


def _columns(table: Table, fields: Sequence[str]) -> dict[str, Column]:
    """A temperature is also known by its unit, since to pass over it would be unsafe."""
    every = table.columns
    columns = _of_fields(every, fields)
    every = [column for column in every if column not in columns.values()]
    found = {
        role: [c for own in every if (c := as_column(own.index, own.header, names, _UNITS[role]))]
        for role, names in _NAMES.items()
    }
    found["temperature"] = found["temperature"] or [
        c for c in every if is_unit_of(c.unit or "?", "K")
    ]
    taken = {column.index for own in found.values() for column in own}
    # Beside any other column, a missing factor might be a misnamed one.
    is_steady = found["temperature"] and all(c.index in taken or not c.header for c in every)
    if fields and (columns or len(fields) > 1):
        is_whole = len(columns) == len(fields) or (is_steady and not columns)
        if len(found["time"]) != 1 or found["factor"] or not is_whole:
            raise InputError(
                f"needs the column 'time [h]', and factors for each field: {listed(fields)}. "
                f"It has {listed(filter(None, table.header))}. A steady field has the factor 1"
            )
    elif len(found["time"]) != 1 or len(found["factor"]) != 1 - bool(
        is_steady and not found["factor"]
    ):
        raise InputError("needs one column 'time [h]' and one column 'factor'")
    if len(found["temperature"]) > 1:
        raise InputError("has several columns of temperature; keep that of the part")
    columns |= {role: own[0] for role, own in found.items() if own}
    for role, column in columns.items():
        if not _UNITS.get(role) and column.unit not in (None, "-", "1"):
            raise InputError(
                f"{column.name}: the factor multiplies the load, and takes no unit ({column.unit})"
            )
    return columns


def _of_fields(columns: list[Column], fields: Sequence[str]) -> dict[str, Column]:
    found: dict[str, Column] = {}
    for name in fields:
        own = [c for c in columns if c.name == name] or [
            c for c in columns if c.name not in fields and c.name.casefold() == name.casefold()
        ]
        if len(own) > 1:
            raise InputError(f"{len(own)} columns are called {name}")
        if own:
            found[_FIELD + name] = own[0]
    return found
