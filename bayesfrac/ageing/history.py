"""A load and a temperature that vary in time."""

from dataclasses import dataclass


@dataclass(frozen=True)
class History:
    """Times in h from 0, and load factors that run straight between. It repeats where it ends.

    Any `temperatures`, in K, run straight between the rows too.
    """

    times: tuple[float, ...]
    factors: tuple[float, ...]
    temperatures: tuple[float, ...] = ()

    @property
    def period(self) -> float:
        return self.times[-1]

    @property
    def highest(self) -> float:
        return max(self.factors)
