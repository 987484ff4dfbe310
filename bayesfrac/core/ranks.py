"""Specimens of like conditions, and the ranks of failures among run-outs."""

from collections.abc import Iterator

import numpy as np
import scipy

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.core.observations import Flags
from bayesfrac.laws.maths import Tensor

SAME_STRESS, SAME_SIZE = 1.04, 1.5


def alike(values: Floats, among: Flags, ratio: float) -> Iterator[Flags]:
    """Groups in rising order, each spanning at most this ratio."""
    left = among.copy()
    while left.any():
        group = left & (values <= ratio * values[left].min())
        left &= ~group
        yield group


def weibull_ranks(values: Floats, broke: Flags, among: Flags) -> tuple[Tensor, Floats]:
    """The broken specimens `among` in rising order, and ln(-ln(1 - F)) for each.

    F is the middle of the Kaplan-Meier step, shared evenly by ties: (i - 1/2)/N without run-outs.
    """
    index = np.flatnonzero(among & broke)
    index = index[np.argsort(values[index], kind="stable")]
    failures = values[index]
    curve = scipy.stats.ecdf(
        scipy.stats.CensoredData(uncensored=failures, right=values[among & ~broke])
    ).cdf
    first, beyond = (np.searchsorted(failures, failures, side) for side in ("left", "right"))
    before, after = curve.evaluate(np.nextafter(failures, -1)), curve.evaluate(failures)
    share = (np.arange(len(failures)) - first + 0.5) / (beyond - first)
    return index, np.log(-np.log1p(-(before + share * (after - before))))
