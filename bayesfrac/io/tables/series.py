"""A table as one series of validated specimens."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import scipy

from bayesfrac.core.conditions import FREQUENCY, SWING
from bayesfrac.errors import Caution, InputError, Objection, listed, located, unknown
from bayesfrac.io.tables import cells
from bayesfrac.io.tables.columns import (
    CONDITION_UNITS,
    LOADS,
    MEASURED_UNITS,
    RUNOUTS,
    Column,
    assign_columns,
    counts_cycles,
    hints_at_cycles,
    idle_condition,
    is_unit_of,
    loads_among,
    names_a_time,
    names_cycles,
    stress_without_time,
)
from bayesfrac.io.tables.curves import check_no_curve
from bayesfrac.io.tables.faults import Faults
from bayesfrac.io.tables.groups import beyond_the_group
from bayesfrac.io.tables.layout import Layout, rows_in_words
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
from bayesfrac.units import CYCLES, converted, figure, usual_unit

_FAR_APART, _RISING = 8, 0.9


@dataclass(frozen=True)
class Series:
    """The specimens of one table.

    It `is_assumed_inert` if it holds strengths of which nothing tells the stress rate.
    `faults` is still empty, and serves later checks of the rows.
    """

    specimens: list[Specimen]
    load_kind: str
    account: str
    cautions: list[Caution]
    is_assumed_inert: bool
    surroundings: list[Surrounding]
    faults: Faults


def read_series(table: Table, dimension_units: Mapping[str, str], layout: Layout) -> Series:
    """Read every row, or refuse the table and name all the rows that cannot be read."""
    for key, chosen in {"skip_rows": layout.skip_rows, "keep_rows": layout.keep_rows}.items():
        with located(key):
            chosen.check_within([*table.titles, *table.rows])
    rows = {number: row for number, row in table.rows.items() if number not in layout.skip_rows}
    width, faults = len(table.header), Faults(table.rows, layout)
    even = {number: [*row, *[""] * width][:width] for number, row in rows.items()}
    columns, unused = _roles(table, even, dimension_units, layout)
    load = next(columns[role] for role in LOADS if role in columns)

    left_out = {"as asked": [number for number in table.rows if number not in rows]}
    left_out["as statistics"] = labelled_statistics(rows, load.index, faults)
    rows = _without(rows, left_out["as statistics"])
    faults.doubt(table.hidden & rows.keys(), "is hidden in the sheet")
    for number, row in rows.items():
        with faults.of_row(number):
            check_width(row, table.header)
    rows = {number: even[number] for number in rows if number not in faults.reasons}
    columns, unused = by_values(rows, columns, unused, layout)
    if layout.columns.keys() & {*LOADS} or load.group:
        ended = beyond_the_group(rows, load, list(columns.values()), table.columns)
        left_out["as they belong to other groups"] = ended
        rows = _without(rows, ended)
    if not rows:
        faults.refuse()
        raise InputError("has a header but no specimens")
    unused = _with_units_from_columns(rows, columns, unused)
    reader = _reader(table, rows, columns, dimension_units, layout)
    observed = columns[reader.observed].index
    unlabelled, suspect = unlabelled_statistics(rows, observed, reader.decimal, faults)
    left_out["as statistics"] += unlabelled
    rows = _without(rows, unlabelled)
    if "status" in columns:
        check_codes(columns["status"], _without(rows, faults.reasons), observed, layout)
    if all(column.index for column in columns.values()):
        check_numbering(rows, faults)
    specimens, counts = [], []
    for number, row in rows.items():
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
            _cautions(specimens, filled, suspect, bool(columns.keys() & {"status", RUNOUTS}))
        ),
        is_assumed_inert=not columns.keys() & {"time", "stress_rate"}
        and layout.conditions.get("stress_rate") is None,
        surroundings=surroundings,
        faults=faults,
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


def _roles(
    table: Table, rows: Rows, dimension_units: Mapping[str, str], layout: Layout
) -> tuple[dict[str, Column], list[Column]]:
    """As `assign_columns`, once it is clear that the rows are specimens."""
    if layout.may_be_curve:
        is_held = any(map(names_a_time, table.columns)) or any(
            names_cycles(c.header) for c in table.columns
        )
        is_held = is_held or CYCLES in layout.columns
        with located("columns"):
            loads = loads_among(table.columns, layout)
        for load in loads[:3]:
            check_no_curve(
                rows,
                load,
                table.columns[:50],
                is_held=is_held and "strength" not in plain(load.name),
            )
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
                f"column '{column.header}' does not follow any numbers in use. If it is not for "
                f"those, set ignore = [{column.reference}]"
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
    for role, target in {**MEASURED_UNITS, **CONDITION_UNITS, **dimension_units}.items():
        if (column := columns.get(role)) and target:
            stated = layout.units.get(role) or (layout.unit if role in LOADS else None)
            if target == "h" and counts_cycles(columns["time"]):
                target, stated = CYCLES, stated or (None if column.unit else columns["time"].unit)
            units[role] = (_unit(column, target, stated), target)
            texts = (cells.split_cell(row[column.index]) for row in rows.values())
            if not units[role][0] and {bool(cell.unit) for cell in texts if cell} == {False}:
                target = usual_unit(target)
                option = (
                    f'unit = "{target}"' if role in LOADS else f'units = {{ {role} = "{target}" }}'
                )
                raise InputError(
                    f"{role}: has no unit; write the header like '{role} [{target}]', or set "
                    f"{option} or whichever it is"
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
        time = columns["time"].reference
        raise InputError(
            f"has {reader.load} and time columns, which fit both kinds of test. For lifetimes set "
            f"columns = {{ time = {time} }}; for strengths set ignore = [{time}]"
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
                    f"frequency, but '{column.header}' is {cell}. Check the frequency, or set "
                    f"ignore = [{column.reference}]"
                )


def _account(specimens: list[Specimen], columns: Mapping[str, Column]) -> list[str]:
    counts = Counter(specimen.status for specimen in specimens)
    words = {FAILED: "failed", RUNOUT: "ran out", LOADING: "broke on loading"}
    outcomes = ", ".join(f"{counts[key]} {word}" for key, word in words.items() if counts[key])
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


def _cautions(
    specimens: Sequence[Specimen], unused: Sequence[Column], suspect: int | None, has_status: bool
) -> Iterator[Caution]:
    if unused:
        names = listed(repr(col.header or f"column {col.index + 1}") for col in unused)
        ignore = ", ".join(column.reference for column in unused)
        yield Caution(
            "unused-column",
            f"the fit takes no account of {names}. If that is meant, set ignore = [{ignore}].",
        )
    longest = max(specimen.time for specimen in specimens)
    is_static = longest and not any(test.conditions.get(FREQUENCY.key) for test in specimens)
    for column in filter(hints_at_cycles, unused if is_static else ()):
        yield Objection(
            "possible-cycles",
            f"column '{column.header}' may mean that the load was cycled, but the specimens count "
            "as held at their stress, which overrates them. Give the frequency with its unit, and "
            f"the ratio. If the load was steady, set ignore = [{column.reference}].",
        )
    ties = sum(test.time == longest and test.status == FAILED for test in specimens)
    if longest and ties > 1 and not has_status:
        yield Objection(
            "possible-runouts",
            f"{ties} specimens share the longest time, and count as failures. If the test was "
            "stopped there, mark them runout in a status column: as failures they hide scatter, "
            "and the prediction may be unsafe.",
        )
    by_load = sorted(specimens, key=lambda test: test.load)
    for odd, next_one in ((by_load[0], by_load[1:2]), (by_load[-1], by_load[-2:-1])):
        ratio = max(
            (max(odd.load / other.load, other.load / odd.load) for other in next_one), default=1
        )
        if len(specimens) > 4 and ratio > _FAR_APART:
            yield Caution(
                "stray-value",
                f"row {odd.row} lies {figure(ratio, 2)} times apart from all others, and counts as "
                "a specimen. Check that it is one, and its unit.",
            )
    if suspect is not None:
        yield Caution(
            "possible-statistic",
            f"the last row, {suspect}, equals the mean of the others, and counts as a specimen. If "
            f"it is their mean, set skip_rows = [{suspect}].",
        )
