"""Means, deviations and the like under a table, which must never count as specimens."""

import re
from collections import Counter
from collections.abc import Collection
from contextlib import suppress

import numpy as np

from bayesfrac.errors import InputError
from bayesfrac.io.tables import cells
from bayesfrac.io.tables.names import may_name_a_statistic, names_a_statistic
from bayesfrac.io.tables.sheets import Rows

_SETTLE = "list the rows that are no specimens under skip_rows"
_LONGEST_BLOCK, _LEAST_ABOVE = 8, 4


def _label(row: list[str], column: int, describing: Collection[int]) -> tuple[int, str] | None:
    """Text before a row's value, unless a number comes first, as a specimen's own would."""
    for index, cell in enumerate(row[: column + 1]):
        if cell[:1].isdigit():
            break
        if may_name_a_statistic(cell) and index not in describing:
            return index, cell
    return None


def check_numbering(rows: Rows, column: int) -> None:
    """Where specimens are numbered, a row with words in place of its number is something else."""
    if column == 0:
        return
    firsts = {number: row[0] for number, row in rows.items() if row[0]}
    worded = [
        n for n, cell in firsts.items() if not re.fullmatch(r"[+-]?[0-9][0-9.,/-]*[a-z]?", cell)
    ]
    if worded and len(firsts) - len(worded) > max(2, len(worded)):
        raise InputError(
            f"row {worded[0]}: has '{firsts[worded[0]]}' where the others have their number. Give "
            f"it a number, or {_SETTLE}"
        )


def labelled_statistics(rows: Rows, column: int) -> list[int]:
    """The rows at the end that a label marks. `column` holds the results."""
    counts = Counter(entry for row in rows.values() for entry in enumerate(row) if entry[1])
    # A later column with words in most rows describes the specimens, which may be "average".
    worded = Counter(index for index, cell in counts.elements() if cell[0].isalpha())
    describing = {index for index, count in worded.items() if index and 2 * count > len(rows)}
    labels = {}
    for number, row in rows.items():
        label = _label(row, column, describing)
        if label and (counts[label] == 1 or names_a_statistic(label[1])):
            labels[number] = label[1]
    if not labels:
        return []
    first = min(labels)
    if later := [number for number in rows if number > first and number not in labels]:
        # A specimen may well be called N or X.
        if not any(map(names_a_statistic, labels.values())) and max(rows) not in labels:
            return []
        raise InputError(
            f"row {first}: '{labels[first]}' marks a statistic, but row {later[0]} below it is not "
            f"labelled as one; {_SETTLE}"
        )
    if len(labels) == 1 and not names_a_statistic(labels[first]):
        raise InputError(
            f"row {first}: '{labels[first]}' may mark a statistic; rename it, or {_SETTLE}"
        )
    return list(labels)


def _value_and_rounding(text: str, decimal: str) -> tuple[float, float]:
    with suppress(InputError):
        value, cell = cells.read_cell(text, decimal)[0], cells.split_cell(text)
        digits = cell.number.partition(decimal)[2] if cell else ""
        return value, 0.51 * 10.0 ** -len(digits) + 1e-9 * abs(value)
    return np.nan, 0.0


def unlabelled_statistics(rows: Rows, column: int, decimal: str) -> tuple[list[int], int | None]:
    """The last rows, if they are the mean and deviation of those above; and any lone mean."""
    numbers = list(rows)
    values, rounding = np.array(
        [_value_and_rounding(row[column], decimal) for row in rows.values()]
    ).T
    suspect = None
    for start in range(max(_LEAST_ABOVE, len(numbers) - _LONGEST_BLOCK), len(numbers)):
        above, block, within = values[:start], values[start:], rounding[start:]
        if not above.std() > 5 * rounding[:start].max():
            continue
        # The values above may have been rounded after their statistics were taken.
        within = within + rounding[:start].max() * 2 / np.sqrt(start)
        # A cell too coarse to tell one value from another, such as a time of 0, matches nothing.
        within = np.where((rounding[start:] < above.std() / 2) & (block > 0), within, -1)
        is_mean = np.abs(block - above.mean()) <= within
        is_deviation = np.min([np.abs(block - above.std(ddof=d)) for d in (0, 1)], axis=0) <= within
        stands_apart = numbers[start] - numbers[start - 1] > np.diff(numbers[:start]).max()
        has_holes = any(
            not cell and all(row[index : index + 1] != [""] for row in list(rows.values())[:start])
            for index, cell in enumerate(rows[numbers[start]])
        )
        starts_block = is_mean[0] or is_deviation[0]
        # Lifetimes can scatter as much as their mean, so one cell may match both.
        has_both = is_mean.any() and is_deviation.any() and (is_mean | is_deviation).sum() > 1
        if starts_block and (has_both or stands_apart or has_holes):
            if (is_mean | is_deviation).all():
                return numbers[start:], None
            raise InputError(
                f"row {numbers[start]}: holds a statistic of the rows above, and others follow; "
                f"{_SETTLE}"
            )
        if is_mean[0] and len(block) == 1:
            suspect = numbers[start]
    return [], suspect
