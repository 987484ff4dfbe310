"""Means, extremes and the like beside a table's specimens, which must never count as such."""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from itertools import groupby

import numpy as np

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.errors import InputError
from bayesfrac.io.tables import cells
from bayesfrac.io.tables.faults import Faults
from bayesfrac.io.tables.names import may_name_a_statistic, names_a_statistic
from bayesfrac.io.tables.sheets import Rows

_LONGEST_BLOCK, _LEAST_ABOVE = 10, 4
_OF_OTHERS = "holds a statistic of the other rows"


def _label(row: list[str], column: int, describing: Collection[int]) -> tuple[int, str] | None:
    """Text before a row's value, unless a number comes first, as a specimen's own would."""
    for index, cell in enumerate(row[: column + 1]):
        if cell[:1].isdigit():
            break
        if cell and index not in describing and may_name_a_statistic(cell):
            return index, cell
    return None


def check_numbering(rows: Rows, faults: Faults) -> None:
    """Where specimens are numbered, a row with words in place of its number is something else."""
    firsts = {number: row[0] for number, row in rows.items() if row[0]}
    worded = [
        n for n, cell in firsts.items() if not re.fullmatch(r"[+-]?[0-9][0-9.,/-]*[a-z]?", cell)
    ]
    if len(firsts) - len(worded) > max(2, len(worded)):
        for number in worded:
            faults.doubt([number], f"has '{firsts[number]}' where the others have their number")


def labelled_statistics(rows: Rows, column: int, faults: Faults) -> list[int]:
    """The rows at the end that a known word marks. `column` holds the results."""
    counts = Counter(entry for row in rows.values() for entry in enumerate(row) if entry[1])
    # A later column with words in most rows describes the specimens, which may be "average".
    worded = Counter(index for index, cell in counts.elements() if cell[0].isalpha())
    describing = {index for index, count in worded.items() if index and 2 * count > len(rows)}
    labels = {}
    for number, row in rows.items():
        label = number not in faults.layout.keep_rows and _label(row, column, describing)
        if label and (counts[label] == 1 or names_a_statistic(label[1])):
            labels[number] = label[1]
    if not labels:
        return []
    first, is_sure = min(labels), any(map(names_a_statistic, labels.values()))
    later = [number for number in rows if number > first and number not in labels]
    if later and not is_sure and max(rows) not in labels:
        return []  # a specimen may well be called N or X
    if len(labels) == 1 and not is_sure:
        faults.doubt(labels, f"'{labels[first]}' may mark a statistic")
    elif len(later) > _LONGEST_BLOCK or len(later) > sum(number < first for number in rows):
        for number, word in labels.items():
            faults.doubt([number], f"'{word}' marks a statistic, but stands among the specimens")
    else:
        faults.doubt(later, f"stands below '{labels[first]}', but is not labelled as a statistic")
    return list(labels)


def _value_and_rounding(text: str, decimal: str) -> tuple[float, float]:
    try:
        value, cell = (
            cells.read_cell(text.removesuffix("%").strip(), decimal)[0],
            cells.split_cell(text),
        )
    except InputError:
        return np.nan, 0.0
    digits = cell.number.partition(decimal)[2] if cell else ""
    return value, 0.51 * 10.0 ** -len(digits) + 1e-9 * abs(value)


def _matches(values: Floats, rounding: Floats, block: slice, others: slice) -> list[set[str]]:
    """For each value of the block, the statistics of the others that it equals."""
    sample, coarsest = values[others], rounding[others].max(initial=0)
    sample = sample[np.isfinite(sample)]
    if len(sample) < 3 or not (deviation := sample.std(ddof=1)) > 0:
        return [set() for _ in values[block]]
    mean, lowest, highest = sample.mean(), sample.min(), sample.max()
    figures = [("minimum", lowest), ("median", np.median(sample)), ("count", len(sample))]
    figures += [("maximum", highest)] * int(
        (sample == highest).sum() == 1
    )  # else they are run-outs
    figures += [("range", highest - lowest), ("sum", sample.sum())]
    # The values may have been rounded after these were taken.
    blurred = [("mean", mean), ("deviation", deviation), ("deviation", sample.std())]
    blurred += [("variation", 100 * deviation / mean), ("variation", deviation / mean)]
    blur, found = 2 * coarsest / np.sqrt(len(sample)), []
    for value, within in zip(values[block], rounding[block], strict=True):
        own = {name for name, figure in figures if abs(value - figure) <= within}
        own |= {
            name
            for name, figure in blurred
            if abs(value - figure) <= within + (0.01 * figure if name == "variation" else blur)
        }
        # A cell too coarse to tell one value from another, such as a time of 0, matches nothing.
        is_fine = value > 0 and within < deviation / 2 and 5 * coarsest < deviation
        found.append(own if is_fine else set())
    return found


def _kinds(matches: list[set[str]]) -> int:
    """How many statistics they can be at once. Lifetimes can scatter as much as their mean."""
    return min(len(set().union(*matches)), sum(map(bool, matches)))


def _odd_labels(rows: Rows, column: int) -> list[bool]:
    """Specimens' names mostly have a digit in them, and those of statistics none."""
    names = [" ".join(row[:column]) for row in rows.values()]
    for own in ([row[0] for row in rows.values()], names) if column else ():
        is_odd = [bool(name.strip()) and not re.search(r"\d", name) for name in own]
        if 0 < sum(is_odd) < len(own) - 2 and 2 * sum(is_odd) <= len(own) + _LONGEST_BLOCK:
            return is_odd
    return [False] * len(rows)


def _blocks_among_specimens(is_odd: list[bool]) -> Iterator[tuple[slice, slice]]:
    """Each run of odd labels before the last row, with the specimens above it, or else below."""
    ends = np.cumsum([0, *(len(list(run)) for _, run in groupby(is_odd))])
    for index in range(not is_odd[0], len(ends) - 2, 2):
        others = ends[index - 1 : index + 1] if index else ends[1:3]
        yield slice(*ends[index : index + 2]), slice(*others)


def unlabelled_statistics(
    rows: Rows, column: int, decimal: str, faults: Faults
) -> tuple[list[int], int | None]:
    """The last rows, if their values are statistics of those above; and any lone mean."""
    if not rows:
        return [], None
    numbers, lines = list(rows), list(rows.values())
    values, rounding = np.array([_value_and_rounding(row[column], decimal) for row in lines]).T
    is_odd, suspect = _odd_labels(rows, column), None
    for block, others in _blocks_among_specimens(is_odd):
        if 2 * _kinds(_matches(values, rounding, block, others)) > len(numbers[block]) - 1 / 2:
            faults.doubt(numbers[block], _OF_OTHERS)
    last_kept = max(
        (at + 1 for at, n in enumerate(numbers) if n in faults.layout.keep_rows), default=0
    )
    for start in range(max(_LEAST_ABOVE, len(numbers) - _LONGEST_BLOCK, last_kept), len(numbers)):
        # Below the statistics of earlier groups, these are for the last one.
        top = max((at + 1 for at in range(start) if is_odd[at]), default=0) * is_odd[start]
        matches = _matches(values, rounding, slice(start, None), slice(top, start))
        names, kinds = set().union(*matches), _kinds(matches)
        stands_apart = numbers[start] - numbers[start - 1] > np.diff(numbers[:start]).max()
        has_holes = any(
            not cell and all(row[index] for row in lines[:start])
            for index, cell in enumerate(lines[start])
        )
        is_labelled = all(is_odd[start:]) and not is_odd[start - 1]
        is_marked, is_usual = (
            stands_apart or has_holes or is_labelled,
            matches[0] & {"mean", "deviation"},
        )
        has_both = kinds > 1 and names >= {"mean", "deviation"} and matches[0]
        if all(matches) and (has_both or (is_marked and (is_usual or kinds > 1))):
            return numbers[start:], None
        has_extremes = kinds > 1 and names >= {"minimum", "maximum"} and matches[0]
        is_telling = is_usual or kinds > 1 or (kinds and (is_labelled or len(matches) == 1))
        if (has_both and is_usual) or (has_extremes and all(matches)) or (is_marked and is_telling):
            words = ", and others follow" if matches[0] else ", or stands next to one"
            faults.doubt(numbers[start:], _OF_OTHERS + words * (not all(matches)))
            return [], None
        if "mean" in matches[0] and len(matches) == 1:
            suspect = numbers[start]
    return [], suspect
