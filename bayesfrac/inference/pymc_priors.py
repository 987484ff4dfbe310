"""Any PyMC distribution as a prior, to and from plain data."""

from contextlib import suppress
from typing import Any

import numpy as np
from scipy import integrate, special

from bayesfrac.core.priors import PymcPrior, Support
from bayesfrac.errors import InputError
from bayesfrac.inference.pymc_library import evaluated, in_double_precision, pm, pt, pytensor
from bayesfrac.laws.parameter import Parameter
from bayesfrac.units import figure

_DRAWS, _POINTS = 100_000, 401
_OWN: dict[str, Any] = {
    name: kind
    for name in sorted(pm.distributions.__all__, reverse=True)
    if isinstance(kind := getattr(pm, name, None), type) and getattr(kind, "rv_type", None)
}
_resized = pm.distributions.shape_utils.change_dist_size


def as_prior(distribution: Any, parameter: Parameter) -> PymcPrior:
    """Whatever of the distribution lies below the parameter's floor is cut off."""
    _check(distribution)
    name, floor = _name(distribution) or "a PyMC distribution", parameter.floor
    with in_double_precision():
        try:
            draws = draws_of(distribution, _DRAWS, np.random.default_rng(0))
            least, most = _support(distribution)
            if floor is not None and (least is None or least < floor):
                least, is_cut = floor, bool((draws <= floor).any())
                if (draws := draws[draws > floor]).size < _DRAWS / 2:
                    raise InputError(f"most of this prior lies below the least value, {floor:g}")
                if is_cut:
                    distribution = pm.Truncated.dist(distribution, lower=floor)
                    name += f" above {floor:g}"
            points = np.unique(np.quantile(draws, special.ndtr(np.linspace(-4.2, 4.2, _POINTS))))
            log_densities = evaluated(pm.logp(distribution, points))
        except (NotImplementedError, RuntimeError) as error:
            raise InputError(f"a prior needs a density and random draws; {name}: {error}") from None
        is_inside = np.isfinite(log_densities) & (points != least) & (points != most)
        points, log_densities = points[is_inside], log_densities[is_inside]
        if len(points) < _POINTS / 2:
            raise InputError("a prior must be continuous; to fix a value, give the number")
        recipe = _recipe_that_holds(distribution, points, log_densities)
    mass = integrate.cumulative_trapezoid(np.exp(log_densities), points, initial=0)
    # Beside a pole of the density, the draws give the quantiles better than its integral.
    levels, is_accurate = [0.05, 0.95], abs(mass[-1] - 1) < 2e-3
    ends = np.interp(levels, mass, points) if is_accurate else np.quantile(draws, levels)
    digits = 3 + int(np.log10(1 + np.abs(ends).max() / np.ptp(ends)))
    return PymcPrior(
        name,
        float(figure(ends[0], digits)),
        float(figure(ends[1], digits)),
        limits=(least, most),
        points=tuple(points.tolist()),
        log_densities=tuple(log_densities.tolist()),
        recipe=recipe,
        distribution=distribution,
    )


def distribution_of(prior: PymcPrior) -> Any:
    """With a random generator of its own. A saved one that cannot be rebuilt is interpolated."""
    if prior.distribution is not None:
        return _resized(prior.distribution, ())
    points, log_densities = np.array(prior.points), np.array(prior.log_densities)
    if _holds(prior.recipe, points, log_densities):
        return _built(prior.recipe)
    return pm.Interpolated.dist(points, np.exp(log_densities))


def draws_of(distribution: Any, count: int, rng: np.random.Generator) -> Any:
    mode = pytensor.compile.Mode("py", None)
    return pm.draw(_resized(distribution, (count,)), random_seed=rng, mode=mode).astype(float)


def _is_random(variable: Any) -> bool:
    kinds = pt.random.op.RandomVariable | pm.SymbolicRandomVariable
    return variable.owner is not None and isinstance(variable.owner.op, kinds)


def _check(distribution: Any) -> None:
    if not _is_random(distribution) or distribution.name is not None:
        raise InputError("a prior from PyMC is a bare distribution, as in pm.Gamma.dist(5, 0.5)")
    if distribution.ndim or not distribution.dtype.startswith("float"):
        raise InputError("a prior must be continuous, and for a single number")
    with suppress(NotImplementedError):
        density = pm.logp(distribution, 1.0, warn_rvs=False)
        if any(map(_is_random, pytensor.graph.ancestors([density]))):
            raise InputError(
                "a prior's own arguments must be numbers; for a hierarchy, write your own model "
                "with bayesfrac.distributions"
            )


def _support(distribution: Any) -> Support:
    with pm.Model(model=None) as model:
        variable = model.register_rv(_resized(distribution, ()), "prior")
    if (transform := model.rvs_to_transforms[variable]) is None:
        return None, None
    with np.errstate(all="ignore"):
        ends = evaluated(
            transform.backward(
                pt.constant([-800.0, 800.0], dtype="float64"), *variable.owner.inputs
            )
        )
    least, most = (float(end) if np.isfinite(end) else None for end in sorted(ends))
    return least, most


def _name(variable: Any) -> str | None:
    return next((n for n, kind in _OWN.items() if type(variable.owner.op) is kind.rv_type), None)


def _recipe(variable: Any) -> Any:
    """A distribution's name with its arguments, each of them numbers or again a distribution."""
    if not _is_random(variable):
        return evaluated(variable).astype(float).tolist()
    operator, node = variable.owner.op, variable.owner
    if _name(variable) == "Truncated":
        *of_base, lower, upper = (x for x in node.inputs[1:] if isinstance(x.type, pt.TensorType))
        arguments = [
            operator.base_rv_op(*of_base[-len(operator.base_rv_op.ndims_params) :]),
            lower,
            upper,
        ]
    elif _name(variable) == "Mixture":
        arguments = [x for x in node.inputs if isinstance(x.type, pt.TensorType)]
    else:
        arguments = operator.dist_params(node)
    return {"distribution": _name(variable), "arguments": list(map(_recipe, arguments))}


def _built(recipe: Any) -> Any:
    if not isinstance(recipe, dict):
        return pt.constant(np.array(recipe, dtype=float))
    name, arguments = recipe["distribution"], list(map(_built, recipe["arguments"]))
    return pm.Truncated.dist(*arguments) if name == "Truncated" else _OWN[name].rv_op(*arguments)


def _holds(recipe: Any, points: Any, log_densities: Any) -> bool:
    """Releases of PyMC differ in how they hold a distribution, so no recipe is taken on trust."""
    with suppress(Exception):
        return np.allclose(evaluated(pm.logp(_built(recipe), points)), log_densities, atol=1e-6)
    return False


def _recipe_that_holds(distribution: Any, points: Any, log_densities: Any) -> Any:
    with suppress(Exception):
        if _holds(recipe := _recipe(distribution), points, log_densities):
            return recipe
    return None
