"""From one value for each draw to a median, a bound and a predictive value, with their errors."""

from typing import NamedTuple

import numpy as np

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.core.roots import LOG_LIMIT, Rising, solve_rising
from bayesfrac.core.warm_search import Solver
from bayesfrac.laws.maths import NUMPY, log_failure_probability, log_hazard_at
from bayesfrac.prediction.monte_carlo import error_of_mean, quantile_with_error

ESTIMATES = ("median", "bound", "predictive")

# The limits of a float. Holding a life or a probability at one errs on the safe side.
LONGEST_LIFE = 1e300
LEAST_PROBABILITY = 1e-300


class Estimate(NamedTuple):
    value: float
    mc_error: float

    @property
    def digits(self) -> int:
        """Those worth printing: down to the Monte Carlo error's first, and four at most."""
        if not (0 < self.mc_error < np.inf and 0 < abs(self.value) < np.inf):
            return 4
        first, last = np.floor(np.log10([abs(self.value), self.mc_error]))
        return int(np.clip(first - last + 1, 1, 4))


class Prediction(NamedTuple):
    """`predictive_draws` is the effective number of draws that carry the predictive value.

    `log_draws` is ln of the value under each draw. Where unseen flaws set the `bound`, the law's
    own is `displaced`. Where compression sets it, the bound for fracture is `uncapped`, and
    likewise the `uncapped_median`.
    """

    median: Estimate
    bound: Estimate
    predictive: Estimate
    predictive_draws: float
    log_draws: Floats
    unit: str = ""
    displaced: Estimate | None = None
    uncapped: Estimate | None = None
    uncapped_median: Estimate | None = None

    @property
    def own_bound(self) -> float:
        return (self.displaced or self.uncapped or self.bound).value

    def capped(self, lowest: float, highest: float) -> "Prediction":
        """With each estimate between these limits."""
        median, bound, predictive = (
            own
            if lowest <= own.value <= highest
            else Estimate(min(max(own.value, lowest), highest), 0.0)
            for own in (self.median, self.bound, self.predictive)
        )
        return self._replace(
            median=median,
            bound=bound,
            predictive=predictive,
            uncapped=None if bound is self.bound else self.bound,
            uncapped_median=None if median is self.median else self.median,
        )

    def held_to(self, bound: Estimate, *, is_upper: bool) -> "Prediction":
        """With this bound, if it is the stricter."""
        if bound.value <= self.bound.value if is_upper else bound.value >= self.bound.value:
            return self
        return self._replace(bound=bound, displaced=self.bound)

    def scaled(self, factor: float, unit: str) -> "Prediction":
        median, bound, predictive = (
            Estimate(value * factor + 0.0, error * abs(factor))
            for value, error in (self.median, self.bound, self.predictive)
        )
        log_draws = self.log_draws + np.log(abs(factor))
        displaced = self.displaced and Estimate(*np.multiply(self.displaced, [factor, abs(factor)]))
        return Prediction(
            median, bound, predictive, self.predictive_draws, log_draws, unit, displaced
        )


def _from_logs(log_value: float, log_error: float) -> Estimate:
    value = float(np.exp(log_value))
    return Estimate(value, value * log_error if value and log_error else 0.0)


def _log_mean(log_values: Floats) -> float:
    if not np.isfinite(top := log_values.max()):
        return float(top)
    return float(top + np.log(np.exp(log_values - top).mean()))


def _averaged(log_probability: Floats) -> tuple[float, float, float]:
    """ln of the mean probability, its relative error, and the draws that effectively carry it."""
    shares = np.exp(log_probability - log_probability.max())
    return (
        _log_mean(log_probability),
        error_of_mean(shares) / shares.mean(),
        float(shares.sum() ** 2 / (shares**2).sum()),
    )


def probability(log_hazard: Floats, credibility: float) -> Prediction:
    log_probability = np.maximum(log_failure_probability(NUMPY, log_hazard), -LOG_LIMIT)
    log_mean, error, carrying = _averaged(log_probability)
    return Prediction(
        median=_from_logs(*quantile_with_error(log_probability, 0.5)),
        bound=_from_logs(*quantile_with_error(log_probability, credibility)),
        predictive=_from_logs(min(log_mean, 0.0), error),
        predictive_draws=carrying,
        log_draws=log_probability,
    )


def lower_bound(roots: Floats, credibility: float, sign: float = 1) -> Estimate:
    # Counted from the top, the bound falls on the same draw as that of the failure probability.
    negated, error = quantile_with_error(-roots, credibility)
    return _from_logs(-sign * negated, error)


def log_limits(
    log_hazard: Rising, draws: int, target: float, solve: Solver = solve_rising
) -> Floats:
    """For each draw, where the failure probability reaches the target."""
    log_level = log_hazard_at(target)
    return solve(lambda x, which: log_hazard(x, which) - log_level, draws, None)


def limit(
    log_hazard: Rising,
    draws: int,
    target: float,
    credibility: float,
    unit: str,
    log_ceiling: float = np.inf,
    sign: float = 1,
    solve_each: Solver = solve_rising,
    solve_mean: Solver = solve_rising,
) -> Prediction:
    """The stress or time at which the failure probability reaches the target.

    `log_hazard` takes its logarithm times `sign`, and rises with that. The two solvers find where
    the risk under each draw reaches the target, and where their mean does.
    """
    roots = np.minimum(log_limits(log_hazard, draws, target, solve_each), log_ceiling)

    def log_probabilities(x: float) -> Floats:
        return log_failure_probability(NUMPY, log_hazard(np.full(draws, x), np.arange(draws)))

    def excess(x: float) -> float:
        return _log_mean(log_probabilities(x)) - np.log(target)

    root = solve_mean(lambda x, _: np.array([excess(x[0])]), 1, roots)[0]
    error, carrying = 0.0, float(draws)
    if np.isfinite(root):
        step = 1e-4
        slope = (excess(root + step) - excess(root - step)) / (2 * step)
        _, relative_error, carrying = _averaged(log_probabilities(root))
        error = relative_error / slope if slope > 0 else np.inf
    median, median_error = quantile_with_error(roots, 0.5)
    return Prediction(
        median=_from_logs(sign * median, median_error),
        bound=lower_bound(roots, credibility, sign),
        predictive=_from_logs(sign * min(root, log_ceiling), error),
        predictive_draws=carrying,
        log_draws=sign * roots,
        unit=unit,
    )


def of_draws(log_values: Floats, credibility: float, unit: str) -> Prediction:
    """The prediction of a quantity without scatter of its own: its predictive is its median."""
    median = _from_logs(*quantile_with_error(log_values, 0.5))
    bound = _from_logs(*quantile_with_error(log_values, 1 - credibility))
    return Prediction(median, bound, median, len(log_values), log_values, unit)
