"""The specimens of a step-stress test, placed on their profile."""

import math
from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from bayesfrac.bodies.body import LOAD_UNITS
from bayesfrac.core.conditions import FREQUENCY
from bayesfrac.errors import InputError, located
from bayesfrac.io.tables.columns import MEASURED_UNITS, names_a_load
from bayesfrac.io.tables.names import FAILED, LOADING
from bayesfrac.io.tables.profile import Profile
from bayesfrac.io.tables.rows import Specimen
from bayesfrac.io.tables.series import Series
from bayesfrac.io.tables.table import Table
from bayesfrac.units import figure

PROFILE_COLUMN = "the profile"
_SAME_LOAD, _SAME_TIME = 0.005, 1e-6


def has_a_load(table: Table, renamed: Mapping[str, Any]) -> bool:
    is_named = any(names_a_load(header, renamed) for header in table.header)
    return is_named or bool(renamed.keys() & {"stress", "force", "pressure"})


def with_a_load(table: Table, profile: Profile) -> Table:
    """Return the table with a column of loads, which `on_profile` then fills in."""
    width, unit = len(table.header), MEASURED_UNITS[profile.load_kind]
    needed = max(index for index, name in enumerate(table.header, start=1) if name)
    rows = {
        number: [*(row + [""] * width)[:width], "1", *row[width:]] if len(row) >= needed else row
        for number, row in table.rows.items()
    }
    return replace(table, header=[*table.header, f"{PROFILE_COLUMN} [{unit}]"], rows=rows)


def on_profile(series: Series, profile: Profile, *, has_loads: bool) -> Series:
    """Give each specimen the highest load, its steps, and its life from the start of the first.

    Where the table `has_loads`, each must be that of the step in which its test ended. The lives
    may then also be counted from the start of that step.
    """
    if not any(specimen.time for specimen in series.specimens):
        raise InputError("a profile needs a column of cycles or time, at which each test ended")
    if series.load_kind != profile.load_kind:
        raise InputError(f"has a {series.load_kind}, but its profile has a {profile.load_kind}")
    try:
        specimens, words = _placed(series.specimens, profile, has_loads, _from_first_step), "first"
    except InputError as error:
        try:
            if not has_loads:
                raise error
            specimens, words = _placed(series.specimens, profile, True, _from_last_step), "last"
        except InputError:
            raise error from None
    unit = LOAD_UNITS.get(profile.load_kind, "MPa")
    first, last = figure(profile.loads[0]), figure(profile.loads[-1])
    steps = f"{len(profile.loads)} steps from {first} to {last} {unit}".strip()
    account = f"{series.account}; {steps}, with lives from the start of the {words} step"
    return replace(series, specimens=specimens, account=account)


Start = Callable[[Specimen, Sequence[float], Profile], float]


def _from_first_step(specimen: Specimen, begins: Sequence[float], profile: Profile) -> float:
    return 0.0


def _from_last_step(specimen: Specimen, begins: Sequence[float], profile: Profile) -> float:
    steps = [i for i, load in enumerate(profile.loads) if _is_same(load, specimen.load)]
    if len(steps) != 1:
        raise InputError("its load is not that of just one step")
    return begins[steps[0]]


def _placed(
    specimens: Sequence[Specimen], profile: Profile, has_loads: bool, start: Start
) -> list[Specimen]:
    placed, highest = [], max(profile.loads)
    for specimen in specimens:
        with located(f"row {specimen.row}"):
            frequency = specimen.conditions[FREQUENCY.key]
            if profile.is_in_cycles and not frequency:
                raise InputError("its profile is in cycles, so it needs a frequency and a ratio")
            per_hour = frequency if profile.is_in_cycles else 1.0
            begins = [begin / per_hour for begin in profile.begins]
            offset = start(specimen, begins, profile)
            time, intact = specimen.time + offset, specimen.last_intact + offset
            # A break as the load is raised takes no time, so it lies in an interval around that.
            near = 1.001 / frequency if frequency else _SAME_TIME * time
            if time > profile.end / per_hour + near:
                raise InputError("its test ended after the last step of the profile")
            steps = {max(bisect_left(begins, own) - 1, 0) for own in (time - near, time + near)}
            if has_loads and not any(_is_same(profile.loads[i], specimen.load) for i in steps):
                raise InputError(
                    f"its load of {figure(specimen.load)} is not the profile's at the end of its "
                    f"test, which is {figure(profile.loads[min(steps)])}"
                )
            status = FAILED if specimen.status == LOADING and time else specimen.status
            if status == FAILED and len(steps) > 1:
                time, intact = time + near, time - near if math.isnan(intact) else intact
            shares = tuple(zip(begins, (load / highest for load in profile.loads), strict=True))
            load = highest if time else profile.loads[0]  # that one broke on loading
            placed.append(
                specimen._replace(
                    load=load,
                    time=time,
                    last_intact=intact,
                    status=status,
                    profile=shares if time else (),
                )
            )
    return placed


def _is_same(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=_SAME_LOAD)
