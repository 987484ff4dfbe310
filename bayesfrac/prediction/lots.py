"""Parts from many new batches: a few that stand for them all, under each posterior draw.

The worst lots carry the risk. So the lots are ranked along the direction in which their effects
raise the hazard. The first are drawn one by one, and of the others one for each doubling of the
rank, which counts for all its neighbours.
"""

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np
from scipy.special import ndtri

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.core.material import Material
from bayesfrac.core.pointwise import Draws

_ONE_BY_ONE, _STEP = 16, 0.01


def lots_of(
    material: Material, typical: Draws, count: int, log_hazard: Callable[[Draws], Floats]
) -> Iterator[tuple[float, Draws]]:
    """Each lot's share of the parts, and its draws. `typical` are those of the material itself."""
    names = [
        population.prefix + spread
        for population in material.populations
        for spread in population.spreads
    ]

    def batch(values: Draws, effects: Floats) -> Draws:
        by_name = dict(zip(names, effects, strict=True))
        return {**values, **material.of_batches(values, by_name)}

    medians = {name: np.median(draws, keepdims=True) for name, draws in typical.items()}
    slopes = np.array([log_hazard(batch(medians, s)) for s in _STEP * np.eye(len(names))])
    slopes = slopes - log_hazard(medians)
    spreads = np.array([typical[name] for name in names])
    worse = np.nan_to_num(slopes) * spreads + 1e-100
    worse /= np.linalg.norm(worse, axis=0)

    rng, edges = np.random.default_rng(0), list(range(min(count, _ONE_BY_ONE) + 1))
    while edges[-1] < count:
        edges.append(min(count, 2 * edges[-1]))
    ranks = [rng.integers(low, high, spreads.shape[1]) + 1.0 for low, high in pairwise(edges)]
    # The k-th least of N uniform variates is a sum of k exponential ones, over that of N + 1.
    sums = rng.gamma(np.diff(ranks, axis=0, prepend=0, append=count + 1.0).clip(1)).cumsum(axis=0)
    for size, share_worse in zip(np.diff(edges), sums[:-1] / sums[-1], strict=True):
        effects = rng.normal(size=spreads.shape)
        effects -= worse * ((worse * effects).sum(axis=0) + ndtri(share_worse.clip(0, 1 - 1e-16)))
        yield float(size / count), batch(typical, spreads * effects)
