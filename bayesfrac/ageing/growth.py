"""The growth of cracks under a history."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np
from scipy import special

from bayesfrac.ageing.arrhenius import ACTIVATION_ENERGY, REFERENCE, log_speed
from bayesfrac.ageing.history import History
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.laws.maths import Tensor
from bayesfrac.laws.parameter import Values

# Where growth and load differ by this factor, it does not matter when the highest load came. Nor
# does it this far, in ln, below the body's peak stress.
_LOG_ONE_RULES, _DEPTH = np.log(1e4), 3.0
_TINY = 1e-300
# Segments are split until ln of the cracks' speed changes this little along each, or into so many.
_SPEED_STEP, _MOST_PIECES = 0.1, 2000


def _clipped_log(grown: Tensor) -> Floats:
    return np.log(np.clip(np.nan_to_num(grown, nan=np.inf), _TINY, 1 / _TINY))


def _mean_power(n: Tensor, start: Tensor, end: Tensor) -> Floats:
    """The mean of f^n along a straight line, in a form that holds as the line levels."""
    high = np.maximum(np.maximum(start, end), _TINY)
    log_ratio = np.log(np.maximum(np.minimum(start, end), _TINY) / high)
    return high**n * special.exprel((n + 1) * log_ratio) / special.exprel(log_ratio)


def _centre_of_damage(n: Tensor, factors: Floats) -> Floats:
    """For each segment, how far along it the centroid of f^n lies."""
    highest = np.maximum(factors[:-1], factors[1:]).clip(_TINY)
    start, end = factors[:-1] / highest, factors[1:] / highest
    with np.errstate(all="ignore"):
        typical = _mean_power(n + 1, start, end) / _mean_power(n, start, end)
        return np.where(np.abs(end - start) > 1e-6, (typical - start) / (end - start), 0.5)


@dataclass(frozen=True)
class Growth(History):
    """Power-law crack growth under a history, for each of some `exponents` in rising order.

    A flaw fails if its inert strength is below s, where s^(n-2) is the highest value so far of
    σ(t)^(n-2) + (1/B) ∫ a σ^n dt. The temperature sets a, which `speeds` has by exponent and
    segment. An exponent is then n + iQ, so that one sorted array tells all draws apart.
    """

    exponents: Tensor = field(default=None, compare=False)
    speeds: Tensor = field(default=None, compare=False)

    @classmethod
    def under(cls, history: History, n: Tensor) -> Self:
        """At the reference temperature."""
        return cls(history.times, history.factors, (), np.unique(n))

    @classmethod
    def heated(cls, history: History, values: Values) -> Self:
        """At the history's own temperatures. It is split into pieces, each with one speed."""
        exponents = np.unique(values["n"] + 1j * values[ACTIVATION_ENERGY.name])
        n, reference = exponents.real[:, None], np.max(values[REFERENCE.name])

        def log_speeds(energy: Tensor, temperatures: Tensor) -> Floats:
            return log_speed(
                {ACTIVATION_ENERGY.name: energy, REFERENCE.name: reference}, temperatures
            )

        changes = np.abs(
            np.diff(log_speeds(abs(exponents.imag).max(), np.array(history.temperatures)))
        )
        changes *= np.diff(history.times) > 0
        pieces = np.ceil(changes / max(_SPEED_STEP, changes.sum() / _MOST_PIECES)).clip(1)
        ends = np.append(0, pieces.cumsum())
        times, factors, temperatures = (
            np.interp(np.arange(ends[-1] + 1), ends, column)
            for column in (history.times, history.factors, history.temperatures)
        )
        logs = log_speeds(exponents.imag[:, None], temperatures)
        step = np.diff(logs).clip(-50, 50)
        curvature = np.log(special.exprel(step)) - step / 2  # exact under a level load
        speeds = np.exp(
            (logs[:, :-1] + _centre_of_damage(n, factors) * step + curvature).clip(-300, 300)
        )
        return cls(tuple(times), tuple(factors), tuple(temperatures), exponents, speeds)

    def exponent_of(self, values: Values) -> Tensor:
        energy = 0 if self.speeds is None else 1j * values[ACTIVATION_ENERGY.name]
        return values["n"] + energy

    def _speed(self, draw: Tensor, segment: Tensor) -> Tensor:
        """In either pass. The step from one to the next takes no time."""
        if self.speeds is None:
            return 1.0
        return self.speeds[draw, np.minimum(segment % len(self.times), len(self.times) - 2)]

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
        """∫ a (f/highest)^n dt up to each row of the two passes, by exponent."""
        times, factors = self._rows
        steps = np.diff(times) * _mean_power(
            self.exponents.real[:, None], factors[:-1], factors[1:]
        )
        steps *= self._speed(np.arange(len(steps))[:, None], np.arange(len(times) - 1))
        return np.cumsum(np.pad(steps, [(0, 0), (1, 0)]), axis=1)

    def _position(self, exponent: Tensor, time: Tensor) -> tuple[Tensor, ...]:
        """The segment at `time`, the factor there, the growth of unseen passes, and all growth."""
        growth, draw, n = self._grown, np.searchsorted(self.exponents, exponent), np.real(exponent)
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
        partial = (
            share * length * _mean_power(n, factors[segment], factor) * self._speed(draw, segment)
        )
        return segment, factor, unseen, unseen + growth[draw, segment] + partial

    def log_steady_time(self, exponent: Tensor, log_time: Tensor) -> Floats:
        """ln of the time that does as much harm at the highest load and reference temperature."""
        with np.errstate(all="ignore"):  # searches run to the limits of a float
            return _clipped_log(self._position(exponent, np.exp(log_time))[-1])

    def equivalent_stress(
        self, exponent: Tensor, b: Tensor, log_stress: Tensor, log_time: Tensor
    ) -> Floats:
        """ln s, where `log_stress` is that at the highest load."""
        n = np.real(exponent)
        with np.errstate(all="ignore"):
            segment, factor, unseen, grown = self._position(exponent, np.exp(log_time))
            # An upper bound takes the highest load to come last. Where that matters, look back.
            top = np.maximum(
                np.maximum.accumulate(self._rows[1])[segment], np.maximum(factor, _TINY)
            )
            of_load = (n - 2) * np.log(top)
            of_growth = 2 * log_stress + _clipped_log(grown) - np.log(b)
            found = log_stress + np.logaddexp(of_load, of_growth) / (n - 2)
            close = np.abs(of_growth - of_load) < _LOG_ONE_RULES
            close &= log_stress > log_stress[..., :1] - _DEPTH
            there = (
                exponent,
                np.exp(2 * log_stress) / b,
                segment,
                factor,
                unseen,
                grown,
                log_stress,
            )
            *arguments, log_stress = (np.broadcast_to(x, found.shape)[close] for x in there)
            highest = self._highest_so_far(*arguments)
            found[close] = log_stress + np.log(np.maximum(highest, _TINY)) / (arguments[0].real - 2)
        return found

    def _highest_so_far(self, *arguments: Tensor) -> Floats:
        """The highest f^(n-2) + speed ∫ a f^n dt: now, or while a higher load was falling."""
        exponent, speed, segment, now, unseen, grown = arguments
        growth, n = self._grown, exponent.real
        draw = np.array(np.searchsorted(self.exponents, exponent))
        times, factors = self._rows
        highest, active, floor = now ** (n - 2) + speed * grown, np.arange(len(n)), now
        while len(active):
            start, length = factors[segment], np.diff(times)[segment]
            fall = -np.diff(factors)[segment] / np.maximum(length, _TINY)
            # The sum goes on rising until the load has fallen to this factor.
            warmth = self._speed(draw, segment)
            turning = np.cbrt((n - 2) * fall / np.maximum(speed * warmth, _TINY))
            turning = np.where(fall > 0, np.minimum(np.maximum(turning, floor), start), start)
            lasts = np.where(fall > 0, (start - turning) / fall, 0)
            grown = unseen + growth[draw, segment] + warmth * lasts * _mean_power(n, start, turning)
            highest[active] = np.maximum(highest[active], turning ** (n - 2) + speed * grown)
            segment = self._earlier_higher[segment]
            active, n, speed, draw, unseen, segment = (
                array[segment >= 0] for array in (active, n, speed, draw, unseen, segment)
            )
            floor = factors[segment + 1]
        return highest
