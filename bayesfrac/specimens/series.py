"""A table as one series of validated specimens."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from bayesfrac.errors import InputError, located
from bayesfrac.specimens import cells
from bayesfrac.specimens.cells import FAILED, LOADING, RUNOUT
from bayesfrac.specimens.columns import (
    CONDITION_UNITS,
    LOADS,
    MEASURED_UNITS,
    Column,
    assign_columns,
    may_mark_runouts,
    plain,
)
from bayesfrac.specimens.table import Table
from bayesfrac.units import converted


@dataclass(frozen=True)
class Layout:
    """What the user has said about a table, where its header does not say enough."""

    columns: Mapping[str, str] = field(default_factory=dict)
    ignore: Sequence[str] = ()
    unit: str | None = None
    decimal: str | None = None
    # Those that may apply, with any value for the rows that have none.
    conditions: Mapping[str, float | None] = field(default_factory=dict)


class Specimen(NamedTuple):
    """One row. `load` is a stress, force or pressure; `time` is 0 unless it was held."""

    row: int
    load: float
    time: float
    status: str
    dimensions: dict[str, float]
    conditions: dict[str, float]


@dataclass(frozen=True)
class Series:
    """`suspected_runouts` counts the rows that share the longest time, where none has a status."""

    specimens: list[Specimen]
    load_kind: str
    account: str
    unused_columns: list[str]
    suspected_runouts: int


def read_series(table: Table, dimension_units: Mapping[str, str], layout: Layout) -> Series:
    """Read every row, or refuse the table and name the first row that cannot be read."""
    columns, unused = assign_columns(
        table.header, dimension_units, layout.conditions, layout.columns, layout.ignore
    )
    if not table.rows:
        raise InputError("has a header but no specimens")
    check_rows(table)
    _check_no_statuses(table, unused)

    load = next(role for role in LOADS if role in columns)
    idle, kind = ("stress_rate", "lifetimes") if "time" in columns else ("temperature", "strengths")
    if layout.conditions.get(idle):
        raise InputError(f"{idle} does not apply to {kind}")
    units = {
        role: (_unit(columns[role], target, layout.unit if role == load else None), target)
        for role, target in {**MEASURED_UNITS, **CONDITION_UNITS, **dimension_units}.items()
        if role in columns
    }
    texts = {
        number: {role: row[column.index] for role, column in columns.items()}
        for number, row in table.rows.items()
    }
    decimal = layout.decimal or cells.decimal_mark(
        [[row[role] for row in texts.values()] for role in units], table.delimiter
    )
    specimens = []
    for number, text in texts.items():
        with located(f"row {number}"):
            specimens.append(_read_specimen(number, text, load, units, decimal, layout))

    # Strength tests record force and time too, but only lifetime tests repeat a few loads.
    has_levels = 2 * len({specimen.load for specimen in specimens}) <= len(specimens)
    if (
        load in ("force", "pressure")
        and "time" in columns.keys() - layout.columns
        and not has_levels
    ):
        time = columns["time"].name
        raise InputError(
            f"has {load} and time columns, which fit both kinds of test. For lifetimes set "
            f'columns = {{ time = "{time}" }}; for strengths set ignore = ["{time}"]'
        )

    return Series(
        specimens,
        load_kind="stress" if load == "strength" else load,
        account=_account(specimens, columns, layout, table.empty_rows),
        unused_columns=[
            column.header or f"column {column.index + 1}"
            for column in unused
            if any(any(row[column.index : column.index + 1]) for row in table.rows.values())
        ],
        suspected_runouts=0 if "status" in columns else _ties_at_end(specimens),
    )


def check_rows(table: Table) -> None:
    width = len(table.header)
    counts = Counter(entry for row in table.rows.values() for entry in enumerate(row))
    for number, row in table.rows.items():
        with located(f"row {number}"):
            if len(row) < width or any(row[width:]):
                raise InputError(f"has {len(row)} cells, but the header has {width}")
            for index, cell in enumerate(row):
                if cells.names_a_statistic(cell, is_unique=counts[index, cell] == 1):
                    raise InputError(f"'{cell}' marks a statistic, not a specimen; remove the row")


def _check_no_statuses(table: Table, unused: Sequence[Column]) -> None:
    for column in unused:
        for row in table.rows.values():
            cell = row[column.index]
            if cells.is_status(cell) and cells.read_status(cell) != FAILED:
                raise may_mark_runouts(column)


def _ties_at_end(specimens: Sequence[Specimen]) -> int:
    longest = max(specimen.time for specimen in specimens)
    return sum(specimen.time == longest for specimen in specimens) if longest else 0


def _unit(column: Column, target: str, stated_unit: str | None) -> str:
    with located(f"column '{column.header}'"):
        units = [unit for unit in (column.unit, stated_unit) if unit]
        if not units:
            raise InputError(f"has no unit; write the header like '{column.name} [{target}]'")
        if len({converted(1.0, unit, target) for unit in units}) > 1:
            raise InputError(f"its unit contradicts unit = '{stated_unit}'")
        return units[0]


def _read_specimen(
    row: int,
    text: Mapping[str, str],
    load: str,
    units: Mapping[str, tuple[str, str]],
    decimal: str,
    layout: Layout,
) -> Specimen:
    def measured(role: str) -> float:
        with located(role):
            value = converted(cells.read_number(text[role], decimal), *units[role])
            if not 0 < value < float("inf"):
                hint = " (a break on loading has the status 'loading')" if role == "time" else ""
                raise InputError(f"must be greater than zero, not {text[role]}{hint}")
            return value

    def condition(role: str) -> float:
        if role not in text or (not text[role] and layout.conditions[role]):
            return layout.conditions[role] or 0.0
        is_none = role != "temperature" and plain(text[role]) in ("none", "inert")
        return 0.0 if is_none else measured(role)

    status = cells.read_status(text.get("status", FAILED))
    if status == LOADING:
        if "time" not in text:
            raise InputError("the status 'loading' belongs in a table of lifetimes")
        with located("time"):
            if text["time"] and cells.read_number(text["time"], decimal) != 0:
                raise InputError("must be empty or 0 for a break on loading")
    time = measured("time") if "time" in text and status != LOADING else 0.0
    sizes = units.keys() - MEASURED_UNITS.keys() - CONDITION_UNITS.keys()
    dimensions = {role: measured(role) for role in sorted(sizes) if text[role]}
    conditions = {role: condition(role) for role in layout.conditions}
    return Specimen(row, measured(load), time, status, dimensions, conditions)


def _account(
    specimens: list[Specimen], columns: Mapping[str, Column], layout: Layout, empty_rows: int
) -> str:
    counts = Counter(specimen.status for specimen in specimens)
    words = {FAILED: "failed", RUNOUT: "ran out", LOADING: "broke on loading"}
    outcomes = ", ".join(f"{counts[key]} {word}" for key, word in words.items() if counts[key])
    kind = "lifetime" if "time" in columns else "strength"
    terms = [
        f"{len(specimens)} {kind} tests ({outcomes})",
        ", ".join(f"{role} from '{column.header}'" for role, column in columns.items()),
    ]
    if layout.unit:
        terms.append(f"load in {layout.unit}")
    if empty_rows:
        terms.append(f"{empty_rows} empty rows")
    return "; ".join(terms)
