"""The growth of one crack under any form of v(K), for NumPy and PyTensor alike.

A flaw of present inert strength S has k = K/K_Ic = σ/S, and weakens as d(S⁻²)/dt = g(k). So a hold
of the dose σ²t takes it from k0 to k1, where σ²t = ∫ 2k/g dk. Everything runs backwards, from the
end of a load to its start, since errors die away in that direction. Stresses, doses and k are all
logarithms.
"""

from collections.abc import Callable
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bayesfrac.laws.maths import Maths, Tensor, soft_maximum

OfIntensity = Callable[[Tensor], Tensor]

# Where a load that varies counts as held for a shorter time, that time is found for the crack as it
# is with this share of the dose still to come. Each is ln of the value that is right to first order
# in the curvature of ln v against ln K.
RISING, FALLING, REPEATING = np.pi**2 / 6 - 2, -1.5, -1.0
# Stands for a k without limit, where the inert strength is not known.
LOG_UNBOUNDED = 50.0

_TINY, _STEP = 1e-300, 1e-4
_LEAST_SLOPE, _LEAST_LOG_K = 0.5, -700.0
_DECAY = 3.0
_RAMP_NODES, _SINE_NODES, _FALL_STEPS = 5, 16, 12
_NEGLIGIBLE = 18.0  # in ln speed


class Effort(NamedTuple):
    """The nodes in the integral of a hold, and the steps of Newton's method that solve it."""

    nodes: int = 12
    steps: int = 3


class Start(NamedTuple):
    """ln k at the start of a load, and its slopes: by ln k at the end, and less that by ln dose."""

    log_k: Tensor
    by_end: Tensor
    by_dose: Tensor


class Curve:
    """One v(K), with its parameters filled in. A subclass may give closed forms.

    `log_rate` is ln g in 1/(MPa² h), and need hold only above any `log_limit`, below which no crack
    grows. If the limit `is_rounded`, a sampler meets no wall there. A flaw breaks at
    `log_breaking`.
    """

    def __init__(
        self,
        xp: Maths,
        log_rate: OfIntensity,
        log_breaking: float = 0.0,
        log_limit: Tensor = None,
        *,
        is_rounded: bool = False,
    ) -> None:
        self.xp, self.log_rate, self.log_breaking = xp, log_rate, log_breaking
        self.log_limit, self.is_rounded = log_limit, is_rounded

    def exponent(self, log_k: Tensor) -> Tensor:
        """Return the local n, the slope of ln v against ln K."""
        return slope_of(self.log_rate, log_k)

    def unlimited_start(self, log_end: Tensor, log_dose: Tensor) -> Tensor:
        """Return ln k at the start of a hold, as if there were no limit."""
        return solve_hold(self.xp, self.log_rate, self.log_rate, log_end, log_dose, Effort())

    # A steady load.

    def start(self, log_end: Tensor, log_dose: Tensor) -> Tensor:
        """Return ln k at the start of a hold that ends at `log_end`."""
        log_k = self.unlimited_start(log_end, log_dose)
        if self.log_limit is None:
            return log_k
        return self.xp.minimum(self.xp.maximum(log_k, self.log_limit), log_end)

    def log_dose_per_step(self, log_k: Tensor) -> Tensor:
        """Return ln of the dose by ln k, 2k²/g."""
        return np.log(2) + 2 * log_k - self.log_rate(log_k)

    # A load that varies.

    def log_ramp_share(
        self,
        log_k: Tensor,
        drop: Tensor,
        log_speed_at: OfIntensity | None = None,
        log_end: Tensor = None,
    ) -> Tensor:
        """Return ln of the mean speed along a straight line of load, over that at its top.

        The line falls by the share `drop` of its top. `log_speed_at` gives any change of speed with
        temperature, by the share of the way from the top. A limit acts on the crack at `log_end`.
        """
        xp, at_top = self.xp, self.log_rate(log_k)
        depth = -xp.log1p(-xp.minimum(drop, 1 - 1e-15))
        if self.log_limit is not None and log_end is not None:
            depth = xp.minimum(depth, xp.maximum(log_end - self.log_limit, 0.0))

        def log_speed(below: Tensor) -> Tensor:
            found = self.log_rate(log_k - below) - at_top - below
            return found if log_speed_at is None else found + log_speed_at(-xp.expm1(-below) / drop)

        decay = xp.maximum(self.exponent(log_k), 0.0) + xp.ones_like(at_top)
        return log_integral(xp, log_speed, decay, depth, _RAMP_NODES) - xp.log(drop)

    def log_share_from_zero(self, log_k: Tensor) -> Tensor:
        """Return the same for a test at a stress rate."""
        return self.log_ramp_share(log_k, 1.0)

    def log_sine_share(self, log_k: Tensor, swing: Tensor) -> Tensor:
        """Return ln of the mean speed over a sine, over that at its peak. The swing is 1 - R."""
        xp, at_peak = self.xp, self.log_rate(log_k)
        # Only the angles near the peak count, and there the midpoint rule converges very fast.
        drop = -xp.expm1(-_NEGLIGIBLE / xp.maximum(self.exponent(log_k), 1.0))
        drop = xp.minimum(drop / swing, 1 - 1e-12) + xp.zeros_like(at_peak)
        reach = xp.arcsin(xp.sqrt(drop))
        angles = reach * _along_first_axis(xp, (np.arange(_SINE_NODES) + 0.5) / _SINE_NODES, reach)
        speeds = xp.exp(self.log_rate(log_k + xp.log1p(-swing * xp.sin(angles) ** 2)) - at_peak)
        return xp.log(speeds.sum(axis=0) * reach * 2 / (np.pi * _SINE_NODES))

    def held_dose(
        self, log_end: Tensor, log_dose: Tensor, log_share: OfIntensity, place: Tensor
    ) -> tuple[Tensor, Tensor]:
        """Return ln of the dose of a hold that does what a varying load does, and its slope.

        `log_dose` is that of the load's top for the whole time, and `log_share` gives its mean
        speed over that at the top. `place` is one of RISING, FALLING and REPEATING.
        """
        xp = self.xp
        guess = log_dose + log_share(self.unlimited_start(log_end, log_dose + place - 2))
        log_k = self.unlimited_start(log_end, guess + place)
        by_dose = xp.exp(xp.minimum(guess + place - self.log_dose_per_step(log_k), 0.0))
        share, above = log_share(log_k), log_share(log_k + _STEP)
        slope = 1 / xp.maximum(1 + by_dose * (above - share) / _STEP, 0.1)
        return guess + (log_dose + share - guess) * slope, slope  # a step of Newton's method

    def start_under(
        self, log_end: Tensor, log_dose: Tensor, log_share: OfIntensity | None, place: Tensor
    ) -> Start:
        """Return the start of a hold, or with a `log_share` that of a load which varies."""
        xp, slope = self.xp, 1.0
        if log_share is not None:
            log_dose, slope = self.held_dose(log_end, log_dose, log_share, place)
        log_k = self.unlimited_start(log_end, log_dose)
        per_step = self.log_dose_per_step(log_k)
        by_dose = slope * xp.exp(xp.minimum(log_dose - per_step, 50.0))
        log_by_end = self.log_dose_per_step(log_end) - per_step
        if log_share is not None:
            log_by_end = log_by_end + log_share(log_k) - log_share(log_end)
        by_end = xp.exp(xp.minimum(log_by_end, 50.0))
        if self.log_limit is None:
            return Start(log_k, by_end, by_dose)
        limited, is_free = xp.maximum(log_k, self.log_limit), log_k > self.log_limit
        if self.is_rounded:
            limited, is_free = soft_maximum(xp, log_k, self.log_limit)
        grows = log_end > self.log_limit
        return Start(
            xp.minimum(limited, log_end), xp.where(grows, is_free * by_end, 1.0), is_free * by_dose
        )

    def log_least_left(self, log_dose: Tensor, drop: Tensor) -> Tensor:
        """Return ln of the least S that a flaw keeps after a straight fall, over the top stress.

        That flaw all but breaks where the load falls just as fast as its strength. From there on
        the steps are those that are exact for a power law, corrected by the true speed.
        """
        xp, at_breaking = self.xp, self.log_rate(np.zeros(()))
        n = xp.maximum(self.exponent(np.zeros(())), 2 + _LEAST_SLOPE)
        log_rest = xp.log1p(-xp.minimum(drop, 1 - 1e-15))
        log_pace = log_dose - xp.log(drop) + at_breaking - np.log(2)  # 0 if they tie at the top
        log_turning = xp.maximum(xp.minimum(-log_pace / 3, 0.0), log_rest)
        loss = (n - 2) / (n + 1) * xp.exp(xp.minimum(log_pace, 0.0))
        span = -xp.expm1((n + 1) * (log_rest - log_turning))
        left: Tensor = 1.0  # (S/σ)^(n-2), for the stress at the turning point
        edges = np.linspace(1, 0, _FALL_STEPS + 1) ** 2
        for before, after in pairwise(edges):
            step = loss * span * (before - after)
            log_stress = xp.log1p(-span * (1 - (before + after) / 2)) / (n + 1)
            log_k = xp.minimum(log_stress - xp.log(xp.maximum(left - step / 2, 1e-9)) / (n - 2), 0)
            step = step * xp.exp(self.log_rate(log_k) - at_breaking - n * log_k)
            left = left - (step if self.log_limit is None else step * (log_k > self.log_limit))
        return xp.maximum(log_turning + xp.log(xp.maximum(left, 1e-9)) / (n - 2), log_rest)


def slope_of(function: OfIntensity, log_k: Tensor) -> Tensor:
    return (function(log_k + _STEP) - function(log_k - _STEP)) / (2 * _STEP)


def solve_hold(
    xp: Maths,
    log_rate: OfIntensity,
    smooth_log_rate: OfIntensity,
    log_end: Tensor,
    log_dose: Tensor,
    effort: Effort,
    log_lowest: Tensor = _LEAST_LOG_K,
) -> Tensor:
    """Return ln k at the start of a hold. Each step takes the curve for its local power law.

    The first steps, and every slope, come from a `smooth_log_rate` that is like the true one.
    """

    def locally(log_k: Tensor) -> tuple[Tensor, Tensor]:
        """Return n - 2, and ln of the life of such a power law that has no end."""
        here = smooth_log_rate(log_k)
        power = xp.maximum((smooth_log_rate(log_k + _STEP) - here) / _STEP - 2, _LEAST_SLOPE)
        return power, np.log(2) + 2 * log_k - here - xp.log(power)

    def within(log_k: Tensor) -> Tensor:
        return xp.minimum(xp.maximum(log_k, log_lowest), log_end)

    power, log_life = locally(log_end)
    log_k, log_wanted = log_end, xp.logaddexp(log_life, log_dose)
    for _ in range(4):
        log_k = within(log_k + (log_life - log_wanted) / power)
        power, log_life = locally(log_k)
    for _ in range(effort.steps):
        # Newton's last step alone has the whole gradient.
        log_k, power = xp.constant_in_gradient(log_k), xp.constant_in_gradient(power)

        def log_per_step(above: Tensor, start: Tensor = log_k) -> Tensor:
            return np.log(2) + 2 * (start + above) - log_rate(start + above)

        found = log_integral(xp, log_per_step, power, log_end - log_k, effort.nodes)
        at_start = log_per_step(0.0)
        lacking = xp.exp(xp.minimum(log_dose - at_start, 50.0)) - xp.exp(found - at_start)
        log_k = within(log_k - xp.log1p(xp.maximum(power * lacking, -0.9)) / power)
    return log_k


def log_integral(
    xp: Maths, log_integrand: OfIntensity, decay: Tensor, length: Tensor, count: int
) -> Tensor:
    """Return ln of the integral from 0 to `length` of what falls about as exp(-decay x).

    The nodes are Gauss's in a power of that exponential, for which they are exact.
    """
    span = xp.maximum(-xp.expm1(-decay * length / _DECAY), _TINY)
    places, weights = (_along_first_axis(xp, own, span) for own in _gauss(count))
    log_left = xp.log1p(-span * places)
    logs = log_integrand(-_DECAY * log_left / decay) - log_left
    top = xp.constant_in_gradient(logs.max(axis=0))
    return top + xp.log((weights * xp.exp(logs - top)).sum(axis=0)) + xp.log(span * _DECAY / decay)


@cache
def _gauss(count: int) -> tuple[Tensor, Tensor]:
    places, weights = np.polynomial.legendre.leggauss(count)
    return (places + 1) / 2, weights / 2


def _along_first_axis(xp: Maths, nodes: Tensor, others: Tensor) -> Tensor:
    """Return the nodes on a new first axis, with which the parameters broadcast as they are."""
    return nodes.reshape(-1, *[1] * xp.asarray(others).ndim)
