"""A load and a temperature that vary in time."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class History:
    """Times in h from 0, and load factors that run straight between. It repeats where it ends.

    Any `temperatures`, in K, run straight between the rows too. Where several stress fields act,
    each has its own factors under `fields`. Once these are added up, `factors` is an array with
    one line for each entry of the spectrum, which reaches 1. So is `temperatures`, where each point
    of the part has its own.
    """

    times: tuple[float, ...]
    factors: Any
    temperatures: Any = ()
    fields: tuple[tuple[str, tuple[float, ...]], ...] = ()

    @property
    def period(self) -> float:
        return self.times[-1]

    @property
    def highest(self) -> float:
        return float(np.max(self.factors))

    @property
    def is_heated(self) -> bool:
        """Whether it has temperatures."""
        return bool(len(self.temperatures))

    def log_highest_up_to(self, log_time: ArrayLike) -> Any:
        """Return ln of the highest factor so far, for each line. The times broadcast with those."""
        times, lines = np.array(self.times), np.atleast_2d(self.factors)
        time = np.exp(np.minimum(log_time, np.log(self.period)))
        row = np.minimum(np.searchsorted(times, time * (1 + 1e-12), "right") - 1, len(times) - 2)
        length, line = np.diff(times)[row], np.arange(len(lines))
        way = np.where(
            length > 0, np.clip((time - times[row]) / np.maximum(length, 1e-300), 0, 1), 1
        )
        now = (1 - way) * lines[line, row] + way * lines[line, row + 1]
        return np.log(np.maximum(np.maximum.accumulate(lines, axis=1)[line, row], now).clip(1e-300))

    def split(self, pieces: ArrayLike) -> Self:
        """The same history, with each segment cut into so many."""
        ends = np.append(0, np.broadcast_to(pieces, len(self.times) - 1).cumsum())
        place = np.interp(np.arange(ends[-1] + 1), ends, np.arange(len(ends)))
        row = np.minimum(place.astype(int), len(ends) - 2)

        def between(column: ArrayLike) -> Any:
            values = np.asarray(column)
            found = values[..., row] + (place - row) * np.diff(values)[..., row]
            return found if found.ndim > 1 else (*found[:-1].tolist(), float(values[-1]))

        return replace(
            self,
            times=between(self.times),
            factors=between(self.factors),
            temperatures=between(self.temperatures) if self.is_heated else (),
            fields=tuple((name, between(column)) for name, column in self.fields),
        )

    def as_record(self) -> dict[str, Any]:
        record: dict[str, Any] = {"times": self.times, "factors": self.factors}
        record |= {"temperatures": self.temperatures} if self.temperatures else {}
        return record | ({"fields": dict(self.fields)} if self.fields else {})

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> Self:
        columns = (tuple(record.get(key, ())) for key in ("times", "factors", "temperatures"))
        fields = tuple((name, tuple(own)) for name, own in record.get("fields", {}).items())
        times, factors, temperatures = columns
        return cls(times, factors, temperatures, fields)
