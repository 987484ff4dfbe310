"""Crack growth under a load that varies in time.

A flaw fails if its inert strength is below s, where s^(n-2) is the highest value so far of
σ(t)^(n-2) + (1/B) ∫ σ^n dt. The load factor runs straight from one row to the next.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.laws.crack_growth import LIFE_CONSTANT, equivalent_stress
from bayesfrac.laws.law import Values
from bayesfrac.laws.maths import NUMPY, Tensor

# Where growth and load differ by this factor, it does not matter when the highest load came. Nor
# does it this far, in ln, below the body's peak stress.
_LOG_ONE_RULES, _DEPTH = np.log(1e4), 3.0
_TINY = 1e-300


def _mean_power(n: Tensor, start: Tensor, end: Tensor) -> Floats:
    """The mean of f^n along a straight line, in a form that holds as the line levels."""
    high = np.maximum(np.maximum(start, end), _TINY)
    log_ratio = np.log(np.maximum(np.minimum(start, end), _TINY) / high)
    return high**n * scipy.special.exprel((n + 1) * log_ratio) / scipy.special.exprel(log_ratio)


@dataclass(frozen=True)
class History:
    """Times in h from 0, and load factors. It starts again where it ends."""

    times: tuple[float, ...]
    factors: tuple[float, ...]

    @property
    def period(self) -> float:
        return self.times[-1]

    @property
    def highest(self) -> float:
        return max(self.factors)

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

    def growth(self, n: Floats) -> Floats:
        """∫ (f/highest)^n dt up to each row of the two passes, by draw."""
        times, factors = self._rows
        steps = np.diff(times) * _mean_power(n[:, None], factors[:-1], factors[1:])
        return np.cumsum(np.pad(steps, [(0, 0), (1, 0)]), axis=1)

    def _position(
        self, n: Tensor, growth: Floats, draw: Tensor, time: Tensor
    ) -> tuple[Tensor, ...]:
        """The segment at `time`, the factor there, the growth of unseen passes, and all growth."""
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

    def steady_time(self, n: float, time: float) -> float:
        """The time at the highest load that grows cracks as much."""
        return float(self._position(n, self.growth(np.array([n])), 0, time)[-1])

    def equivalent_stress(
        self, values: Values, growth: Floats, draw: Tensor, log_stress: Tensor, log_time: Tensor
    ) -> Floats:
        """ln s, where `log_stress` holds for a factor of 1, and `draw` indexes `growth`."""
        n, log_stress = values["n"], log_stress + np.log(self.highest)
        with np.errstate(all="ignore"):  # searches run to the limits of a float
            segment, factor, unseen, grown = self._position(n, growth, draw, np.exp(log_time))
            log_grown = np.log(np.clip(np.nan_to_num(grown, nan=np.inf), _TINY, 1 / _TINY))
            if LIFE_CONSTANT in values:
                return equivalent_stress(NUMPY, values, log_stress, log_grown)[0]
            # An upper bound takes the highest load to come last. Where that matters, look back.
            top = np.maximum(
                np.maximum.accumulate(self._rows[1])[segment], np.maximum(factor, _TINY)
            )
            speed = np.exp(2 * log_stress) / values["B"]
            of_load, of_growth = (
                (n - 2) * np.log(top),
                2 * log_stress + log_grown - np.log(values["B"]),
            )
            found = log_stress + np.logaddexp(of_load, of_growth) / (n - 2)
            close = np.abs(of_growth - of_load) < _LOG_ONE_RULES
            close &= log_stress > log_stress[..., :1] - _DEPTH
            there = (n, speed, draw, segment, factor, unseen, grown, log_stress)
            *arguments, log_stress = (np.broadcast_to(x, found.shape)[close] for x in there)
            highest = self._highest_so_far(growth, *arguments)
            found[close] = log_stress + np.log(np.maximum(highest, _TINY)) / (arguments[0] - 2)
        return found

    def _highest_so_far(self, growth: Floats, *arguments: Tensor) -> Floats:
        """The highest f^(n-2) + speed ∫ f^n dt: now, or while a higher load was falling."""
        n, speed, draw, segment, now, unseen, grown = arguments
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
                each[segment >= 0] for each in (active, n, speed, draw, unseen, segment)
            )
            floor = factors[segment + 1]
        return highest
