"""Which column of a table holds what, and in which unit."""

import re
from collections import Counter
from collections.abc import Collection, Container, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from typing import Any

from bayesfrac.core.conditions import CONDITIONS, FREQUENCY, OF_CYCLES, SWING
from bayesfrac.errors import InputError, listed, located, unknown
from bayesfrac.io.tables.layout import Layout, Reference
from bayesfrac.io.tables.names import names_of, plain
from bayesfrac.remedy import Remedy
from bayesfrac.units import CYCLES, converted

MEASURED_UNITS = {"strength": "MPa", "stress": "MPa", "force": "N", "pressure": "MPa", "time": "h"}
MEASURED_UNITS |= {"last_intact": "h"}
CONDITION_UNITS = {condition.key: condition.unit for condition in CONDITIONS}
LOADS = ("strength", "stress", "force", "pressure")
LABELS = ("status", "batch", "origin", "count")
RUNOUTS = "runout"  # the role of a column that has their values

# Passing over one of these would turn run-outs into failures.
_LIKE_STATUS = re.compile(
    r"status|censor|runout|event|^fail(ed|ure)?$|surviv|suspen|^broken?$|durchl|zensi|gebrochen|ueberl"
)
_LIKE_TIME = re.compile(r"time|hour|life|dura|zeit|dauer|stund|^(t|h|s|min|days?|years?)$")


_LIKE_CYCLES = re.compile(r"cycl|zykl|ciclo|lastspiel|schwingspiel|lastwechsel|reversals|^nf$")
_PEAK_STRESSES = {"peakstress", "maxstress", "maximumstress", "sigmamax", "σmax", "oberspannung"}
_BRACKETS = str.maketrans("（）［］【】", "()[][]")


@dataclass(frozen=True)
class Column:
    """Its `group` is named in a row above the header. An option names it by `reference`."""

    index: int
    header: str
    name: str
    unit: str | None
    group: str = ""
    reference: Reference = ""

    @property
    def letter(self) -> str:
        before, last = divmod(self.index, 26)
        return (replace(self, index=before - 1).letter if before else "") + chr(65 + last)

    def as_role(self, role: str, when: str = "If so", **others: Any) -> Remedy:
        return Remedy(when, {"columns": {role: self.reference}, **others})

    def ignored(self, when: str = "If not") -> Remedy:
        return Remedy(when, {"ignore": [self.reference]})


def columns_of(header: Sequence[str], groups: Sequence[str] = ()) -> list[Column]:
    parts = list(map(split_header, header))
    counts = Counter(plain(name) for name, _ in parts)
    return [
        Column(
            at,
            text,
            name,
            unit or (split_header(groups[at])[1] if groups else None),
            groups[at] if groups else "",
            name if counts[plain(name)] == 1 and plain(name) else at + 1,
        )
        for at, (text, (name, unit)) in enumerate(zip(header, parts, strict=True))
    ]


def split_header(header: str) -> tuple[str, str | None]:
    """The name, and the unit in brackets or parentheses."""
    text = header.translate(_BRACKETS)
    match = re.fullmatch(r"(.*?)\s*(?:\[(.+)\]|\((.+)\))", text) if len(text) < 300 else None
    return (header, None) if match is None else (match[1], (match[2] or match[3]).strip())


def is_unit_of(unit: str, target: str) -> bool:
    with suppress(InputError):
        return bool(converted(1.0, unit, target))
    return False


def as_column(index: int, header: str, names: Container[str], target: str) -> Column | None:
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


def names_a_load(header: str, renamed: Mapping[str, Any]) -> bool:
    entries = [renamed[role] for role in LOADS if role in renamed]
    entries = [own for entry in entries for own in (entry if isinstance(entry, list) else [entry])]
    if wanted := [entry for entry in entries if isinstance(entry, str)]:
        names = set(map(plain, wanted))
        return header in wanted or any(as_column(0, header, names, unit) for unit in ("MPa", "N"))
    return any(as_column(0, header, names_of(role), MEASURED_UNITS[role]) for role in LOADS)


def names_cycles(header: str) -> bool:
    return as_column(0, header, names_of(CYCLES), CYCLES) is not None


def names_a_life(header: str, renamed: Mapping[str, Any]) -> bool:
    is_named = header in (renamed.get("time"), renamed.get(CYCLES)) or names_cycles(header)
    return is_named or as_column(0, header, names_of("time"), "h") is not None


def names_a_time(column: Column) -> bool:
    return bool(_LIKE_TIME.search(plain(column.name))) or is_unit_of(column.unit or "?", "h")


def looks_like_status(column: Column) -> bool:
    return bool(_LIKE_STATUS.search(plain(column.name)))


def _named(names: Container[str], target: str, columns: Sequence[Column]) -> list[Column]:
    found = ((col, as_column(col.index, col.header, names, target)) for col in columns)
    return [replace(col, name=own.name, unit=own.unit or col.unit) for col, own in found if own]


def find_columns(
    wanted: Reference, target: str, columns: Sequence[Column], role: str = ""
) -> list[Column]:
    """By name, or else by group, letter or number. `target` is the kind of unit to look for."""
    text, target = str(wanted).strip(), target or MEASURED_UNITS.get(role, "")
    found = []
    if isinstance(wanted, str):
        found = [col for col in columns if col.header == wanted]
        found = found or (_named({plain(wanted)}, target, columns) if plain(wanted) else [])
        found = found or [col for col in columns if col.group and plain(col.group) == plain(wanted)]
    place = re.sub(r"(?i)^column\s+", "", text)
    found = found or [col for col in columns if place in (col.letter, str(col.index + 1))]
    if not found:
        raise unknown("column", wanted, [column.name for column in columns if column.name])
    return [_with_unit(column, target) for column in found]


def _with_unit(column: Column, target: str) -> Column:
    """A header such as "R_MPa" holds its unit too."""
    names = {plain(column.header[: gap.start()]) for gap in re.finditer(r"[\s/,_]", column.header)}
    return (
        column
        if column.unit
        else next(iter(_named(names - {plain(column.header)}, target, [column])), column)
    )


def loads_among(columns: Sequence[Column], layout: Layout) -> list[Column]:
    """Those that may hold the load, by the user's word or by their own."""
    for role in (role for role in LOADS if role in layout.columns):
        return find_columns(layout.columns[role], "", columns, role)
    return [column for column in columns if names_a_load(column.header, {})]


def assign_columns(
    every: Sequence[Column], dimensions: Mapping[str, str], layout: Layout
) -> tuple[dict[str, Column], list[Column]]:
    """The column for each role that the table fills, and the columns that nothing claims."""
    units = {**MEASURED_UNITS, **dict.fromkeys(LABELS, ""), **dimensions}
    units |= {role: CONDITION_UNITS[role] for role in layout.conditions}
    of_cycles = {CYCLES: CYCLES} | {own.key: units.pop(own.key) for own in OF_CYCLES}
    renamed = layout.columns
    with located("ignore"):
        skipped = {c.index for name in layout.ignore for c in find_columns(name, "", every)}
    free = [column for column in every if column.index not in skipped]

    assigned: dict[str, Column] = {}
    for role in [*renamed, *(role for role in units if role not in renamed)]:
        if role in renamed:
            with located("columns"):
                if role not in (*units, *of_cycles, RUNOUTS):
                    raise unknown("key", role, [*units, *of_cycles, RUNOUTS])
                found = find_columns(renamed[role], (units | of_cycles).get(role, ""), free)
        elif role in LOADS and assigned.keys() & (
            set(LOADS) if role in LOADS[2:] else renamed.keys() & set(LOADS)
        ):
            continue  # a stress beside a load has been worked out from it
        else:
            found = _named(names_of(role), units[role], free)
        if len(found) > 1:
            raise _several(role, found)
        if found:
            assigned[role] = found[0]
            free = [column for column in free if column.index != found[0].index]

    free = _assign_cycles(assigned, free, layout)
    _check_no_cycles(assigned, free)
    _check_kind_of_test(assigned, free, every)
    if idle := assigned.pop(idle_condition(assigned, layout.conditions), None):
        free.append(idle)
    for column in free:
        _check_harmless(column, assigned, dimensions)
    return assigned, free


def _several(role: str, found: Sequence[Column]) -> InputError:
    groups = [column.group for column in found]
    names = [c.group if c.group and groups.count(c.group) == 1 else c.reference for c in found]
    return InputError(
        f"{len(found)} columns could hold the {role} ({listed(c.header for c in found[:9])})",
        *_one_or_all(role, names),
    )


def _one_or_all(role: str, names: Sequence[Reference]) -> Iterator[Remedy]:
    when = "For the first, or likewise another" if len(names) > 1 else "If it is this one"
    yield Remedy(when, {"columns": {role: names[0]}})
    if role in LOADS and len(names) > 1:
        yield Remedy("To take each as a batch", {"columns": {role: list(names)}})


def counts_cycles(column: Column) -> bool:
    """Tell whether the column of lifetimes holds cycles, and not times."""
    return is_unit_of(column.unit or "?", CYCLES)


def _assign_cycles(assigned: dict[str, Column], free: list[Column], layout: Layout) -> list[Column]:
    """Find the columns of a test in cycles, and return the rest. Its cycles take the role of time.

    "Frequency" and "R" mean other things elsewhere, so they count only beside such lifetimes.
    """

    def claim(role: str, found: Sequence[Column]) -> None:
        if len(found) > 1:
            raise _several(role, found)
        if found and role not in assigned:
            assigned[role] = found[0]

    def has(key: str) -> bool:
        return key in assigned or layout.conditions.get(key) is not None

    frequencies = _named(names_of(FREQUENCY.key), FREQUENCY.unit, free)
    in_hertz = [own for own in frequencies if is_unit_of(own.unit or "?", FREQUENCY.unit)]
    may_count = "time" not in assigned or (has(FREQUENCY.key) or in_hertz)
    if "strength" not in assigned and "time" not in layout.columns and may_count:
        claim(CYCLES, _named(names_of(CYCLES), CYCLES, free))
    if CYCLES in assigned and not assigned.keys() & set(LOADS):
        claim("stress", _named(_PEAK_STRESSES, "MPa", free))
    if counted := assigned.pop(CYCLES, None):
        free = [*free, *filter(None, [assigned.get("time")])]
        assigned["time"] = _in_cycles(counted, layout)
    if "time" in assigned:
        claim(FREQUENCY.key, frequencies if counts_cycles(assigned["time"]) else in_hertz)
        if has(FREQUENCY.key) or has(SWING.key) or counts_cycles(assigned["time"]):
            claim(SWING.key, _named(names_of(SWING.key), "", free))
            if missing := [own.key for own in OF_CYCLES if not has(own.key)]:
                raise InputError(
                    f"a test in cycles needs its {listed(missing)}, as a column or as a key, such "
                    'as frequency = "10 Hz" and ratio = 0.1, the least stress over the peak'
                )
    elif stated := [own.key for own in OF_CYCLES if has(own.key)]:
        raise InputError(
            f"{stated[0]} is for lifetimes, and this table has none. Name their column, with "
            'columns = { cycles = "..." }'
        )
    return [column for column in free if column.index not in {c.index for c in assigned.values()}]


def hints_at_cycles(column: Column) -> bool:
    """Tell whether an unused column beside static lifetimes may say that they were cycled."""
    is_ratio = not column.unit and plain(column.name) in names_of(SWING.key)
    return is_ratio or plain(column.name) in names_of(FREQUENCY.key) | names_of(CYCLES)


def _in_cycles(column: Column, layout: Layout) -> Column:
    """Return the column with a unit of cycles, which its name may be. A count needs none."""
    unit = layout.units.get(CYCLES) or column.unit
    if not unit and is_unit_of(column.name, CYCLES):
        unit = column.name
    is_scaled = re.search(
        r"kilo|mega|thous|million|revers|\d{3}|10\^|\bk", column.name, re.IGNORECASE
    )
    if unit and is_unit_of(unit, "h") and layout.conditions.get(FREQUENCY.key):
        cycles = converted(1.0, unit, "h") * (layout.conditions[FREQUENCY.key] or 0)
        unit = CYCLES if abs(cycles - 1) < 1e-9 else unit  # then both readings agree
    if not is_unit_of(unit or ("?" if is_scaled else CYCLES), CYCLES):
        raise InputError(
            f"column '{column.header}' may not hold single cycles",
            *(Remedy(f"For {own}", {"units": {CYCLES: own}}) for own in (CYCLES, "kilocycles")),
        )
    return replace(column, unit=unit or CYCLES)


def _check_no_cycles(assigned: Mapping[str, Column], free: Sequence[Column]) -> None:
    is_life = "strength" not in assigned and "time" not in assigned
    for column in [*(free if is_life else ()), *filter(None, [assigned.get("time")])]:
        is_read = is_unit_of(column.unit or "?", "h") or (not is_life and counts_cycles(column))
        if not is_read and any(
            _LIKE_CYCLES.search(plain(text or "")) for text in (column.name, column.unit)
        ):
            has_strengths = is_life and assigned.keys() & set(LOADS)
            raise InputError(
                f"column '{column.header}' may count cycles",
                column.as_role(CYCLES),
                *([column.ignored("If the table holds strengths")] if has_strengths else []),
            )


def idle_condition(roles: Collection[str], conditions: Mapping[str, float | None]) -> str:
    """Return the condition that no fit uses: a lifetime's rate, or a strength's temperature."""
    if "time" in roles:
        return "stress_rate"
    return "" if "stress_rate" in roles or conditions.get("stress_rate") else "temperature"


def _check_harmless(column: Column, assigned: Collection[str], dimensions: Collection[str]) -> None:
    if "proof_stress" not in assigned and "proof" in plain(column.name):
        raise InputError(
            f"column '{column.header}' may tell of a proof test",
            column.as_role("proof_stress", "If it holds that stress"),
            column.ignored(),
        )
    # A nominal dimension would silently stand in for a measured one.
    if alike := [key for key in dimensions if _resembles(column.name, key)]:
        raise InputError(
            f"column '{column.header}' looks like a dimension, but this shape takes "
            f"{listed(dimensions)}, once each",
            *(column.as_role(key, f"If it is the {key}") for key in alike if key not in assigned),
            column.ignored("If it is none of these, and the shape is right"),
        )


def _resembles(name: str, dimension: str) -> bool:
    name, dimension = plain(name), plain(dimension)
    return dimension in name or SequenceMatcher(None, name, dimension).ratio() >= 0.65


def _check_kind_of_test(
    assigned: Mapping[str, Column], free: list[Column], every: Sequence[Column]
) -> None:
    loads = [role for role in LOADS if role in assigned]
    if not loads:
        if "time" in assigned and counts_cycles(assigned["time"]):
            raise InputError(
                "has cycles, but no column of their peak stress; name it with columns = { stress = "
                '"..." }. An amplitude or a range must first be turned into the peak'
            )
        raise _no_load(free, every)
    if len(loads) > 1:
        first, second = loads[:2]
        raise InputError(
            f"has both {first} and {second} columns",
            assigned[second].ignored(f"To read the {first}"),
            assigned[first].ignored(f"To read the {second}"),
        )
    time = next(filter(names_a_time, free), None)
    if "last_intact" in assigned and "time" not in assigned:
        raise InputError(
            "has a last_intact column, but none for when each specimen was found broken. Name it "
            "under columns, as time",
            *([time.as_role("time", "If it is this one")] if time else []),
        )
    if loads == ["stress"] and "time" not in assigned and time:
        raise stress_without_time(assigned["stress"], time)
    if loads == ["strength"] and "time" in assigned:
        raise InputError(
            "has both strength and time columns",
            assigned["strength"].as_role("stress", "For lifetimes"),
            assigned["time"].ignored("For strengths"),
        )


def _no_load(free: Sequence[Column], every: Sequence[Column]) -> InputError:
    header = ", ".join(column.header for column in every)[:200]
    cause = f"found no strength, stress, force or pressure column (the header is {header})"
    for role in ("strength", "force"):
        if found := [c.reference for c in free if is_unit_of(c.unit or "?", MEASURED_UNITS[role])]:
            return InputError(cause, *_one_or_all(role, found))
    return InputError(
        f'{cause}; name it with columns = {{ strength = "..." }}, {{ force = "..." }}, or for '
        'lifetimes { stress = "..." }. A column goes by its name, letter or number; header_row '
        "names another header, and 0 none"
    )


def stress_without_time(column: Column, time: Column | None = None) -> InputError:
    cause = "has a stress column but no time column"
    if time is None:
        cause += ". For lifetimes, name theirs under columns, as time"
        return InputError(cause, column.as_role("strength", "For strengths"))
    return InputError(
        cause,
        time.as_role("time", "For lifetimes"),
        column.as_role("strength", "For strengths", ignore=[time.reference]),
    )
