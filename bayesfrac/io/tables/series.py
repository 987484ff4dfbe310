"""A table as one series of validated specimens."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from bayesfrac.errors import Caution, InputError, listed, located
from bayesfrac.io.tables import cells
from bayesfrac.io.tables.columns import (
    CONDITION_UNITS,
    LOADS,
    MEASURED_UNITS,
    Column,
    assign_columns,
    idle_condition,
    may_mark_runouts,
    stress_without_time,
)
from bayesfrac.io.tables.names import FAILED, LOADING, RUNOUT, STATUSES, plain
from bayesfrac.io.tables.rows import RowReader, Specimen
from bayesfrac.io.tables.sheets import Rows
from bayesfrac.io.tables.statistics_rows import (
    check_numbering,
    labelled_statistics,
    unlabelled_statistics,
)
from bayesfrac.io.tables.surroundings import Surrounding, unused_surroundings
from bayesfrac.io.tables.table import Table
from bayesfrac.units import converted, figure

_OUTCOMES = {"result", "outcome", "state", "type", "ergebnis", "bruch", "ausfall"}
_CODES = {
    "",
    "0",
    "1",
    "f",
    "s",
    "c",
    "r",
    "d",
    "b",
    "x",
    "y",
    "n",
    "yes",
    "no",
    "ja",
    "nein",
    "true",
    "false",
}
_FAR_APART = 8


@dataclass(frozen=True)
class Layout:
    """What the user has said about a table, where its header does not say enough."""

    columns: Mapping[str, str] = field(default_factory=dict)
    ignore: Sequence[str] = ()
    unit: str | None = None
    decimal: str | None = None
    skip_rows: Sequence[int] = ()
    # Those that may apply, with any value for the rows that have none.
    conditions: Mapping[str, float | None] = field(default_factory=dict)


@dataclass(frozen=True)
class Series:
    """`is_assumed_inert` for strengths of which nothing tells the stress rate."""

    specimens: list[Specimen]
    load_kind: str
    account: str
    cautions: list[Caution]
    is_assumed_inert: bool
    surroundings: list[Surrounding]


def read_series(table: Table, dimension_units: Mapping[str, str], layout: Layout) -> Series:
    """Read every row, or refuse the table and name the first row that cannot be read."""
    columns, unused = assign_columns(
        table.header, dimension_units, layout.conditions, layout.columns, layout.ignore
    )
    if layout.conditions.get(idle := idle_condition(columns, layout.conditions)) is not None:
        kind = "lifetimes" if "time" in columns else "strengths without a stress_rate"
        raise InputError(f"{idle} does not apply to {kind}")
    if absent := set(layout.skip_rows) - table.rows.keys():
        raise InputError(f"skip_rows: row {min(absent)} is empty, or no row of specimens")
    rows = {number: row for number, row in table.rows.items() if number not in layout.skip_rows}
    load = next(columns[role] for role in LOADS if role in columns)
    statistics = labelled_statistics(rows, load.index)
    rows = {number: row for number, row in rows.items() if number not in statistics}
    if not rows:
        raise InputError("has a header but no specimens")
    rows = even_rows(rows, table.header)
    if all(col.index for col in columns.values()):
        check_numbering(rows, load.index)
    for column in [col for col in unused if plain(col.name) in ("unit", "units", "einheit")]:
        # It belongs to the numbers on its left.
        if column.index - 1 not in (col.index for col in columns.values()):
            raise InputError(
                f"column '{column.header}' must follow its numbers, or be under ignore"
            )
        unused.remove(column)
        for row in rows.values():
            row[column.index - 1] = f"{row[column.index - 1]} {row[column.index]}".strip()

    units = {
        role: (_unit(columns[role], target, layout.unit if role in LOADS else None), target)
        for role, target in {**MEASURED_UNITS, **CONDITION_UNITS, **dimension_units}.items()
        if role in columns
    }
    texts = [[row[columns[role].index] for row in rows.values()] for role in units]
    decimal = layout.decimal or cells.decimal_mark(texts, table.delimiter)
    reader = RowReader(columns, units, decimal, layout.conditions)
    unlabelled, suspect = unlabelled_statistics(rows, columns[reader.observed].index, decimal)
    specimens = []
    for number in sorted(rows.keys() - unlabelled):
        with located(f"row {number}"):
            specimens.append(reader.read(number, rows[number]))
    _check_no_statuses(rows, unused)
    _check_kind_of_test(specimens, reader, layout)

    notes = [*table.notes, *([f"load in {layout.unit}"] if layout.unit else [])]
    notes += ["decimal commas"] if decimal == "," else []
    for numbers, why in (
        (layout.skip_rows, "as asked"),
        (sorted(statistics + unlabelled), "as statistics"),
    ):
        notes += [f"left out {why}: row {listed(map(str, numbers))}"] if numbers else []
    filled = [column for column in unused if any(row[column.index] for row in rows.values())]
    return Series(
        specimens,
        load_kind="stress" if reader.load == "strength" else reader.load,
        account="; ".join([*_account(specimens, columns), *notes]),
        cautions=list(_cautions(specimens, filled, suspect, "status" in columns)),
        is_assumed_inert=not columns.keys() & {"time", "stress_rate"}
        and layout.conditions.get("stress_rate") is None,
        surroundings=list(unused_surroundings(table.header, rows, specimens, reader)),
    )


def even_rows(rows: Rows, header: list[str]) -> Rows:
    """All as wide as the header. A lost cell would shift the others, so short rows are refused."""
    width = len(header)
    needed = max(index for index, name in enumerate(header, start=1) if name)
    for number, row in rows.items():
        if any(row[width:]) or len(row) < needed:
            raise InputError(
                f"row {number}: has {len(row)} cells, but the header has {width}. If it is no "
                "specimen, list it under skip_rows"
            )
    return {number: [*row, *[""] * width][:width] for number, row in rows.items()}


def _unit(column: Column, target: str, stated_unit: str | None) -> str | None:
    with located(f"column '{column.header}'"):
        units = [unit for unit in (column.unit, stated_unit) if unit]
        if len({converted(1.0, unit, target) for unit in units}) > 1:
            raise InputError(f"its unit contradicts unit = '{stated_unit}'")
        return units[0] if units else None


def _check_no_statuses(rows: Rows, unused: Sequence[Column]) -> None:
    for column in unused:
        words = {plain(cell) for cell in {row[column.index] for row in rows.values()}}
        is_coded = plain(column.name) in _OUTCOMES and len(words) > 1 and words <= _CODES
        if is_coded or any(STATUSES.get(word, FAILED) != FAILED for word in words):
            raise may_mark_runouts(column)


def _check_kind_of_test(specimens: Sequence[Specimen], reader: RowReader, layout: Layout) -> None:
    """Only lifetime tests repeat a few loads, which tells them from strength tests."""
    columns, levels = reader.columns, len({specimen.load for specimen in specimens})
    if (
        reader.load == "stress"
        and "time" not in columns
        and 3 * levels <= len(specimens)
        and levels < 9
    ):
        raise stress_without_time(columns["stress"])
    is_guessed = "time" in columns.keys() - layout.columns
    if reader.load in ("force", "pressure") and is_guessed and 2 * levels > len(specimens):
        time = columns["time"].name
        raise InputError(
            f"has {reader.load} and time columns, which fit both kinds of test. For lifetimes set "
            f'columns = {{ time = "{time}" }}; for strengths set ignore = ["{time}"]'
        )


def _account(specimens: list[Specimen], columns: Mapping[str, Column]) -> list[str]:
    counts = Counter(specimen.status for specimen in specimens)
    words = {FAILED: "failed", RUNOUT: "ran out", LOADING: "broke on loading"}
    outcomes = ", ".join(f"{counts[key]} {word}" for key, word in words.items() if counts[key])
    kind = "lifetime" if "time" in columns else "strength"
    return [
        f"{len(specimens)} {kind} tests ({outcomes})",
        ", ".join(f"{role} from '{column.header}'" for role, column in columns.items()),
    ]


def _cautions(
    specimens: Sequence[Specimen], unused: Sequence[Column], suspect: int | None, has_status: bool
) -> Iterator[Caution]:
    if unused:
        names = listed(repr(col.header or f"column {col.index + 1}") for col in unused)
        yield Caution(
            "unused-column",
            f"the fit takes no account of {names}. If that is meant, list them under ignore.",
        )
    longest = max(specimen.time for specimen in specimens)
    ties = sum(test.time == longest and test.status == FAILED for test in specimens)
    if longest and ties > 1 and not has_status:
        yield Caution(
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
            "it is their mean, list it under skip_rows.",
        )
