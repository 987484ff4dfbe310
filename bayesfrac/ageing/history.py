"""A load that varies in time, and the growth of cracks under it."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np
from scipy import special

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.laws.maths import Tensor

# Where growth and load differ by this factor, it does not matter when the highest load came. Nor
# does it this far, in ln, below the body's peak stress.
_LOG_ONE_RULES, _DEPTH = np.log(1e4), 3.0
_TINY = 1e-300


def _clipped_log(grown: Tensor) -> Floats:
    return np.log(np.clip(np.nan_to_num(grown, nan=np.inf), _TINY, 1 / _TINY))


def _mean_power(n: Tensor, start: Tensor, end: Tensor) -> Floats:
    """The mean of f^n along a straight line, in a form that holds as the line levels."""
    high = np.maximum(np.maximum(start, end), _TINY)
    log_ratio = np.log(np.maximum(np.minimum(start, end), _TINY) / high)
    return high**n * special.exprel((n + 1) * log_ratio) / special.exprel(log_ratio)


@dataclass(frozen=True)
class History:
    """Times in h from 0, and load factors that run straight between. It repeats where it ends."""

    times: tuple[float, ...]
    factors: tuple[float, ...]

    @property
    def period(self) -> float:
        return self.times[-1]

    @property
    def highest(self) -> float:
        return max(self.factors)


@dataclass(frozen=True)
class Growth(History):
    """Power-law crack growth under a history, for each of some `exponents` n in rising order.

    A flaw fails if its inert strength is below s, where s^(n-2) is the highest value so far of
    σ(t)^(n-2) + (1/B) ∫ σ^n dt.
    """

    exponents: Floats = field(compare=False)

    @classmethod
    def under(cls, history: History, n: Tensor) -> Self:
        return cls(history.times, history.factors, np.unique(n))

    @cached_property
    def _rows(self) -> tuple[Floats, Floats]:
        """Two passes, so that the last high load is in view wherever the second one stops."""
        times = np.array(self.times)
        return np.append(times, times + self.period), np.tile(self.factors, 2) / self.highest

    @cached_property
    def _earlier_higher(self) -> Tensor:
        """For each segment, the last one before it that starts higher; -1 if there is none."""
        factors, found, stack = self._rows[1], [], [-1]
        for index, factor in enumerate(factors[:-1]):
            while stack[-1] >= 0 and factors[stack[-1]] <= factor:
                stack.pop()
            found.append(stack[-1])
            stack.append(index)
        return np.array(found)

    @cached_property
    def _grown(self) -> Floats:
        """∫ (f/highest)^n dt up to each row of the two passes, by exponent."""
        times, factors = self._rows
        steps = np.diff(times) * _mean_power(self.exponents[:, None], factors[:-1], factors[1:])
        return np.cumsum(np.pad(steps, [(0, 0), (1, 0)]), axis=1)

    def _position(self, n: Tensor, time: Tensor) -> tuple[Tensor, ...]:
        """The segment at `time`, the factor there, the growth of unseen passes, and all growth."""
        growth, draw = self._grown, np.searchsorted(self.exponents, n)
        times, factors = self._rows
        # A life of whole passes ends with the last one, not at the start of another.
        passes = np.maximum(np.ceil(time / self.period - 1e-12) - 1, 0)
        left = np.clip(time - passes * self.period, 0, self.period)
        segment = np.searchsorted(self.times, left * (1 + 1e-12), "right") - 1
        segment = np.minimum(segment, len(self.times) - 2)
        start, length = times[segment], np.diff(times)[segment]
        share = np.where(length > 0, np.clip((left - start) / np.maximum(length, _TINY), 0, 1), 1)
        factor = factors[segment] + share * np.diff(factors)[segment]
        segment = segment + len(self.times) * (passes > 0)
        unseen = np.maximum(passes - 1, 0) * growth[draw, len(self.times) - 1]
        partial = share * length * _mean_power(n, factors[segment], factor)
        return segment, factor, unseen, unseen + growth[draw, segment] + partial

    def log_steady_time(self, n: Tensor, log_time: Tensor) -> Floats:
        """ln of the time at the highest load that grows cracks as much."""
        with np.errstate(all="ignore"):  # searches run to the limits of a float
            return _clipped_log(self._position(n, np.exp(log_time))[-1])

    def equivalent_stress(
        self, n: Tensor, b: Tensor, log_stress: Tensor, log_time: Tensor
    ) -> Floats:
        """ln s, where `log_stress` is that at the highest load."""
        with np.errstate(all="ignore"):
            segment, factor, unseen, grown = self._position(n, np.exp(log_time))
            # An upper bound takes the highest load to come last. Where that matters, look back.
            top = np.maximum(
                np.maximum.accumulate(self._rows[1])[segment], np.maximum(factor, _TINY)
            )
            of_load = (n - 2) * np.log(top)
            of_growth = 2 * log_stress + _clipped_log(grown) - np.log(b)
            found = log_stress + np.logaddexp(of_load, of_growth) / (n - 2)
            close = np.abs(of_growth - of_load) < _LOG_ONE_RULES
            close &= log_stress > log_stress[..., :1] - _DEPTH
            there = (n, np.exp(2 * log_stress) / b, segment, factor, unseen, grown, log_stress)
            *arguments, log_stress = (np.broadcast_to(x, found.shape)[close] for x in there)
            highest = self._highest_so_far(*arguments)
            found[close] = log_stress + np.log(np.maximum(highest, _TINY)) / (arguments[0] - 2)
        return found

    def _highest_so_far(self, *arguments: Tensor) -> Floats:
        """The highest f^(n-2) + speed ∫ f^n dt: now, or while a higher load was falling."""
        n, speed, segment, now, unseen, grown = arguments
        growth, draw = self._grown, np.array(np.searchsorted(self.exponents, n))
        times, factors = self._rows
        highest, active, floor = now ** (n - 2) + speed * grown, np.arange(len(n)), now
        while len(active):
            start, length = factors[segment], np.diff(times)[segment]
            fall = -np.diff(factors)[segment] / np.maximum(length, _TINY)
            # The sum goes on rising until the load has fallen to this factor.
            turning = np.cbrt((n - 2) * fall / np.maximum(speed, _TINY))
            turning = np.where(fall > 0, np.minimum(np.maximum(turning, floor), start), start)
            lasts = np.where(fall > 0, (start - turning) / fall, 0)
            grown = unseen + growth[draw, segment] + lasts * _mean_power(n, start, turning)
            highest[active] = np.maximum(highest[active], turning ** (n - 2) + speed * grown)
            segment = self._earlier_higher[segment]
            active, n, speed, draw, unseen, segment = (
                array[segment >= 0] for array in (active, n, speed, draw, unseen, segment)
            )
            floor = factors[segment + 1]
        return highest
