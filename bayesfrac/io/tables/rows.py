"""One row of a table as a specimen."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from bayesfrac.core.conditions import CONDITIONS, FREQUENCY, PROOF, RATE, SWING
from bayesfrac.errors import InputError, located
from bayesfrac.io.tables import cells
from bayesfrac.io.tables.columns import CONDITION_UNITS, LOADS, MEASURED_UNITS, RUNOUTS, Column
from bayesfrac.io.tables.names import FAILED, LOADING, RUNOUT, as_code, plain
from bayesfrac.io.tables.sheets import Duration
from bayesfrac.units import CYCLES, converted, read_ratio, tidy

_EMPTY = ("", "-", "–")
_MAY_BE_NONE = {condition.key for condition in CONDITIONS if condition.may_be_none}


class Specimen(NamedTuple):
    """One row as it was read, before its body is known.

    `load` is a stress, force or pressure, and `time` is 0 unless it was held.
    `last_intact` is NaN unless it broke unseen, between then and `time`.
    """

    row: int
    load: float
    time: float
    status: str
    dimensions: dict[str, float]
    conditions: dict[str, float]
    labels: dict[str, str]
    last_intact: float
    profile: tuple[tuple[float, float], ...] = ()


def read_measure(
    text: str, decimal: str, unit: str | None, target: str, name: str
) -> tuple[float, bool]:
    """In the `target` unit, from the column's unit or the cell's own; and whether it says ">"."""
    number, own_unit, beyond = cells.read_cell(text, decimal)
    unit = None if isinstance(text, Duration) else unit
    if own_unit and unit and converted(1.0, own_unit, target) != converted(1.0, unit, target):
        raise InputError(f"'{text}' contradicts the column's unit, {unit}")
    if not (own_unit or unit):
        raise InputError(f"has no unit; write the header like '{name} [{target}]'")
    return converted(number, own_unit or unit or "", target), beyond


@dataclass(frozen=True)
class RowReader:
    """Reads rows. `units` has each measured column's unit, if any, and that to convert to."""

    columns: Mapping[str, Column]
    units: Mapping[str, tuple[str | None, str]]
    decimal: str
    conditions: Mapping[str, float | None]
    statuses: Mapping[str, str]

    @property
    def load(self) -> str:
        return next(role for role in LOADS if role in self.columns)

    @property
    def observed(self) -> str:
        return "time" if "time" in self.columns else self.load

    def count(self, row: list[str]) -> int:
        """Return the number of specimens for which the row stands."""
        if "count" not in self.columns:
            return 1
        if not re.fullmatch(
            "[0-9]{1,9}", code := as_code(cell := row[self.columns["count"].index])
        ):
            raise InputError(f"count: '{cell}' is not a whole number")
        return int(code)

    def read(self, number: int, row: list[str]) -> Specimen:
        text = {role: row[column.index] for role, column in self.columns.items()}
        if text.get(RUNOUTS) and text[self.observed] in _EMPTY:
            unit, target = self.units[self.observed]
            with located(RUNOUTS):
                own = self.columns[RUNOUTS].unit or unit
                value = read_measure(text[RUNOUTS], self.decimal, own, target, RUNOUTS)[0]
            value = value / converted(1.0, unit or target, target)
            text[self.observed] = f">{value!r} {unit or target}".replace(".", self.decimal, 1)
        conditions = {role: self._condition(role, text) for role in self.conditions}
        with located(self.observed):
            text |= self._of_endless_test(text)
        if limit := cells.upper_limit(text[self.observed]):
            with located(self.observed):
                status = self._status_below_limit(text, conditions)
            text[self.observed] = limit
        else:
            status = self._status(text)
        time, last_intact = self._times(text, status)
        last_intact = 0.0 if limit and time and math.isnan(last_intact) else last_intact
        if bool(conditions.get(FREQUENCY.key)) != bool(conditions.get(SWING.key)):
            raise InputError("needs both a frequency and a ratio, or 'none' for both")
        if self.units.get("time", ("", ""))[1] == CYCLES:
            if not conditions[FREQUENCY.key]:
                raise InputError("frequency: a life in cycles needs one")
            time, last_intact = (
                tidy(own / conditions[FREQUENCY.key]) for own in (time, last_intact)
            )
        sizes = sorted(self.units.keys() - MEASURED_UNITS.keys() - CONDITION_UNITS.keys())
        return Specimen(
            row=number,
            load=self._measured(self.load, text),
            time=time,
            status=status,
            dimensions={role: self._measured(role, text) for role in sizes if text[role]},
            conditions=conditions,
            labels={role: text[role] for role in ("batch", "origin") if role in text},
            last_intact=last_intact,
        )

    def _of_endless_test(self, text: Mapping[str, str]) -> dict[str, str]:
        """Programs for survival data write a run-out as lasting from its last inspection to Inf."""
        if not cells.is_endless(cell := text[self.observed]):
            return {}
        if text.get("last_intact", "") in _EMPTY:
            raise InputError(
                f"'{cell}' marks a run-out, but not where its test was stopped. Write that value "
                "after a '>', as in >1000"
            )
        if cells.read_status(text.get("status") or RUNOUT, self.statuses) != RUNOUT:
            raise InputError(f"'{cell}' marks a run-out, but the status does not")
        return {"time": "", "status": RUNOUT}

    def _status_below_limit(self, text: Mapping[str, str], conditions: Mapping[str, float]) -> str:
        """A strength below a value is the same event as a break on loading up to it."""
        cell = text[self.observed]
        if cells.read_status(text.get("status") or FAILED, self.statuses) == RUNOUT:
            raise InputError(f"'{cell}' marks a specimen that broke, but the status does not")
        if "time" not in text and conditions.get(RATE.key):
            raise InputError(
                f"'{cell}' is a censored strength, which is read only without a stress rate. To be "
                "safe, write the lowest value at which it can have broken"
            )
        return FAILED if "time" in text else LOADING

    def _times(self, text: Mapping[str, str], status: str) -> tuple[float, float]:
        """When the test ended, and when a specimen that broke unseen was last intact."""
        has_time = "time" in text and status != LOADING
        if text.get("last_intact", "") in _EMPTY:
            return self._measured("time", text) if has_time else 0.0, math.nan
        with located("last_intact"):
            cell, units = text["last_intact"], self.units["last_intact"]
            intact, beyond = read_measure(cell, self.decimal, *units, "last_intact")
            if beyond or not 0 <= intact < math.inf:
                raise InputError(f"must be a plain number of zero or more, not {cell}")
        if has_time and text["time"] in _EMPTY:
            if status == RUNOUT and intact:
                return intact, math.nan
            raise InputError("time: is empty. If it never broke, give it the status 'runout'")
        time = self._measured("time", text) if has_time else 0.0
        if math.isclose(intact, time, rel_tol=1e-9):
            return time, math.nan
        if intact > time:
            raise InputError(f"last_intact: {cell} is later than the end of its test")
        # A run-out was seen intact at its end, whatever inspection came before.
        return time, intact if status == FAILED else math.nan

    def _measured(self, role: str, text: Mapping[str, str]) -> float:
        with located(role):
            value, beyond = read_measure(text[role], self.decimal, *self.units[role], role)
            if beyond and role != self.observed:
                raise InputError(f"'{text[role]}' must be a plain number")
            if not 0 < value < float("inf"):
                hint = " (a break on loading has the status 'loading')" if role == "time" else ""
                raise InputError(f"must be greater than zero, not {text[role]}{hint}")
            return value

    def _condition(self, role: str, text: Mapping[str, str]) -> float:
        if role not in text or (not text[role] and self.conditions[role] is not None):
            return self.conditions[role] or 0.0
        is_none = role in _MAY_BE_NONE and plain(text[role]) in ("none", "inert")
        is_none |= role == PROOF.key and bool(re.fullmatch(r"0[.,]?0*\s*\D*", text[role]))
        if role == SWING.key and not is_none:
            with located(role):
                ratio, unit, beyond = cells.read_cell(text[role], self.decimal)
                if unit or beyond or self.columns[role].unit not in (None, "-", "1"):
                    raise InputError(f"must be a plain number, such as 0.1, not {text[role]}")
                return 1 - read_ratio(ratio)
        return 0.0 if is_none else self._measured(role, text)

    def _status(self, text: Mapping[str, str]) -> str:
        cell = cells.split_cell(text[self.observed])
        if cell and cell.beyond:
            if cells.read_status(text.get("status") or RUNOUT, self.statuses) != RUNOUT:
                raise InputError(
                    f"'{text[self.observed]}' marks a run-out, but the status does not"
                )
            return RUNOUT
        status = cells.read_status(text.get("status", FAILED), self.statuses)
        if status == LOADING:
            if "time" not in text:
                raise InputError("the status 'loading' belongs in a table of lifetimes")
            with located("time"):
                if (
                    text["time"] not in ("", "-")
                    and cells.read_cell(text["time"], self.decimal)[0] != 0
                ):
                    raise InputError("must be empty or 0 for a break on loading")
        return status
