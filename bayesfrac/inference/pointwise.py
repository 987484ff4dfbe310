"""The log-likelihood and the hazard of each specimen under each draw."""

from collections.abc import Callable, Mapping, Sequence
from functools import reduce

import numpy as np

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.inference.evidence import Evidence
from bayesfrac.inference.formulation import Formulation
from bayesfrac.inference.likelihood import (
    log_hazard,
    log_likelihood,
    log_likelihood_of_origins,
    specimen_arrays,
)
from bayesfrac.laws.law import Values
from bayesfrac.laws.maths import NUMPY, Tensor

# By name as in a posterior. A parameter that differs between batches has these on a further axis.
Draws = Mapping[str, Floats]
Views = Sequence[tuple[Values, Values]]

_ALL = slice(None)
_ENTRIES_AT_ONCE = 16_000  # keeps the temporaries in the processor's cache


def log_likelihoods(formulation: Formulation, draws: Draws, rows: Tensor = _ALL) -> Floats:
    """With the shape of the draws, and the specimens of these `rows` on a last axis."""
    law, unknown = formulation.law, formulation.evidence.origin_unknown[rows]

    def of_block(views: Views) -> Floats:
        if formulation.populations:
            return log_likelihood_of_origins(NUMPY, law, views, unknown)
        return log_likelihood(NUMPY, law, *views[0])

    return _over_draws(of_block, formulation, draws, rows)


def log_hazards(formulation: Formulation, draws: Draws, rows: Tensor = _ALL) -> Floats:
    """ln H of all origins together where each test ended, laid out in the same way."""

    def of_block(views: Views) -> Floats:
        return reduce(np.logaddexp, (log_hazard(formulation.law, *view) for view in views))

    return _over_draws(of_block, formulation, draws, rows)


def log_hazard_like(
    formulation: Formulation, values: Values, like: Evidence, observed: Floats
) -> Floats:
    """ln H under the conditions of the one specimen `like`, at these strengths or lifetimes."""
    evidence = like.repeated(0, "time" if like.static[0] else "stress", observed)
    specimens = specimen_arrays(evidence, formulation.setting.reference_size)
    return log_hazard(formulation.law, values, specimens)


def _over_draws(
    of_block: Callable[[Views], Floats], formulation: Formulation, draws: Draws, rows: Tensor
) -> Floats:
    shape = min((np.shape(value) for value in draws.values()), key=len)
    count, batch = int(np.prod(shape)), formulation.evidence.batch_index[rows]
    members = []
    for prefix, member in formulation.members.items():
        names = member.priors if prefix else draws
        flat = {name: np.reshape(draws[prefix + name], (count, -1, 1)) for name in names}
        members.append(
            (flat, specimen_arrays(member.evidence, member.setting.reference_size, rows))
        )

    def of_specimens(by_batch: Floats) -> Floats:
        return by_batch if by_batch.shape[1] == 1 else by_batch[:, batch]

    found = np.empty((count, len(batch)))
    step = max(1, _ENTRIES_AT_ONCE // max(1, members[0][1]["weight"].size))
    with np.errstate(all="ignore"):
        for block in (slice(start, start + step) for start in range(0, count, step)):
            views = [
                ({name: of_specimens(each[block]) for name, each in flat.items()}, specimens)
                for flat, specimens in members
            ]
            found[block] = of_block(views)
    return found.reshape(*shape, len(batch))
