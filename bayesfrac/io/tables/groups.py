"""Tables in which each group of specimens has its own columns, side by side."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from bayesfrac.errors import InputError, located
from bayesfrac.io.tables import cells
from bayesfrac.io.tables.columns import LOADS, Column, find_columns, is_unit_of
from bayesfrac.io.tables.layout import Layout, Reference
from bayesfrac.io.tables.names import plain
from bayesfrac.io.tables.sheets import Rows
from bayesfrac.io.tables.table import Table


def each_group(
    table: Table, layout: Layout, named: Mapping[str, Reference | list[Reference]]
) -> Iterator[tuple[str, Layout]]:
    """A layout for each group, with the label of its batch. Roles may name one column for each."""
    lists = {role: own for role, own in named.items() if isinstance(own, list)}
    if len({len(own) for own in lists.values()}) > 1 or not all(lists.values()):
        raise InputError("columns: each list needs one column for every group")
    count = max(map(len, lists.values()), default=1)
    chosen = [
        {role: own[at] if isinstance(own, list) else own for role, own in named.items()}
        for at in range(count)
    ]
    with located("columns"):
        found = [_columns_of(table, own) for own in chosen]
    labels = [_label(table, own, list(lists)) if lists else "" for own in found]
    if len(set(labels)) < count:
        labels = [
            f"{a} {own[next(iter(lists))][0].letter}" for a, own in zip(labels, found, strict=True)
        ]
    listed = [{c.index for role in lists for c in own[role]} for own in found]
    if sum(map(len, listed)) > len(set().union(*listed)):
        raise InputError("columns: two groups name the same column")
    for label, own, columns, mine in zip(labels, chosen, found, listed, strict=True):
        groups = {c.group for some in columns.values() for c in some} - {""}
        others = set().union(*listed) - mine
        others |= {c.index for c in table.columns if groups and c.group and c.group not in groups}
        # A group's name stands for its columns, which their own names then tell apart.
        own = {role: name for role, name in own.items() if len(columns[role]) == 1 or not groups}
        ignore = [*layout.ignore, *(index + 1 for index in sorted(others))]
        yield (
            label,
            replace(
                layout,
                columns=own,
                ignore=ignore,
                of_this_group=frozenset(mine),
                of_other_groups=frozenset(others),
            ),
        )


def _columns_of(table: Table, named: Mapping[str, Reference]) -> dict[str, list[Column]]:
    return {role: find_columns(name, "", table.columns, role) for role, name in named.items()}


def _label(table: Table, columns: Mapping[str, list[Column]], roles: Sequence[str]) -> str:
    first = columns[next((role for role in roles if role in LOADS), roles[0])][0]
    return first.group or first.name or f"column {first.letter}"


def beyond_the_group(
    rows: Rows, load: Column, used: Sequence[Column], every: Sequence[Column], layout: Layout
) -> list[int]:
    """The rows that only other groups fill.

    Where the user has named none, they are the last ones, in which columns like this one go on.
    """
    if theirs := layout.of_other_groups:
        own = [
            column.index for column in used if column.index in layout.of_this_group | {load.index}
        ]
        return [
            number
            for number, row in rows.items()
            if not any(row[index] for index in own) and any(row[index] for index in theirs)
        ]
    ended = []
    for number in reversed(rows):
        if any(rows[number][column.index] for column in used):
            break
        ended.append(number)
    above = [row for number, row in rows.items() if number < min(ended, default=0)]

    def is_other_group(column: Column) -> bool:
        """A column of the same results, such as each test's highest stress, is none."""
        is_alike = column.unit == load.unit or (is_unit_of(column.unit or "?", "MPa") and load.unit)
        is_alike = is_alike or plain(column.name) == plain(load.name)
        pairs = [(row[column.index], row[load.index]) for row in above]
        differing = sum(bool(cells.split_cell(a)) and a != b for a, b in pairs)
        return bool(is_alike) and 2 * differing > len(pairs) and len({a for a, _ in pairs}) > 1

    others = [c for c in every if c.index != load.index and above and is_other_group(c)]
    is_theirs = all(any(rows[number][c.index] for c in others) for number in ended)
    return ended[::-1] if is_theirs else []
