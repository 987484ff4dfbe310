"""The exact strength distribution of a bundle of Weibull fibres under equal load sharing.

A bundle of N fails if, for every i, its i-th weakest fibre is weaker than N/(N - i + 1) times the
bundle stress (Daniels, Proc. R. Soc. A 183 (1945) 405). Daniels' own recursion alternates in sign
and is useless beyond a few dozen fibres. Here the count of broken fibres is carried from each of
those stresses to the next, as a Poisson process, and every term is positive.
"""

import numpy as np
import scipy

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.laws.maths import Tensor

# Counts further than this many standard deviations from the likeliest path are left out.
_REACH = 8.0


def _poisson(counts: Tensor, mean: Floats | float) -> Floats:
    return np.exp(scipy.special.xlogy(counts, mean) - mean - scipy.special.gammaln(counts + 1))


def log_failure_probability(fibres: int, m: float, log_hazard: float) -> float:
    """`log_hazard` is ln H of one fibre at the bundle stress."""
    needed = np.arange(1, fibres + 1)
    hazards = np.exp(np.minimum(log_hazard - m * np.log1p((1 - needed) / fibres), 6.0))
    hazards = np.concatenate([[0.0], hazards[hazards < 40], [np.inf]])
    # The share of fibre strengths between one stress and the next; the last lies beyond them all.
    shares = -np.exp(-hazards[:-1]) * np.expm1(-np.diff(hazards))
    steps = len(shares) - 1
    if not steps:
        return 0.0

    # A rare failure is typical under the rates of the least concave path that breaks the bundle.
    counts = np.append(np.ones(steps), max(fibres - steps, 0.5))
    rates = scipy.optimize.isotonic_regression(counts / shares, weights=shares, increasing=False).x
    means = rates * shares
    expected = np.cumsum(means)[:-1]
    lead = expected - needed[:steps]
    # Only the stresses at which the bundle might still hold need a step of their own.
    binding = np.flatnonzero(
        scipy.special.bdtr(needed[:steps] - 1, fibres, np.minimum(expected / means.sum(), 1))
        > 1e-13
    )
    if not len(binding):
        return 0.0
    first, last = binding[0], binding[-1]

    # `excess` counts the fibres broken beyond those needed so far.
    excess = np.arange(int(lead[first : last + 1].max() + _REACH * np.sqrt(expected[last]) + 12))
    excess = excess[: fibres - first]
    longest = means[first + 1 : last + 1].max(initial=1.0)
    jumps = np.arange(min(int(longest + _REACH * np.sqrt(longest) + 10), len(excess) + 1))
    kernels = _poisson(jumps, means[first + 1 : last + 1, None])
    falls = np.diff(np.log(rates))
    state = _poisson(first + 1 + excess, expected[first])
    for step in range(first, last + 1):
        if step > first:
            state = np.convolve(state, kernels[step - first - 1])[1 : len(excess) + 1]
        if falls[step]:
            state *= np.exp(falls[step] * excess)
    left = fibres - last - 1 - excess
    total = state[left >= 0] @ _poisson(left[left >= 0], means[last + 1 :].sum())

    # The likelihood ratio back to N independent fibres.
    log_ratio = scipy.special.gammaln(fibres + 1) + means.sum() - fibres * np.log(rates[-1])
    return min(0.0, float(np.log(total) + log_ratio + falls @ needed[:steps]))
