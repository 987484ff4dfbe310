"""A published modulus and strength, through the sampling distribution of their estimator.

For Weibull strengths, m/m̂ and ln H at the published strength do not depend on the true parameters.
Their joint distribution is simulated once, and described by two log-gamma densities: one for
ln(m/m̂), and one for what a line in m/m̂ leaves of ln H.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.laws.law import Hazard
from bayesfrac.laws.maths import Maths, Tensor, log_hazard_at

# (i - a)/(N + b) is the failure probability of the i-th weakest.
RANKS = {"midpoint": (0.5, 0.0), "mean": (0.0, 1.0), "median": (0.3, 0.4)}
_SIMULATED_VALUES, _MOST_SAMPLES, _LEAST_SAMPLES = 3_000_000, 200_000, 4000


class Summary(NamedTuple):
    """`measure` is "sigma_0", "median" or "mean". `method` is "ml", "unbiased-ml" or in `RANKS`."""

    specimens: int
    m: float
    measure: str
    method: str


def _estimates(logs: Floats, method: str) -> tuple[Floats, Floats]:
    """m̂ and ln σ̂0 for each row of sorted ln strengths."""
    count, mean = logs.shape[1], logs.mean(axis=1)
    centred = logs - mean[:, None]
    if method in RANKS:
        a, b = RANKS[method]
        ordinates = log_hazard_at((np.arange(1, count + 1) - a) / (count + b))
        m = centred @ ordinates / (centred**2).sum(axis=1)
        return m, mean - ordinates.mean() / m
    m = 1.28 / centred.std(axis=1)
    for _ in range(8):  # Newton's method on the likelihood equation, in ln m
        weights = np.exp(m[:, None] * (centred - centred[:, -1:]))
        weights /= weights.sum(axis=1, keepdims=True)
        first, second = (weights * centred).sum(axis=1), (weights * centred**2).sum(axis=1)
        m = m * np.exp(-np.log(m * first) / (1 + m * (second - first**2) / first))
    log_scale = mean + np.log(np.exp(m[:, None] * centred).mean(axis=1)) / m
    return m / m.mean() if method == "unbiased-ml" else m, log_scale


def _log_gamma(values: Floats) -> list[float]:
    """Location, scale, shape and ln of the normalising constant, from three moments."""
    leaning = float(np.clip(abs(scipy.stats.skew(values)), 0.02, 1.9))
    shape = scipy.optimize.brentq(
        lambda k: scipy.special.polygamma(2, k) / scipy.special.polygamma(1, k) ** 1.5 + leaning,
        1e-2,
        1e5,
    )
    scale = (
        -np.sign(scipy.stats.skew(values))
        * values.std()
        / np.sqrt(scipy.special.polygamma(1, shape))
    )
    return [
        values.mean() - scale * scipy.special.digamma(shape),
        scale,
        shape,
        np.log(abs(scale)) + scipy.special.gammaln(shape),
    ]


@lru_cache(maxsize=256)
def summary_terms(summary: Summary) -> tuple[float, ...]:
    """ln m̂, the slope of the line, and the terms of both densities."""
    samples = np.clip(_SIMULATED_VALUES // summary.specimens, _LEAST_SAMPLES, _MOST_SAMPLES)
    logs = np.sort(-np.random.default_rng(0).gumbel(size=(samples, summary.specimens)), axis=1)
    m, log_hazard = _estimates(logs, summary.method)
    if summary.measure == "median":
        log_hazard = np.median(logs, axis=1)
    elif summary.measure == "mean":  # its distribution depends a little on m
        log_hazard = summary.m * np.log(np.exp(logs / summary.m).mean(axis=1))
    slope = np.polyfit(1 / m, log_hazard, 1)[0]
    return (np.log(summary.m), slope, *_log_gamma(-np.log(m)), *_log_gamma(log_hazard - slope / m))


def summary_log_density(xp: Maths, at_strength: Hazard, terms: Tensor) -> Tensor:
    """The density of ln m̂ and ln of the published strength."""

    def log_gamma(value: Tensor, first: int) -> Tensor:
        location, scale, shape, log_constant = (terms[..., first + i] for i in range(4))
        standard = (value - location) / scale
        return shape * standard - xp.exp(xp.minimum(standard, 600.0)) - log_constant

    log_modulus = xp.log(at_strength.slope + 1e-300)
    log_ratio = log_modulus - terms[..., 0]
    left = at_strength.log - terms[..., 1] * xp.exp(log_ratio)
    return log_gamma(log_ratio, 2) + log_gamma(left, 6) + log_modulus


def summary_levels(terms: Floats, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
    """Random values of ln H at the published strength."""
    log_ratio, left = (
        terms[..., first]
        + terms[..., first + 1] * np.log(rng.gamma(terms[..., first + 2], 1, shape))
        for first in (2, 6)
    )
    with np.errstate(all="ignore"):  # in the rows of single specimens
        return left + terms[..., 1] * np.exp(log_ratio)


# Stands in the rows of single specimens, so that their unused branch stays finite.
NO_SUMMARY = (0.0, 0.0, 0.0, 1e6, 1.0, 0.0, 0.0, 1e6, 1.0, 0.0)
