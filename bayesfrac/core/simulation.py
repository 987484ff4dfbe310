"""Simulated specimens. Each breaks where its cumulative hazard reaches a random level."""

from math import prod

import numpy as np

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.core.likelihood import exposure_of, own_axes
from bayesfrac.core.material import Material, Population
from bayesfrac.core.observations import Integers
from bayesfrac.core.roots import roots_of
from bayesfrac.core.summary import summary_levels
from bayesfrac.laws.maths import NUMPY, Tensor
from bayesfrac.laws.parameter import Values

_LOG_REACH = 300


def observed_at(population: Population, values: Values, columns: Values, levels: Floats) -> Floats:
    """The strength or life at which ln H reaches each level: 0 if on loading, and inf if never.

    The population's own `values` and the columns broadcast with the `levels`.
    """

    def picked(array: Tensor, axes: int, place: tuple[Integers, ...]) -> Tensor:
        array = np.asarray(array)
        own = array.shape[array.ndim - axes :]
        if array.size == prod(own):
            return array.reshape(own)
        return np.broadcast_to(array, (*levels.shape, *own))[place]

    def excess(x: Floats, which: Integers) -> Floats:
        place = np.unravel_index(which, levels.shape)
        tests = {name: picked(column, own_axes(name), place) for name, column in columns.items()}
        exposure = exposure_of(NUMPY, population, tests, np.exp(x.clip(-_LOG_REACH, _LOG_REACH)))
        own = {name: picked(value, 0, place) for name, value in values.items()}
        return population.hazard(NUMPY, own, exposure).log(NUMPY) - levels[place]

    roots = roots_of(excess, levels.size).reshape(levels.shape)
    return np.exp(np.where(np.abs(roots) >= _LOG_REACH, np.copysign(np.inf, roots), roots))


def simulate(
    material: Material,
    values: Values,
    columns: Values,
    shape: tuple[int, ...],
    rng: np.random.Generator,
) -> tuple[Floats, Integers]:
    """Strengths or lifetimes of this shape, and the index of the population that struck.

    A test ends at its `stopped_at`, if that is a column. A summary gives its published strength.
    """
    ends = []
    for population in material.populations:
        levels = np.log(rng.exponential(size=shape or 1))
        if "summary" in columns:
            published = summary_levels(columns["summary"], levels.shape, rng)
            levels = np.where(columns["summarised"] > 0, published, levels)
        ends.append(observed_at(population, population.own(values), columns, levels))
    observed = np.minimum(np.min(ends, axis=0), columns.get("stopped_at", np.inf))
    return observed.reshape(shape), np.argmin(ends, axis=0).reshape(shape)
