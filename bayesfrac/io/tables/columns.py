"""Which column of a table holds what, and in which unit."""

import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from difflib import SequenceMatcher

from bayesfrac.errors import InputError, listed, located, unknown
from bayesfrac.io.tables.names import names_of, plain
from bayesfrac.units import converted

MEASURED_UNITS = {"strength": "MPa", "stress": "MPa", "force": "N", "pressure": "MPa", "time": "h"}
CONDITION_UNITS = {"stress_rate": "MPa/h", "proof_stress": "MPa", "temperature": "K"}
LOADS = ("strength", "stress", "force", "pressure")
LABELS = ("status", "batch", "origin")

# Passing over one of these would turn run-outs into failures.
_LIKE_STATUS = re.compile(
    r"status|censor|runout|event|^fail(ed|ure)?$|surviv|suspen|^broken?$|durchl|zensi|gebrochen|ueberl"
)
_LIKE_TIME = re.compile(r"time|hour|life|dura|cycl|zeit|dauer|stund|^(t|h|s|min|days?|years?)$")


@dataclass(frozen=True)
class Column:
    index: int
    header: str
    name: str
    unit: str | None


def split_header(header: str) -> tuple[str, str | None]:
    """The name, and the unit in brackets or parentheses."""
    match = re.fullmatch(r"(.*?)\s*(?:\[(.+)\]|\((.+)\))", header)
    return (header, None) if match is None else (match[1], (match[2] or match[3]).strip())


def is_unit_of(unit: str, target: str) -> bool:
    with suppress(InputError):
        return bool(converted(1.0, unit, target))
    return False


def as_column(index: int, header: str, names: Collection[str], target: str) -> Column | None:
    """The header as a column of one of these names. It may read "force in kN" or "force/kN"."""
    if len(header) > 200:
        return None
    name, unit = split_header(header)
    if plain(name) in names:
        return Column(index, header, name, unit)
    for gap in re.finditer(r"\s+in\s+|\s*[/,_]\s*|\s+", header if target else ""):
        name, unit = header[: gap.start()], header[gap.end() :]
        if plain(name) in names and is_unit_of(unit, target):
            return Column(index, header, name, unit)
    return None


def names_a_load(header: str, renamed: Mapping[str, str]) -> bool:
    if wanted := [renamed[role] for role in LOADS if role in renamed]:
        return header in wanted or as_column(0, header, set(map(plain, wanted)), "") is not None
    return any(as_column(0, header, names_of(role), MEASURED_UNITS[role]) for role in LOADS)


def _named(names: Collection[str], target: str, columns: list[Column]) -> list[Column]:
    found = (as_column(col.index, col.header, names, target) for col in columns)
    return [col for col in found if col]


def _required(name: str, target: str, columns: list[Column]) -> list[Column]:
    exact = [col for col in columns if col.header == name]
    if found := exact or _named({plain(name)}, target, columns):
        return found
    raise unknown("column", name, [column.name for column in columns])


def assign_columns(
    header: list[str],
    dimensions: Mapping[str, str],
    conditions: Mapping[str, float | None],
    renamed: Mapping[str, str],
    ignored: Collection[str],
) -> tuple[dict[str, Column], list[Column]]:
    """The column for each role that the table fills, and the columns that nothing claims."""
    units = {**MEASURED_UNITS, **dict.fromkeys(LABELS, ""), **dimensions}
    units |= {role: CONDITION_UNITS[role] for role in conditions}
    free = [Column(index, text, *split_header(text)) for index, text in enumerate(header)]
    with located("ignore"):
        skipped = [column for name in ignored for column in _required(name, "", free)]
    free = [column for column in free if column not in skipped]

    assigned: dict[str, Column] = {}
    for role in [*renamed, *(role for role in units if role not in renamed)]:
        if role in renamed:
            with located("columns"):
                if role not in units:
                    raise unknown("key", role, units)
                found = _required(renamed[role], units[role], free)
        elif role in LOADS and assigned.keys() & (
            set(LOADS) if role in LOADS[2:] else renamed.keys() & set(LOADS)
        ):
            continue  # a stress beside a load has been worked out from it
        else:
            found = _named(names_of(role), units[role], free)
        if len(found) > 1:
            raise InputError(
                f"{len(found)} columns could hold the {role} ({listed(c.header for c in found)}); "
                f'choose with columns = {{ {role} = "..." }}; no two may have the same name'
            )
        if found:
            assigned[role] = found[0]
            free = [column for column in free if column.index != found[0].index]

    _check_kind_of_test(assigned, free, header)
    if idle := assigned.pop(idle_condition(assigned, conditions), None):
        free.append(idle)
    for column in free:
        _check_harmless(column, assigned, dimensions)
    return assigned, free


def idle_condition(roles: Collection[str], conditions: Mapping[str, float | None]) -> str:
    """A lifetime test has a stress rate too, and an inert one a temperature, but to no effect."""
    if "time" in roles:
        return "stress_rate"
    return "" if "stress_rate" in roles or conditions.get("stress_rate") else "temperature"


def _check_harmless(column: Column, assigned: Collection[str], dimensions: Collection[str]) -> None:
    if "proof_stress" not in assigned and "proof" in plain(column.name):
        raise InputError(
            f"column '{column.header}' may tell of a proof test. If so, give its stress as "
            f"'proof_stress [MPa]'; if not, set ignore = [\"{column.name}\"]"
        )
    if "status" not in assigned and _LIKE_STATUS.search(plain(column.name)):
        raise may_mark_runouts(column)
    # A nominal dimension would silently stand in for a measured one.
    if any(_resembles(column.name, key) for key in dimensions):
        raise InputError(
            f"column '{column.header}' looks like a dimension, but this shape takes "
            f"{listed(dimensions)}, once each. Name it under columns, change the shape, or set "
            f'ignore = ["{column.name}"]'
        )


def _resembles(name: str, dimension: str) -> bool:
    name, dimension = plain(name), plain(dimension)
    return dimension in name or SequenceMatcher(None, name, dimension).ratio() >= 0.65


def may_mark_runouts(column: Column) -> InputError:
    return InputError(
        f"column '{column.header}' may mark run-outs. If so, fill it with failed and runout and "
        f'set columns = {{ status = "{column.name}" }}; if not, set ignore = ["{column.name}"]'
    )


def _check_kind_of_test(
    assigned: Mapping[str, Column], free: list[Column], header: list[str]
) -> None:
    loads = [role for role in LOADS if role in assigned]
    if not loads:
        raise InputError(
            "found no strength, stress, force or pressure column "
            f"(the first row is {', '.join(header)[:200]}); "
            'name it with columns = { strength = "..." }, { force = "..." }, or for lifetimes '
            '{ stress = "..." }'
        )
    if len(loads) > 1:
        raise InputError(f"has both {loads[0]} and {loads[1]} columns; list one under ignore")
    may_be_time = (_LIKE_TIME.search(plain(c.name)) or is_unit_of(c.unit or "?", "h") for c in free)
    if loads == ["stress"] and "time" not in assigned and any(may_be_time):
        raise stress_without_time(assigned["stress"])
    if loads == ["strength"] and "time" in assigned:
        raise InputError(
            "has both strength and time columns. For lifetimes set columns = "
            f'{{ stress = "{assigned["strength"].name}" }}; for strengths set '
            f'ignore = ["{assigned["time"].name}"]'
        )


def stress_without_time(column: Column) -> InputError:
    return InputError(
        'has a stress column but no time column. For lifetimes set columns = { time = "..." }; '
        f'for strengths set columns = {{ strength = "{column.name}" }}'
    )
