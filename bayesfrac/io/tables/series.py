"""A table as one series of validated specimens."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import scipy

from bayesfrac.core.conditions import SWING
from bayesfrac.errors import Caution, InputError, listed, located, unknown
from bayesfrac.io.tables import cells
from bayesfrac.io.tables.columns import (
    CONDITION_UNITS,
    LOADS,
    MEASURED_UNITS,
    RUNOUTS,
    Column,
    assign_columns,
    counts_cycles,
    find_columns,
    idle_condition,
    is_unit_of,
    loads_among,
    names_a_load,
    names_a_time,
    names_cycles,
    stress_without_time,
)
from bayesfrac.io.tables.curves import check_no_curve
from bayesfrac.io.tables.faults import Faults
from bayesfrac.io.tables.groups import beyond_the_group
from bayesfrac.io.tables.later_headers import later_headers
from bayesfrac.io.tables.layout import Layout, rows_in_words
from bayesfrac.io.tables.means import check_no_means
from bayesfrac.io.tables.names import FAILED, LOADING, RUNOUT, plain
from bayesfrac.io.tables.roles import by_values, check_codes, check_unused
from bayesfrac.io.tables.rows import RowReader, Specimen, read_measure
from bayesfrac.io.tables.sheets import MOST_ROWS, Rows
from bayesfrac.io.tables.statistics_rows import (
    check_numbering,
    labelled_statistics,
    unlabelled_statistics,
)
from bayesfrac.io.tables.surroundings import Surrounding, stated_temperature, unused_surroundings
from bayesfrac.io.tables.table import Table
from bayesfrac.io.tables.table_cautions import specimen_cautions
from bayesfrac.remedy import Remedy
from bayesfrac.units import CYCLES, converted, figure, usual_unit

_RISING = 0.9
_UNITS = MEASURED_UNITS | CONDITION_UNITS


@dataclass(frozen=True)
class Series:
    """The specimens of one table.

    It `is_assumed_inert` if it holds strengths of which nothing tells the stress rate.
    Its loads were all written with a minus if it `is_negative`.
    `faults` is still empty, and serves later checks of the rows.
    """

    specimens: list[Specimen]
    load_kind: str
    account: str
    cautions: list[Caution]
    is_assumed_inert: bool
    surroundings: list[Surrounding]
    faults: Faults
    is_negative: bool


def read_series(table: Table, dimension_units: Mapping[str, str], layout: Layout) -> Series:
    """Read every row, or refuse the table and name all the rows that cannot be read."""
    for key, chosen in {"skip_rows": layout.skip_rows, "keep_rows": layout.keep_rows}.items():
        with located(key):
            chosen.check_within([*table.titles, *table.rows])
    rows = {number: row for number, row in table.rows.items() if number not in layout.skip_rows}
    width = len(table.header)
    even = {number: [*row, *[""] * width][:width] for number, row in rows.items()}
    columns, unused = _roles(table, even, dimension_units, layout)
    load = next(columns[role] for role in LOADS if role in columns)
    faults = Faults(table.rows, layout, partial(_holds_measurement, table, columns, layout))
    headers = dict(later_headers(table.rows, columns, _UNITS | {**dimension_units}, layout))
    for number in headers.keys() & rows.keys():
        units = listed(dict.fromkeys(headers[number].values()) or ["the same units"])
        faults.reasons[number] = f"heads a second table, in {units}, to be pooled with the first"
    rows = _without(rows, headers)

    left_out = {"as asked": [number for number in table.rows if number in layout.skip_rows]}
    left_out["as statistics"] = labelled_statistics(rows, load.index, faults)
    rows = _without(rows, left_out["as statistics"])
    faults.doubt(table.hidden & rows.keys(), "is hidden in the sheet")
    for number, row in rows.items():
        with faults.of_row(number):
            check_width(row, table.header)
            table.check_cells(number, [column.index for column in columns.values()])
    rows = {number: even[number] for number in rows if number not in faults.reasons}
    columns, unused = by_values(rows, columns, unused, layout)
    if layout.columns.keys() & {*LOADS} or load.group:
        ended = beyond_the_group(rows, load, list(columns.values()), table.columns, layout)
        left_out["as they belong to other groups"] = ended
        rows = _without(rows, ended)
    if not rows:
        faults.refuse()
        raise InputError("has a header but no specimens")
    unused = _with_units_from_columns(rows, columns, unused)
    is_negative = _without_minus(rows, load.index)
    reader = _reader(table, rows, columns, dimension_units, layout)
    observed = columns[reader.observed].index
    last_table = {n: row for n, row in rows.items() if n > max(headers, default=-1)}
    unlabelled, suspect = unlabelled_statistics(last_table, observed, reader.decimal, faults)
    left_out["as statistics"] += unlabelled
    rows = _without(rows, unlabelled)
    if "status" in columns:
        check_codes(columns["status"], _without(rows, faults.reasons), observed, layout)
    if all(column.index for column in columns.values()):
        check_numbering(rows, faults)
    specimens, counts = [], []
    for number, row in rows.items():
        while headers and min(headers) < number:
            own = headers.pop(min(headers)).items()
            stated = {
                role: (unit, reader.units[role][1]) for role, unit in own if role in reader.units
            }
            reader = replace(reader, units={**reader.units, **stated})
        with faults.of_row(number):
            specimen, count = reader.read(number, row), reader.count(row)
            specimens.append(specimen)
            counts.append(count)
    faults.refuse()
    _check_kind_of_test(specimens, reader, layout)
    check_unused(rows, specimens, unused, columns)
    if "time" in columns and counts_cycles(columns["time"]):
        _check_elapsed(rows, specimens, unused, reader.decimal)
    if not 0 < sum(counts) <= MOST_ROWS:
        raise InputError(f"its counts add up to {sum(counts)}, and must be from 1 to {MOST_ROWS}")
    specimens = [test for test, count in zip(specimens, counts, strict=True) for _ in range(count)]

    notes = [*table.notes, *([f"load in {layout.unit}"] if layout.unit else [])]
    notes += ["loads without their minus sign"] if is_negative else []
    notes += ["decimal commas"] if reader.decimal == "," else []
    notes += [f"left out {why}: {rows_in_words(own)}" for why, own in left_out.items() if own]
    surroundings = list(unused_surroundings(table.header, rows, specimens, reader))
    if idle_condition(columns, layout.conditions) == "temperature":
        surroundings += _stated_for_the_rest(layout, specimens, surroundings)
        specimens = [s._replace(conditions=s.conditions | {"temperature": 0.0}) for s in specimens]
    logged = {cell.header for cell in surroundings if cell.is_logged}
    filled = [
        column
        for column in unused
        if column.header not in logged and any(row[column.index] for row in rows.values())
    ]
    return Series(
        specimens,
        load_kind="stress" if reader.load == "strength" else reader.load,
        account="; ".join([*_account(specimens, columns), *notes]),
        cautions=list(
            specimen_cautions(
                specimens, filled, suspect, bool(columns.keys() & {"status", RUNOUTS})
            )
        ),
        is_assumed_inert=not columns.keys() & {"time", "stress_rate"}
        and layout.conditions.get("stress_rate") is None,
        surroundings=surroundings,
        faults=faults,
        is_negative=is_negative,
    )


def _stated_for_the_rest(
    layout: Layout, specimens: Sequence[Specimen], surroundings: Sequence[Surrounding]
) -> list[Surrounding]:
    """The series' own temperature, for each inert strength whose row has none."""
    kelvin = layout.conditions.get("temperature")
    rows = {cell.row for cell in surroundings if cell.kind == "temperature"}
    return [stated_temperature(kelvin, s.row) for s in specimens if kelvin and s.row not in rows]


def _without(rows: Rows, numbers: Iterable[int]) -> Rows:
    gone = set(numbers)
    return {number: row for number, row in rows.items() if number not in gone}


def _holds_measurement(
    table: Table, roles: Mapping[str, Column], layout: Layout, number: int
) -> bool:
    """A load or a life, of this group or another. A row that lost a cell may have it anywhere."""
    places = {column.index for role, column in roles.items() if role in (*MEASURED_UNITS, RUNOUTS)}
    places |= {column.index for column in table.columns if names_a_load(column.header, {})}
    row = table.rows[number]
    places |= layout.of_other_groups | set(range(len(row)) if len(row) != len(table.header) else ())
    return any(cells.may_be_measured(row[index]) for index in places if index < len(row))


def _without_minus(rows: Rows, load: int) -> bool:
    """Take the sign off the loads if all have it, as a machine that pushes writes them."""
    measured = [row for row in rows.values() if cells.may_be_measured(row[load])]
    if len(measured) < 2 or not all(row[load][0] in "-−" for row in measured):
        return False
    for row in measured:
        row[load] = row[load][1:].strip()
    return True


def _roles(
    table: Table, rows: Rows, dimension_units: Mapping[str, str], layout: Layout
) -> tuple[dict[str, Column], list[Column]]:
    """As `assign_columns`, once it is clear that the rows are specimens."""
    with located("columns"):
        loads = loads_among(table.columns, layout)[:3]
    with located("ignore"):
        ignored = {c.index for name in layout.ignore for c in find_columns(name, "", table.columns)}
    if layout.may_be_curve:
        is_held = any(map(names_a_time, table.columns)) or any(
            names_cycles(c.header) for c in table.columns
        )
        is_held = is_held or CYCLES in layout.columns
        for load in loads:
            check_no_curve(
                rows,
                load,
                table.columns[:50],
                is_held=is_held and "strength" not in plain(load.name),
            )
    for load in (own for own in loads if own.index not in ignored):
        check_no_means(rows, load, [own for own in table.columns if own.index not in ignored])
    columns, unused = assign_columns(table.columns, dimension_units, layout)
    if "time" in columns and layout.conditions.get("stress_rate") is not None:
        raise InputError("stress_rate does not apply to lifetimes")
    return columns, unused


def check_width(row: list[str], header: list[str]) -> None:
    """A lost cell would shift the others, so short rows are refused."""
    needed = max((index for index, name in enumerate(header, start=1) if name), default=0)
    if any(row[len(header) :]) or len(row) < needed:
        raise InputError(f"has {len(row)} cells, but the header has {len(header)}")


def _with_units_from_columns(
    rows: Rows, columns: Mapping[str, Column], unused: list[Column]
) -> list[Column]:
    """A column of units belongs to the numbers on its left. The other unused ones are returned."""
    of_units = [col for col in unused if plain(col.name) in ("unit", "units", "einheit")]
    for column in of_units:
        if column.index - 1 not in (col.index for col in columns.values()):
            raise InputError(
                f"column '{column.header}' does not follow any numbers in use",
                column.ignored("If it is not for those"),
            )
        for row in rows.values():
            row[column.index - 1] = f"{row[column.index - 1]} {row[column.index]}".strip()
    return [column for column in unused if column not in of_units]


def _reader(
    table: Table,
    rows: Rows,
    columns: Mapping[str, Column],
    dimension_units: Mapping[str, str],
    layout: Layout,
) -> RowReader:
    units = {}
    for role, target in (_UNITS | {**dimension_units}).items():
        if (column := columns.get(role)) and target:
            stated = layout.units.get(role) or (layout.unit if role in LOADS else None)
            if target == "h" and counts_cycles(columns["time"]):
                target, stated = CYCLES, stated or (None if column.unit else columns["time"].unit)
            units[role] = (_unit(column, target, stated), target)
            texts = (cells.split_cell(row[column.index]) for row in rows.values())
            if not units[role][0] and {bool(cell.unit) for cell in texts if cell} == {False}:
                target = usual_unit(target)
                keys = {"unit": target} if role in LOADS else {"units": {role: target}}
                raise InputError(
                    f"{role}: has no unit; write the header like '{role} [{target}]'",
                    Remedy(f"If it is {target}, or likewise for another", keys),
                )
    with located("units"):
        for role in (
            layout.units.keys() - units.keys() - {own for _, own in units.values() if own == CYCLES}
        ):
            raise unknown("column in use", role, units)
    measured = [*units, *(columns.keys() & {RUNOUTS, SWING.key})]
    numbers = [[row[columns[role].index] for row in rows.values()] for role in measured]
    decimal = layout.decimal or cells.decimal_mark(numbers, table.delimiter)
    return RowReader(columns, units, decimal, layout.conditions, layout.statuses)


def _unit(column: Column, target: str, stated_unit: str | None) -> str | None:
    """Brackets that hold no unit of this kind, such as "(dry)", give way to a stated one."""
    with located(f"column '{column.header}'"):
        if stated_unit and not is_unit_of(column.unit or "?", target):
            converted(1.0, stated_unit, target)
            if not any(is_unit_of(column.unit or "?", kind) for kind in ("MPa", "N", "h", "mm")):
                return stated_unit
        units = [unit for unit in (column.unit, stated_unit) if unit]
        if len({converted(1.0, unit, target) for unit in units}) > 1:
            raise InputError(f"its unit contradicts unit = '{stated_unit}'")
        return units[0] if units else None


def _check_kind_of_test(specimens: Sequence[Specimen], reader: RowReader, layout: Layout) -> None:
    """Only lifetime tests repeat a few loads, and only strength tests last longer as loads rise."""
    columns, loads = reader.columns, [specimen.load for specimen in specimens]
    levels, rows = len(set(loads)), len(specimens)
    if reader.load == "stress" and "time" not in columns and 3 * levels <= rows and levels < 9:
        raise stress_without_time(columns["stress"])
    if (
        "time" not in columns.keys() - layout.columns
        or 2 * levels <= rows
        or counts_cycles(columns["time"])
    ):
        return
    times = [specimen.time for specimen in specimens]
    rises = (
        levels > 5
        and len(set(times)) > 1
        and scipy.stats.spearmanr(loads, times).statistic > _RISING
    )
    if reader.load in ("force", "pressure") or rises:
        raise InputError(
            f"has {reader.load} and time columns, which fit both kinds of test",
            columns["time"].as_role("time", "For lifetimes"),
            columns["time"].ignored("For strengths"),
        )


def _check_elapsed(
    rows: Rows, specimens: Sequence[Specimen], unused: Sequence[Column], decimal: str
) -> None:
    """Pauses may lengthen a test, but nothing makes it shorter than its cycles take."""
    for column in (own for own in unused if is_unit_of(own.unit or "?", "h")):
        for specimen in (own for own in specimens if cells.split_cell(rows[own.row][column.index])):
            cell = rows[specimen.row][column.index]
            elapsed = read_measure(cell, decimal, column.unit, "h", column.name)[0]
            if 0 < elapsed < specimen.time / 2:
                raise InputError(
                    f"row {specimen.row}: its cycles take {figure(specimen.time)} h at that "
                    f"frequency, but '{column.header}' is {cell}. Check the frequency",
                    column.ignored("If that is another time"),
                )


def outcomes_in_words(specimens: Sequence[Specimen]) -> str:
    counts = Counter(specimen.status for specimen in specimens)
    words = {FAILED: "failed", RUNOUT: "ran out", LOADING: "broke on loading"}
    return ", ".join(f"{counts[key]} {word}" for key, word in words.items() if counts[key])


def _account(specimens: list[Specimen], columns: Mapping[str, Column]) -> list[str]:
    outcomes = outcomes_in_words(specimens)
    if unseen := sum(specimen.last_intact >= 0 for specimen in specimens):
        outcomes += f"; {unseen} broke between inspections"
    kind = "lifetime" if "time" in columns else "strength"
    return [
        f"{len(specimens)} {kind} tests ({outcomes})",
        ", ".join(
            f"{CYCLES if role == 'time' and counts_cycles(column) else role} from '{column.header}'"
            for role, column in columns.items()
        ),
    ]
