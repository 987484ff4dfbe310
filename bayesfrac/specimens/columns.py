"""Which column of a table holds what, and in which unit."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from difflib import SequenceMatcher

from bayesfrac.errors import InputError, listed, located, unknown

MEASURED_UNITS = {"strength": "MPa", "stress": "MPa", "force": "N", "pressure": "MPa", "time": "h"}
CONDITION_UNITS = {"stress_rate": "MPa/h", "proof_stress": "MPa", "temperature": "K"}
LOADS = ("strength", "stress", "force", "pressure")

# Passing over one of these would turn run-outs into failures.
_LIKE_STATUS = re.compile(r"status|censor|runout|event|^fail(ed|ure)?$|surviv|suspen|^broken?$")


@dataclass(frozen=True)
class Column:
    index: int
    header: str
    name: str
    unit: str | None


def plain(text: str) -> str:
    """Text without case, spaces or punctuation, for matching names."""
    return re.sub(r"[\W_]", "", text).casefold()


def split_header(header: str) -> tuple[str, str | None]:
    """The name, and the unit in brackets or parentheses."""
    match = re.fullmatch(r"(.*?)\s*(?:\[(.+)\]|\((.+)\))", header)
    return (header, None) if match is None else (match[1], (match[2] or match[3]).strip())


def _named(name: str, columns: list[Column]) -> list[Column]:
    exact = [column for column in columns if column.header == name]
    return exact or [column for column in columns if plain(column.name) == plain(name)]


def _required(name: str, columns: list[Column]) -> list[Column]:
    if found := _named(name, columns):
        return found
    raise unknown("column", name, [column.name for column in columns])


def assign_columns(
    header: list[str],
    dimensions: Collection[str],
    conditions: Collection[str],
    renamed: Mapping[str, str],
    ignored: Collection[str],
) -> tuple[dict[str, Column], list[Column]]:
    """The column for each role that the table fills, and the columns that nothing claims."""
    roles = [*MEASURED_UNITS, "status", *conditions, *dimensions]
    free = [Column(index, text, *split_header(text)) for index, text in enumerate(header)]
    with located("ignore"):
        skipped = [column for name in ignored for column in _required(name, free)]
    free = [column for column in free if column not in skipped]

    assigned: dict[str, Column] = {}
    for role in [*renamed, *(role for role in roles if role not in renamed)]:
        if role in renamed:
            with located("columns"):
                if role not in roles:
                    raise unknown("key", role, roles)
                found = _required(renamed[role], free)
        elif role in ("force", "pressure") and assigned.keys() & set(LOADS):
            continue  # a stress beside a load has been worked out from it
        else:
            found = _named(role, free)
        if len(found) > 1:
            raise InputError(f"{len(found)} columns could hold the {role}; rename all but one")
        if found:
            assigned[role] = found[0]
            free.remove(found[0])

    _check_kind_of_test(assigned, header)
    # A lifetime test has a stress rate too, and a strength test a temperature, but to no effect.
    if idle := assigned.pop("stress_rate" if "time" in assigned else "temperature", None):
        free.append(idle)
    for column in free:
        if "proof_stress" not in assigned and "proof" in plain(column.name):
            raise InputError(
                f"column '{column.header}' may tell of a proof test. If so, give its stress as "
                f"'proof_stress [MPa]'; if not, set ignore = [\"{column.name}\"]"
            )
        if "status" not in assigned and _LIKE_STATUS.search(plain(column.name)):
            raise may_mark_runouts(column)
        # A nominal dimension would silently stand in for a measured one.
        if any(_resembles(column.name, each) for each in dimensions):
            raise InputError(
                f"column '{column.header}' looks like a dimension, but this shape takes "
                f"{listed(dimensions)}, once each, named like 'length [mm]'. Rename it, change "
                f'the shape, or set ignore = ["{column.name}"]'
            )
    return assigned, free


def _resembles(name: str, dimension: str) -> bool:
    name, dimension = plain(name), plain(dimension)
    return dimension in name or SequenceMatcher(None, name, dimension).ratio() >= 0.65


def may_mark_runouts(column: Column) -> InputError:
    return InputError(
        f"column '{column.header}' may mark run-outs. If so, fill it with failed and runout and "
        f'set columns = {{ status = "{column.name}" }}; if not, set ignore = ["{column.name}"]'
    )


def _check_kind_of_test(assigned: Mapping[str, Column], header: list[str]) -> None:
    loads = [role for role in LOADS if role in assigned]
    if not loads:
        raise InputError(
            "found no strength, stress, force or pressure column in the first row "
            f"({', '.join(header)}); "
            'name it with columns = { strength = "..." }, { force = "..." }, or for lifetimes '
            '{ stress = "..." }'
        )
    if len(loads) > 1:
        raise InputError(f"has both {loads[0]} and {loads[1]} columns; list one under ignore")
    if loads == ["stress"] and "time" not in assigned:
        raise InputError(
            'has a stress column but no time column. For lifetimes set columns = { time = "..." }; '
            f'for strengths set columns = {{ strength = "{assigned["stress"].name}" }}'
        )
    if loads == ["strength"] and "time" in assigned:
        raise InputError(
            "has both strength and time columns. For lifetimes set columns = "
            f'{{ stress = "{assigned["strength"].name}" }}; for strengths set '
            f'ignore = ["{assigned["time"].name}"]'
        )
