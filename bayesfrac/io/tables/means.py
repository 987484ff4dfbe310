"""A table of means and deviations, whose rows must never pass for single specimens."""

import re
from collections.abc import Sequence

import numpy as np

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.errors import InputError
from bayesfrac.io.tables.cells import roughly
from bayesfrac.io.tables.columns import Column, is_unit_of
from bayesfrac.io.tables.names import plain
from bayesfrac.io.tables.sheets import Rows

_DEVIATION = re.compile(r"s|sd|σ|sigma|cv|cov|st(an)?d\w*|stabw|\w*(deviation|abweichung)")
_MEAN = re.compile(r"μ|x|mw|\w*(mean|average|avg|mittel)\w*")
_ADVICE = (
    "which hide the weakest specimens. Give the single results, or each group as a [[tests]] entry "
    "with a summary"
)
_WIDEST_SCATTER, _SMALLEST_GROUP = 0.6, 3


def check_no_means(rows: Rows, load: Column, columns: Sequence[Column]) -> None:
    """A deviation follows its mean, in the same unit, and is the smaller in every row.

    So is a second stress of one specimen. Hence it also takes a column of counts, or the name.
    """

    def values(column: Column) -> Floats:
        return roughly([row[column.index] for row in rows.values()])

    unitless = (own for own in columns[:50] if own.index != load.index and not own.unit)
    counting = {own.index for own in unitless if _may_be_counts(values(own))}
    by_index = {column.index: column for column in columns}
    after = [by_index.get(load.index + step) for step in (1, 1 + (load.index + 1 in counting))]
    for mean, deviation in (*((load, own) for own in after), (by_index.get(load.index - 1), load)):
        if mean is None or deviation is None or deviation.unit not in (mean.unit, None, "%"):
            continue
        if deviation is load and not _MEAN.fullmatch(plain(mean.name)):
            continue
        if not _may_be_scatter(values(mean), values(deviation), deviation.unit):
            continue
        has_counts = bool(deviation.unit and counting)
        if has_counts or _DEVIATION.fullmatch(plain(deviation.name)) or "±" in deviation.header:
            role = "force" if is_unit_of(mean.unit or "?", "N") else "strength"
            when = "If each row is one specimen after all"
            raise InputError(
                f"'{mean.header}' and '{deviation.header}' look like the means and deviations of "
                f"groups, {_ADVICE}",
                *([] if has_counts else [mean.as_role(role, when, ignore=[deviation.reference])]),
            )
    if counting and _MEAN.fullmatch(plain(load.name)):
        counts = by_index[min(counting)].header
        raise InputError(f"'{load.header}' and '{counts}' look like means and counts, {_ADVICE}")


def _may_be_scatter(means: Floats, deviations: Floats, unit: str | None) -> bool:
    both = np.isfinite(means) & np.isfinite(deviations) & (means > 0)
    shares = deviations[both] / (100 if unit == "%" else means[both])
    is_small = ((shares >= 0) & (shares < _WIDEST_SCATTER)).all()
    return bool(2 * both.sum() > len(both) and is_small and len(set(deviations[both])) > 1)


def _may_be_counts(values: Floats) -> bool:
    """Unlike the numbers of specimens, they need not all differ, nor lie close together."""
    values = values[np.isfinite(values)]
    if not len(values) or (values != values.round()).any() or values.min() < _SMALLEST_GROUP:
        return False
    return bool(len(set(values)) < len(values) or np.ptp(values) > 2 * len(values))
