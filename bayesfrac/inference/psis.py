"""Leave-one-out by Pareto-smoothed importance sampling, after Vehtari, Gelman and Gabry (2017).

Tests hold it to ArviZ's, whose import and loop over the specimens would take longer than the fits.
"""

import numpy as np

from bayesfrac.bodies.spectrum import Floats


def psis_loo(log_likelihood: Floats, relative_ess: float) -> tuple[Floats, Floats]:
    """Pointwise elpd and Pareto k, from a log-likelihood by draw and specimen.

    k is infinite where the weights are too uneven for a tail to be fitted.
    """
    draws = len(log_likelihood)
    length = int(np.ceil(min(draws / 5, 3 * np.sqrt(draws / relative_ess))))
    least = log_likelihood.min(axis=0)
    weights = np.partition(np.exp(least - log_likelihood).T, -length - 1, axis=1)
    tail, cutoff = np.sort(weights[:, -length:], axis=1), weights[:, -length - 1, None]
    with np.errstate(all="ignore"):
        shape, scale = _generalised_pareto(tail - cutoff)
        log_above = np.log1p(-(np.arange(length) + 0.5) / length)
        smoothed = np.minimum(cutoff + scale * np.expm1(-shape * log_above) / shape, 1)
        factors = smoothed / tail
    is_fitted = np.isfinite(factors).all(axis=1, keepdims=True)
    smoothed, factors = np.where(is_fitted, smoothed, tail), np.where(is_fitted, factors, 1)
    # A raw weight times its likelihood is the same for every draw.
    weighted = draws - length + factors.sum(axis=1)
    total = weights[:, :-length].sum(axis=1) + smoothed.sum(axis=1)
    return least + np.log(weighted / total), np.where(is_fitted, shape, np.inf)[:, 0]


def _generalised_pareto(excess: Floats) -> tuple[Floats, Floats]:
    """Shape and scale of each rising row, by Zhang and Stephens (2009), drawn a little to 0.5."""
    length = excess.shape[1]
    points = 30 + int(np.sqrt(length))
    steps = 1 - np.sqrt(points / (np.arange(points) + 0.5))
    rates = 1 / excess[:, -1:] + steps / (3 * excess[:, int(length / 4 + 0.5) - 1, None])
    shapes = np.log1p(-rates[..., None] * excess[:, None]).mean(axis=-1)
    log_profile = length * (np.log(-rates / shapes) - shapes - 1)
    shares = np.exp(log_profile - log_profile.max(axis=1, keepdims=True))
    rate = (rates * shares).sum(axis=1, keepdims=True) / shares.sum(axis=1, keepdims=True)
    shape = np.log1p(-rate * excess).mean(axis=1, keepdims=True)
    return (length * shape + 5) / (length + 10), -shape / rate
