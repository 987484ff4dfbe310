"""A search in which all draws take each step together, for a hazard that is dear to set up."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import logsumexp

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.core.roots import LOG_LIMIT, Rising
from bayesfrac.laws.maths import NUMPY, Tensor, log_failure_probability, log_hazard_at

_SMALL_STEPS = np.arange(-7, 7, 0.35)
_FAR = 60.0  # in ln H, from the target
_NEAR_ENOUGH, _NEAR_FOR_ONE_DRAW = 3e-3, 1e-7


class Span(NamedTuple):
    """In ln of the unknown: where to `start`, the first `step`, and how far to go at most.

    A hazard that `may_dip` is looked at in small steps, and counts at its highest so far.
    """

    start: float
    step: float = 0.25
    reach: float = 25.0
    may_dip: bool = False


def swept(
    log_hazard: Callable[[float], Floats],
    span: Span,
    target: float,
    quantiles: Sequence[float | None],
) -> Rising:
    """The rising ln H of each draw, interpolated between some points at which all are known.

    Those points include where each of the `quantiles` of the risk meets the target. None stands
    for the mean.
    """
    level, known = log_hazard_at(target), {}
    limits = np.clip(span.start + np.array([-span.reach, span.reach]), -LOG_LIMIT, LOG_LIMIT)

    def at(x: float) -> Floats:
        if x not in known:
            known[x] = np.clip(log_hazard(x), level - _FAR, level + _FAR)
        return known[x]

    def widen(side: int) -> bool:
        end = (min, max)[side](known)
        if end == limits[side]:
            return False
        stride = max(span.step, 2 * abs(end - span.start))
        at(float(np.clip(end + (2 * side - 1) * stride, *limits)))
        return True

    def excess(x: float, quantile: float | None) -> float:
        if quantile is None:
            found = logsumexp(log_failure_probability(NUMPY, at(x))) - np.log(len(at(x)) * target)
        else:
            found = np.quantile(at(x), quantile, method="inverted_cdf") - level
        is_near = abs(found) < (_NEAR_ENOUGH if len(at(x)) > 1 else _NEAR_FOR_ONE_DRAW)
        return 0.0 if is_near else float(found)

    start = float(np.clip(span.start, *limits))
    for x in [start, *(start + _SMALL_STEPS if span.may_dip else ())]:
        at(float(x))
    while known[min(known)].max() > level and widen(0):
        pass
    while known[max(known)].min() <= level and widen(1):
        pass
    for quantile in quantiles:
        nodes = sorted(known)
        if first := next((index for index, x in enumerate(nodes) if excess(x, quantile) >= 0), 0):
            brentq(excess, *nodes[first - 1 : first + 1], args=(quantile,), xtol=4e-6 * span.step)
    nodes = sorted(known)
    table, anchor = np.array([known[x] for x in nodes]), 0 if span.may_dip else nodes.index(start)
    # Made to rise without changing it at the start, which is the load that the verdict is for.
    table[anchor:] = np.maximum.accumulate(table[anchor:])
    table[anchor::-1] = np.minimum.accumulate(table[anchor::-1])
    return _interpolated(np.array(nodes), np.vstack([table, table[-1]]))


def _interpolated(nodes: Floats, table: Floats) -> Rising:
    def log_hazard(x: Tensor, which: Tensor) -> Floats:
        place = np.interp(x, nodes, np.arange(len(nodes)))
        below = place.astype(int)
        return (1 + below - place) * table[below, which] + (place - below) * table[below + 1, which]

    return log_hazard
