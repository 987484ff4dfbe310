"""Quantiles of a strength or a life as a PyTensor graph, with gradients."""

from typing import Any

import numpy as np

from bayesfrac.core.likelihood import hazards, own_axes
from bayesfrac.core.material import Material
from bayesfrac.core.simulation import observed_at
from bayesfrac.errors import InputError
from bayesfrac.inference.pymc_library import PYTENSOR, pt, pytensor
from bayesfrac.laws.maths import LOG_ZERO
from bayesfrac.laws.parameter import Values

_LOG_LEAST_PROBABILITY = -700.0  # a little lower, a float loses its digits


class _Search(pytensor.graph.op.Op):
    """Finds where ln H reaches a level. Its inputs are the level, the values and the columns."""

    def __init__(self, material: Material, values: list[str], columns: list[str]) -> None:
        (self.population,) = material.populations
        self.values, self.columns = values, columns

    def make_node(self, level: Any, *arguments: Any) -> Any:
        return pytensor.graph.basic.Apply(self, [level, *arguments], [level.type()])

    def perform(self, node: Any, inputs: list[Any], outputs: list[Any]) -> None:
        level, *arguments = inputs
        values = dict(zip(self.values, arguments, strict=False))
        columns = dict(zip(self.columns, arguments[len(values) :], strict=True))
        found = observed_at(self.population, values, columns, np.atleast_1d(level))
        outputs[0][0] = found.reshape(np.shape(level))


def quantile(material: Material, values: Values, columns: Values, probability: Any) -> Any:
    """Return the least outcome by which that share has broken, for one population of flaws.

    It is NaN for a probability outside 0 to 1.
    """
    hazard = -_log_survival(probability)
    is_inside = (hazard > 0) & ~pt.isinf(hazard)
    # Just above no hazard at all, so that a probability of 0 finds a threshold or a proof stress.
    at_ends = pt.where(hazard > 0, np.inf, LOG_ZERO / 2)
    level = pt.where(is_inside, pt.log(pt.where(is_inside, hazard, 1.0)), at_ends)
    by_specimen = [column[(..., *[0] * own_axes(name))] for name, column in columns.items()]
    level = pt.broadcast_arrays(level, *values.values(), *by_specimen)[0]

    fixed = pytensor.gradient.disconnected_grad
    search = _Search(material, list(values), list(columns))
    root = fixed(search(level, *values.values(), *columns.values()))

    # A Newton step of length zero leaves the root, and has the root's first derivatives.
    moves = is_inside & (root > 0) & ~pt.isinf(root)
    (there,) = hazards(PYTENSOR, material, values, columns, pt.where(moves, root, 1.0))
    log_hazard = there.log(PYTENSOR)
    slope = fixed(pt.where(moves, there.slope * pt.exp(there.log_total - log_hazard), 1.0))
    excess = pt.where(moves, log_hazard - level, 0.0)
    moved = pt.where(moves, root, 1.0) * pt.exp(
        (fixed(excess) - excess) / pt.maximum(slope, 1e-300)
    )
    return pt.where(hazard >= 0, pt.where(moves, moved, root), np.nan)


def _log_survival(probability: Any) -> Any:
    """Return ln(1 - probability).

    `pm.Truncated` asks for the quantile of a uniform draw between exp(logcdf) at its two bounds.
    Past a hazard of 37 both are 1 to the last digit, so that draw is made in logarithms instead.
    """
    draw = probability.owner
    is_uniform = draw is not None and isinstance(draw.op, pt.random.basic.UniformRV)
    ends = draw.op.dist_params(draw) if is_uniform and probability.name is None else ()
    if not ends or not all(end.owner is not None and end.owner.op == pt.exp for end in ends):
        return pt.log1p(-probability.astype("float64"))
    lower, upper = (end.owner.inputs[0] for end in ends)
    first, last = pt.log1mexp(lower), pt.log1mexp(upper)
    share = draw.op.make_node(*draw.inputs[:2], np.float64(0), np.float64(1)).default_output()
    refuse = pytensor.raise_op.CheckAndRaise(
        InputError,
        "pm.Truncated cannot draw between bounds that hold a probability below 1e-304. "
        "Narrow the priors, or give a strength its lower bound as proof_stress",
    )
    is_held = pt.all(pt.minimum(first, upper) > _LOG_LEAST_PROBABILITY)
    return refuse(first + pt.log1p(share * pt.expm1(last - first)), is_held)
