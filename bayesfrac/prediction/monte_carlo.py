"""Monte Carlo errors, by batch means over draws that are laid out chain after chain."""

import math

import numpy as np

from bayesfrac.bodies.spectrum import Floats


def error_of_mean(draws: Floats) -> float:
    """Batches much longer than the chains' memory have nearly independent means."""
    if len(draws) == 1:
        return 0.0
    count = int(np.sqrt(len(draws)))
    sizes = len(draws) // count + (np.arange(count) < len(draws) % count)
    means = np.add.reduceat(draws, sizes.cumsum() - sizes) / sizes
    return float(np.std(means, ddof=1) / np.sqrt(len(means)))


def quantile_with_error(draws: Floats, level: float) -> tuple[float, float]:
    """A quantile and its standard error. It is one of the draws, so these may be infinite."""
    ordered = np.sort(draws)  # once, which is quicker than selecting three times
    value = _quantile(ordered, level)
    # Two standard errors to each side: one alone spans too few draws to give a steady slope.
    reach = 2 * error_of_mean((draws <= value).astype(float))
    lower, upper = (_quantile(ordered, level + side * reach) for side in (-1, 1))
    return value, 0.0 if lower == upper else (upper - lower) / 4


def _quantile(ordered: Floats, level: float) -> float:
    """The least of the sorted draws that this share of them does not exceed; NaN if any is."""
    rank = min(max(math.ceil(level * len(ordered)), 1), len(ordered))
    return float(ordered[-1 if np.isnan(ordered[-1]) else rank - 1])
