"""Monte Carlo errors, by batch means over draws that are laid out chain after chain."""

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
    value = float(np.quantile(draws, level, method="inverted_cdf"))
    # Two standard errors to each side: one alone spans too few draws to give a steady slope.
    reach = 2 * error_of_mean((draws <= value).astype(float))
    levels = np.clip([level - reach, level + reach], 0, 1)
    lower, upper = np.quantile(draws, levels, method="inverted_cdf").tolist()
    return value, 0.0 if lower == upper else (upper - lower) / 4
