"""The likelihood, the hazard and a replicate of each specimen, under each draw."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.core.likelihood import columns_of, exposure_of, log_hazard, log_likelihood
from bayesfrac.core.material import Material, Population
from bayesfrac.core.observations import Integers, Observations
from bayesfrac.core.simulation import simulate
from bayesfrac.laws.maths import NUMPY, Tensor
from bayesfrac.laws.parameter import Values

# By name as in a posterior. A parameter that differs between batches has these on a further axis.
Draws = Mapping[str, Floats]

_ALL = slice(None)
_ENTRIES_AT_ONCE = 16_000  # keeps the temporaries in the processor's cache
_VALUES_AT_ONCE = 2_000_000  # of draws times specimens; it bounds the memory
# A fit holds its log-likelihoods up to 128 MB, and beyond that they are computed when needed.
MOST_KEPT_VALUES = 16_000_000


def row_blocks(rows: Integers, values_per_row: int) -> list[Integers]:
    """Split these rows into blocks that take some megabytes each."""
    count = min(len(rows), 1 + len(rows) * values_per_row // _VALUES_AT_ONCE)
    return np.array_split(rows, max(1, count))


def log_likelihoods(
    material: Material, tests: Observations, draws: Draws, rows: Tensor = _ALL
) -> Floats:
    """With the shape of the draws, and the specimens of these `rows` on a last axis."""
    return _over_draws(partial(log_likelihood, NUMPY, material), material, tests, draws, rows)


def log_hazards(
    material: Material, tests: Observations, draws: Draws, rows: Tensor = _ALL
) -> Floats:
    """ln H where each test ended, laid out in the same way."""
    return _over_draws(partial(log_hazard, NUMPY, material), material, tests, draws, rows)


def equivalent_stresses(
    population: Population, tests: Observations, draws: Draws, log_relative: Floats
) -> Floats:
    """ln of the inert strength that just lasts each test, by draw, specimen and entry.

    `draws` are the population's own, and `log_relative` is by specimen and entry.
    """
    columns = columns_of(Material((population,)), tests)
    exposure = exposure_of(NUMPY, population, columns, tests.observed)._replace(survived=())
    values = {name: draws[name][:, None] for name in population.priors}
    found = exposure.equivalent_stress(NUMPY, population.ageing, values, log_relative)[0]
    return found.reshape(-1, *log_relative.shape)


def log_intensities(population: Population, tests: Observations, values: Values) -> Floats:
    """ln K/K_Ic at the start of each test that ended in a failure in time, under one draw.

    In a step-stress test it is for the stress of the last step.
    """
    failures = tests.only(tests.timed & tests.failed)
    if not len(failures):
        return np.zeros(0)
    draw = {name: np.reshape(values[name], 1) for name in population.priors}
    reached = equivalent_stresses(population, failures, draw, np.zeros((len(failures), 1)))
    log_felt = np.log(failures.last_stress) - population.log_retained(draw, failures.temperature)
    return log_felt - reached[0, :, 0]


def replicates(
    material: Material, tests: Observations, draws: Draws, rng: np.random.Generator
) -> Floats:
    """Each test simulated anew, and stopped where the real one would have been."""
    stopped_at = {"stopped_at": tests.stopped_at}

    def of_block(values: Values, columns: Values, observed: Floats) -> Floats:
        shape = len(next(iter(values.values()))), len(observed)
        return simulate(material, values, {**columns, **stopped_at}, shape, rng)[0]

    # The search has its own blocks, and is the quicker for seeing many draws.
    return _over_draws(of_block, material, tests, draws, _ALL, 100 * _ENTRIES_AT_ONCE)


def _over_draws(
    of_block: Callable[[Values, Values, Floats], Floats],
    material: Material,
    tests: Observations,
    draws: Draws,
    rows: Tensor,
    entries_at_once: int = _ENTRIES_AT_ONCE,
) -> Floats:
    shape = min((np.shape(value) for value in draws.values()), key=len)
    count, batch = int(np.prod(shape)), tests.batch_index[rows]
    by_batch = {name: np.reshape(draws[name], (count, -1)) for name in material.priors}
    columns = columns_of(material, tests, rows)
    entries = max(1, columns[material.populations[0].prefix + "weight"].size)
    found, step = np.empty((count, len(batch))), max(1, entries_at_once // entries)
    with np.errstate(all="ignore"):
        for block in (slice(start, start + step) for start in range(0, count, step)):
            values = {
                n: v[block] if v.shape[1] == 1 else v[block, batch] for n, v in by_batch.items()
            }
            found[block] = of_block(values, columns, columns["observed"])
    return found.reshape(*shape, len(batch))
