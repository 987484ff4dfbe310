"""All the rows that stop a table from being read, so that one refusal can name them."""

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from bayesfrac.errors import InputError
from bayesfrac.io.tables.layout import Layout, RowSet, rows_as_entries, rows_in_words
from bayesfrac.remedy import Remedy

_MOST_REASONS = 3


@dataclass
class Faults:
    """`every` has the numbers of all the table's rows. The `doubtful` ones may be specimens."""

    every: Collection[int]
    layout: Layout
    holds_measurement: Callable[[int], bool]
    reasons: dict[int, str] = field(default_factory=dict)
    doubtful: set[int] = field(default_factory=set)

    @contextmanager
    def of_row(self, number: int) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.reasons.setdefault(number, str(error))

    def doubt(self, rows: Iterable[int], reason: str) -> None:
        for row in rows:
            if row not in self.layout.keep_rows:
                self.reasons.setdefault(row, reason)
                self.doubtful.add(row)

    def refuse(self) -> None:
        if not self.reasons:
            return
        by_reason: dict[str, list[int]] = {}
        for row in sorted(self.reasons):
            by_reason.setdefault(self.reasons[row], []).append(row)
        told = list(by_reason.items())
        words = [f"{rows_in_words(rows)}: {reason}" for reason, rows in told[:_MOST_REASONS]]
        if others := [row for _, rows in told[_MOST_REASONS:] for row in rows]:
            words.append(f"{rows_in_words(others)} cannot be read either")
        raise InputError("; ".join(words), *self._remedies())

    def _remedies(self) -> Iterator[Remedy]:
        """A row with a measurement must be mended, since to drop it would bias the fit."""

        def with_those(stated: RowSet, rows: Collection[int]) -> list[int | str]:
            return rows_as_entries(row for row in self.every if row in stated or row in rows)

        idle = {row for row in self.reasons if not self.holds_measurement(row)} | self.doubtful
        skipped = self.layout.skip_rows
        if idle and any(row not in idle and row not in skipped for row in self.every):
            subject = "it" if len(idle) == 1 else "they"
            subject = subject if idle == self.reasons.keys() else rows_in_words(idle)
            when = f"If {subject} {'is no specimen' if len(idle) == 1 else 'are no specimens'}"
            yield Remedy(when, {"skip_rows": with_those(skipped, idle)})
        if self.doubtful:
            kept = with_those(self.layout.keep_rows, self.doubtful)
            yield Remedy("To count as specimens", {"keep_rows": kept})
