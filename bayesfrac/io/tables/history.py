"""A table of time and load factor."""

from pathlib import Path
from typing import Any

from bayesfrac.errors import InputError, located
from bayesfrac.io.tables import cells
from bayesfrac.io.tables.columns import Column, as_column
from bayesfrac.io.tables.names import names_of
from bayesfrac.io.tables.rows import read_measure
from bayesfrac.io.tables.series import even_rows
from bayesfrac.io.tables.table import Table, read_table, table_from_data

_MOST_ROWS = 2000
_UNITS = {"time": "h", "factor": ""}
# A column of durations is not one of times.
_NAMES = {"time": {"time", "zeit"}, "factor": names_of("factor")}


def read_history(source: Any, folder: Path) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Times in h from 0, and factors: from a file, a DataFrame or a dict of columns."""
    is_file = isinstance(source, str | Path)
    with located(str(source) if is_file else ""):
        table = read_table(folder / source, _names_time) if is_file else table_from_data(source)
        if not 2 <= len(table.rows) <= _MOST_ROWS:
            raise InputError(f"needs from 2 to {_MOST_ROWS} rows, not {len(table.rows)}")
        of_time, of_factor = (_column(table, role) for role in _NAMES)
        rows = even_rows(table.rows, table.header)
        if of_factor.unit not in (None, "-", "1"):
            raise InputError(
                f"the factor multiplies the stress, and takes no unit ({of_factor.unit})"
            )
        columns = [[row[col.index] for row in rows.values()] for col in (of_time, of_factor)]
        decimal = cells.decimal_mark(columns, table.delimiter)

        times, factors = [0.0], []
        for number, moment, multiple in zip(rows, *columns, strict=True):
            with located(f"row {number}"):
                with located("time"):
                    time, is_open = read_measure(moment, decimal, of_time.unit, "h", "time")
                with located("factor"):
                    factor, unit, beyond = cells.read_cell(multiple, decimal)
                if is_open or unit or beyond:
                    raise InputError("needs a time and a plain factor")
                times.append(time)
                factors.append(factor)
                if len(factors) == 1 and time != 0:
                    raise InputError("a history starts at the time 0")
                if times[-1] < times[-2]:
                    raise InputError(f"the time runs backwards, to {moment}")
                if factor < 0:
                    raise InputError(
                        "a reversed load stresses other places, so no factor may be negative"
                    )
        if not times[-1] or not max(factors):
            raise InputError("must last some time, and have a factor above zero")
        return tuple(times[1:]), tuple(factors)


def _names_time(header: str) -> bool:
    return as_column(0, header, _NAMES["time"], "h") is not None


def _column(table: Table, role: str) -> Column:
    columns = (as_column(*cell, _NAMES[role], _UNITS[role]) for cell in enumerate(table.header))
    if len(found := [col for col in columns if col]) != 1:
        raise InputError("needs one column 'time [h]' and one column 'factor'")
    return found[0]
