"""What the user has said about a table, where the table does not say enough."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

from bayesfrac.errors import InputError, listed, unknown
from bayesfrac.io.tables.names import FAILED, LOADING, RUNOUT, as_code

# A column by its name, its letter, or its number from 1.
Reference = str | int

_MOST_NAMED = 40


@dataclass(frozen=True)
class RowSet:
    """Some rows by their numbers, as ranges that include both ends."""

    ranges: tuple[tuple[int, float], ...] = ()

    @classmethod
    def read(cls, entries: Any) -> "RowSet":
        """From numbers, and from words like "7-9", or "32-" for all from there on."""
        found: list[tuple[int, float]] = []
        for entry in entries if isinstance(entries, list) else [entries]:
            match = re.fullmatch(
                r"([0-9]{1,9})(\s*(?:[-–:]|\.\.)\s*([0-9]{0,9}))?", str(entry).strip()
            )
            if not match or (match[3] and int(match[3]) < int(match[1])):
                raise InputError(f'cannot read {entry!r}; write rows like [5, "7-9", "32-"]')
            found.append((int(match[1]), float(match[3] or "inf") if match[2] else int(match[1])))
        return cls(tuple(found))

    def __contains__(self, row: int) -> bool:
        return any(first <= row <= last for first, last in self.ranges)

    def check_within(self, rows: Iterable[int]) -> None:
        rows = set(rows)
        for first, last in self.ranges:
            if first not in rows and (first == last or not any(first <= n <= last for n in rows)):
                raise InputError(f"row {first} is empty, or no row of specimens")


def _runs(rows: Iterable[int]) -> list[str]:
    """Four or more in a row become a range."""
    found = []
    for _, run in groupby(enumerate(sorted(set(rows))), lambda pair: pair[1] - pair[0]):
        own = [str(row) for _, row in run]
        found += own if len(own) < 4 else [f"{own[0]}-{own[-1]}"]
    return found


def rows_in_words(rows: Iterable[int]) -> str:
    runs = _runs(rows)
    more = [f"{len(runs) - _MOST_NAMED} more"] if len(runs) > _MOST_NAMED else []
    return f"row {listed([*runs[:_MOST_NAMED], *more])}"


def rows_as_entries(rows: Iterable[int]) -> list[int | str]:
    """As `RowSet` reads them."""
    return [int(run) if run.isdigit() else run for run in _runs(rows)]


def read_statuses(entries: Mapping[str, Any]) -> dict[str, str]:
    """The status for each of a table's own codes."""
    found: dict[str, str] = {}
    for status, codes in entries.items():
        if status not in (FAILED, RUNOUT, LOADING):
            raise unknown("status", status, (FAILED, RUNOUT, LOADING))
        for code in codes if isinstance(codes, list) else [codes]:
            if found.setdefault(as_code(str(code)), status) != status:
                raise InputError(
                    f"'{code}' cannot mean both {found[as_code(str(code))]} and {status}"
                )
    return found


@dataclass(frozen=True)
class Layout:
    """`conditions` are those that may apply, with any value for the rows that have none.

    The rows under `keep_rows` are specimens, whatever they look like. Where groups stand side by
    side, the indices of their own columns are `of_this_group` and `of_other_groups`.
    """

    columns: Mapping[str, Reference] = field(default_factory=dict)
    ignore: Sequence[Reference] = ()
    unit: str | None = None
    units: Mapping[str, str] = field(default_factory=dict)
    decimal: str | None = None
    skip_rows: RowSet = field(default_factory=RowSet)
    keep_rows: RowSet = field(default_factory=RowSet)
    statuses: Mapping[str, str] = field(default_factory=dict)
    may_be_curve: bool = True
    of_this_group: frozenset[int] = frozenset()
    of_other_groups: frozenset[int] = frozenset()
    conditions: Mapping[str, float | None] = field(default_factory=dict)
