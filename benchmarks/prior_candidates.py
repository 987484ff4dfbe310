"""The simulation of two_weibull_prior.py, as a row of the store."""

from functools import cache
from itertools import product

import numpy as np
from store import Row
from two_weibull_prior import CANDIDATES, RATIOS, SHARES, hazard_ratio_for, one_sample

MIXTURES = list(product(SHARES, RATIOS))
EACH, LOWER_MODULUS = 200, 5


@cache
def _stream():
    """Return the one generator that all samples share, and their results so far."""
    return np.random.default_rng(0), []


_hazard_ratio = cache(hazard_ratio_for)


def errors_in(index):
    """Return the errors of one sample, by candidate and target."""
    rng, found = _stream()
    while len(found) <= index:
        share, ratio = MIXTURES[len(found) // EACH]
        found.append(one_sample(rng, ratio, _hazard_ratio(share, ratio)))
    return found[index]


def count_candidates(results):
    """Count the safe bounds by candidate and share: the fewest over the ratios and the targets."""
    errors, safe = np.array(results), {}
    for (share, _), start in zip(MIXTURES, range(0, len(errors), EACH), strict=False):
        fewest = (errors[start : start + EACH] <= 0).sum(axis=0).min(axis=1)
        safe[share] = np.minimum(safe.get(share, EACH), fewest)
    return {
        f"{moduli[0]} to {moduli[1]}, {hazards[0]} to {hazards[1]}": {
            "fewest_safe": [own[place] for own in safe.values()],
            "of": EACH,
            "median_over_truth": np.exp(np.median(errors[:, place, 0]) / LOWER_MODULUS),
        }
        for place, (moduli, hazards) in enumerate(CANDIDATES)
    }


ROWS = [Row("two-weibull-prior", errors_in, count_candidates, EACH * len(MIXTURES))]
