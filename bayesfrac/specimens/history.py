"""A table of time and load factor."""

from pathlib import Path
from typing import Any

from bayesfrac.errors import InputError, located
from bayesfrac.specimens import cells
from bayesfrac.specimens.columns import plain, split_header
from bayesfrac.specimens.series import check_rows
from bayesfrac.specimens.table import Table, read_table, table_from_data
from bayesfrac.units import conversion_factor, tidy

_MOST_ROWS = 2000
_NAMES = {"time": {"time"}, "factor": {"factor", "loadfactor"}}


def read_history(source: Any, folder: Path) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Times in h from 0, and factors: from a file, a DataFrame or a dict of columns."""
    is_file = isinstance(source, str | Path)
    with located(str(source) if is_file else ""):
        table = read_table(folder / source) if is_file else table_from_data(source)
        if not 2 <= len(table.rows) <= _MOST_ROWS:
            raise InputError(f"needs from 2 to {_MOST_ROWS} rows, not {len(table.rows)}")
        check_rows(table)
        (at_time, unit), (at_factor, factor_unit) = (_column(table, role) for role in _NAMES)
        if unit is None:
            raise InputError("the time has no unit; write its header like 'time [h]'")
        if factor_unit not in (None, "-", "1"):
            raise InputError(f"the factor multiplies the stress, and takes no unit ({factor_unit})")
        columns = [[row[at] for row in table.rows.values()] for at in (at_time, at_factor)]
        decimal, hours = cells.decimal_mark(columns, table.delimiter), conversion_factor(unit, "h")

        times, factors = [0.0], []
        for number, row in table.rows.items():
            with located(f"row {number}"):
                time, factor = (cells.read_number(row[at], decimal) for at in (at_time, at_factor))
                times.append(tidy(time * hours))
                factors.append(factor)
                if len(factors) == 1 and time != 0:
                    raise InputError("a history starts at the time 0")
                if times[-1] < times[-2]:
                    raise InputError(f"the time runs backwards, to {row[at_time]} {unit}")
                if factor < 0:
                    raise InputError(
                        "a reversed load stresses other places, so no factor may be negative"
                    )
        if not times[-1] or not max(factors):
            raise InputError("must last some time, and have a factor above zero")
        return tuple(times[1:]), tuple(factors)


def _column(table: Table, role: str) -> tuple[int, str | None]:
    headers = map(split_header, table.header)
    found = [(at, unit) for at, (name, unit) in enumerate(headers) if plain(name) in _NAMES[role]]
    if len(found) != 1:
        raise InputError("needs one column 'time [h]' and one column 'factor'")
    return found[0]
