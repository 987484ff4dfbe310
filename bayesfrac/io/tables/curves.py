"""One specimen's load curve, which must never pass for many specimens.

A curve starts near zero and rises in even steps, or with noise. The steps of a sorted sample are as
uneven as they are long, and an unsorted one has no trend.
"""

import numpy as np
import scipy

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.errors import InputError
from bayesfrac.io.tables import cells
from bayesfrac.io.tables.columns import Column, names_a_time
from bayesfrac.io.tables.sheets import Rows
from bayesfrac.remedy import Remedy

_LEAST_ROWS, _LEAST_ALONE = 8, 20
_NEAR_ZERO, _AT_ZERO = 0.3, 0.03  # of the peak
_EVEN_STEPS, _STRONG_TREND, _STRAIGHT = 0.15, 0.95, 0.997


def check_no_curve(rows: Rows, load: Column, columns: list[Column], *, is_held: bool) -> None:
    """`is_held` where the table would be read as lifetimes."""
    if len(rows) < _LEAST_ROWS:
        return
    loads = np.abs(cells.roughly([row[load.index] for row in rows.values()]))
    if (is_number := np.isfinite(loads)).sum() < _LEAST_ROWS:
        return
    if not is_held and loads[is_number][0] > _NEAR_ZERO * np.nanmax(loads):
        return
    rising, has_clock = [], False
    for column in (column for column in columns if column.index != load.index):
        values = np.abs(cells.roughly([row[column.index] for row in rows.values()])[is_number])
        steps = np.diff(values)
        if np.isfinite(values).all() and values[-1] > values[0] and (steps >= 0).mean() > 0.9:
            is_time = names_a_time(column)
            rising += [column] if is_time or (steps != 1).any() else []  # and no mere numbering
            has_clock |= is_time and steps.min() > 0 and _has_even_steps(values)
    loads = loads[is_number]
    if (has_clock and is_held and len(loads) >= _LEAST_ALONE) or _rises_like_a_curve(
        loads, bool(rising)
    ):
        beside = f", and so does '{rising[0].header}'" if rising else ""
        raise InputError(
            f"this is the load curve of one specimen: '{load.header}' runs smoothly from row to row"
            f"{beside}. A fit needs a table with one row for each specimen, such as the peak of "
            "each curve",
            Remedy("If each row here is a specimen after all", {"curve": False}),
        )


def _has_even_steps(values: Floats) -> bool:
    steps = np.diff(values)
    return bool(np.median(np.abs(np.diff(steps))) <= _EVEN_STEPS * np.median(steps) > 0)


def _rises_like_a_curve(loads: Floats, has_companion: bool) -> bool:
    rise = loads[: loads.argmax() + 1]
    if len(rise) < (_LEAST_ROWS if has_companion else _LEAST_ALONE):
        return False
    if rise[0] > _NEAR_ZERO * rise[-1]:
        return False
    trend = scipy.stats.pearsonr(np.arange(len(rise)), rise).statistic
    if _has_even_steps(rise) and (has_companion or trend > _STRAIGHT):
        return True
    if (np.diff(rise) >= 0).all():
        return has_companion and rise[0] < _AT_ZERO * rise[-1] and trend > _STRAIGHT
    ranked = scipy.stats.spearmanr(np.arange(len(rise)), rise).statistic
    # Lifetime tests repeat a few loads, and a coarse load cell many.
    has_many_levels = len(set(rise)) > min(len(rise) / 2, _LEAST_ROWS)
    return len(rise) >= _LEAST_ALONE and ranked > _STRONG_TREND and has_many_levels
