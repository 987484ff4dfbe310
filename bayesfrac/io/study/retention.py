"""The strength against temperature: as a study states it, or as its specimens are to tell it."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from bayesfrac.ageing.retention import Retention
from bayesfrac.core.conditions import TEMPERATURE
from bayesfrac.core.logged import WARMER_STRENGTH, WARMTH
from bayesfrac.core.observations import LOADING, Test
from bayesfrac.core.priors import Prior
from bayesfrac.errors import InputError, located
from bayesfrac.io.study.schema import StudyKeys
from bayesfrac.io.tables.surroundings import Surrounding
from bayesfrac.units import ROOM_TEMPERATURE, celsius, quantity, read_range

KEY = "strength_retention"
_LEAST_SHARE, _MOST_SHARE, _MOST_TEMPERATURES = 1e-3, 5.0, 30


def take_retention(keys: StudyKeys) -> tuple[dict[float, Prior], StudyKeys]:
    """Return the stated shares by their rising temperatures in K, and the keys without them."""
    entries = dict(keys.parameters)
    if (table := entries.pop(KEY, None)) is None:
        return {}, keys
    with located(KEY):
        return _read_table(table), keys.model_copy(update={"parameters": entries})


def _read_table(table: Any) -> dict[float, Prior]:
    if not isinstance(table, Mapping) or not 0 < len(table) <= _MOST_TEMPERATURES:
        raise InputError(
            f"give the share of the strength at up to {_MOST_TEMPERATURES} temperatures, as in "
            '{ "20 degC" = 1, "800 degC" = 0.9 }'
        )
    rows = []
    for temperature, entry in table.items():
        with located(str(temperature)):
            rows.append((quantity(temperature, "K"), *read_range(entry, _read_share)))
    rows.sort()
    for (colder, *_), (warmer, *_) in pairwise(rows):
        if warmer - colder < 2:
            raise InputError(f"has {celsius(warmer)} twice, or nearly so")
    parameters = Retention(tuple(row[0] for row in rows)).parameters
    return {
        kelvin: Prior.fixed(low) if low == high else Prior.between(parameter, low, high)
        for (kelvin, low, high), parameter in zip(rows, parameters, strict=True)
    }


def _read_share(entry: Any) -> float:
    if not _LEAST_SHARE <= (share := quantity(entry, "")) <= _MOST_SHARE:
        raise InputError(
            f"must be a share between {_LEAST_SHARE:g} and {_MOST_SHARE:g}, such as 0.9 for 90 %, "
            f"not {entry}"
        )
    return share


def with_own_temperatures(
    tests: list[Test], cells: list[Surrounding], *, is_stated: bool
) -> tuple[list[Test], list[Surrounding]]:
    """Make the logged temperatures of inert strengths count, where a retention is to use them.

    A series without any is at room temperature. It returns the `cells` that still go unused.
    """
    inert = [test for test in tests if _is_inert(test)]
    own = [cell for cell in cells if cell.kind == WARMTH.name and not cell.is_timed]
    if fault := _why_unknown(inert, own):
        if is_stated:
            raise InputError(f"{KEY} needs the temperature of each strength, but {fault}")
        return tests, cells
    span = np.ptp([_temperature(test) or ROOM_TEMPERATURE for test in inert] or [0])
    if not is_stated and round(span, 6) <= WARMER_STRENGTH:
        return tests, cells

    def moved(test: Test) -> Test:
        kelvin = _temperature(test) or ROOM_TEMPERATURE
        logged = {name: value for name, value in test.logged.items() if name != WARMTH.name}
        return test._replace(
            conditions={**test.conditions, TEMPERATURE.name: kelvin}, logged=logged
        )

    unused = [cell for cell in cells if cell.kind != WARMTH.name or cell.is_timed]
    return [moved(test) if _is_inert(test) else test for test in tests], unused


def _is_inert(test: Test) -> bool:
    return not (test.time or test.rate or test.status == LOADING)


def _temperature(test: Test) -> float:
    return test.temperature or test.logged.get(WARMTH.name, 0.0)


def _why_unknown(inert: Sequence[Test], cells: Sequence[Surrounding]) -> str:
    for cell in cells:
        if not cell.is_logged:
            return f"'{cell.text}' under '{cell.header}' is not the one temperature, with its unit"
    known = {test.series for test in inert if _temperature(test)}
    for test in inert:
        if test.series in known and not _temperature(test):
            return f"row {test.row} of [[tests]] {test.series} has none"
    return ""
