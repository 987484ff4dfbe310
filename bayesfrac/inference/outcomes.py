"""The outcomes of tests as a PyMC distribution: likelihood, tails, quantiles and draws."""

from typing import Any

import numpy as np

from bayesfrac.core.likelihood import log_hazard, log_likelihood, own_axes
from bayesfrac.core.material import Material
from bayesfrac.core.simulation import simulate
from bayesfrac.errors import InputError
from bayesfrac.inference.pymc_library import PYTENSOR, pm, pt
from bayesfrac.inference.quantiles import quantile
from bayesfrac.laws.parameter import Values


def outcomes(
    name: str | None,
    material: Material,
    values: Values,
    columns: Values,
    *,
    class_name: str,
    is_checked: bool,
    **keywords: Any,
) -> Any:
    """Make a variable of the present model, or without a `name` a bare distribution.

    If `is_checked`, impossible parameters and outcomes have no density. The package's own priors
    and readers let none through. With one population of flaws it has quantiles too.
    """
    floors = {n: p.floor for flaws in material.populations for n, p in flaws.parameters.items()}

    def unpacked(arguments: tuple[Any, ...]) -> tuple[dict[str, Any], dict[str, Any]]:
        own, of_tests = arguments[: len(values)], arguments[len(values) :]
        return dict(zip(values, own, strict=True)), dict(zip(columns, of_tests, strict=True))

    def checked(result: Any, own: Values, tests: Values) -> Any:
        conditions = [own[n] > floor for n, floor in floors.items() if floor is not None]
        conditions += [tests["held_stress"] > 0] if "held_stress" in tests else []
        message = "the parameters lie above their floors, and the stress above zero"
        return pm.distributions.dist_math.check_parameters(result, *conditions, msg=message)

    def is_possible(observed: Any, tests: Values) -> Any:
        if "held_stress" in tests:  # a life of zero is a break on loading
            return observed >= 0
        return observed > tests.get("proof_stress", 0)

    def logp(observed: Any, *arguments: Any) -> Any:
        own, tests = unpacked(arguments)
        found = log_likelihood(PYTENSOR, material, own, tests, observed.astype("float64"))
        is_real = is_possible(observed, tests) & ~pt.isinf(observed)
        return checked(pt.where(is_real, found, -np.inf), own, tests) if is_checked else found

    def log_hazard_at(observed: Any, arguments: tuple[Any, ...]) -> Any:
        own, tests = unpacked(arguments)
        finite = pt.minimum(observed.astype("float64"), np.float64(1e300))
        found = log_hazard(PYTENSOR, material, own, tests, finite)
        if not is_checked:
            return found
        return checked(pt.where(is_possible(observed, tests), found, -np.inf), own, tests)

    def logcdf(observed: Any, *arguments: Any, **_: Any) -> Any:
        return _log_failure_probability(log_hazard_at(observed, arguments))

    def logccdf(observed: Any, *arguments: Any) -> Any:
        return -pt.exp(log_hazard_at(observed, arguments))

    def icdf(probability: Any, *arguments: Any) -> Any:
        own, tests = unpacked(arguments)
        found = quantile(material, own, tests, probability)
        return checked(found, own, tests) if is_checked else found

    def random(*arguments: Any, rng: Any = None, size: Any = None) -> Any:
        own, tests = unpacked(arguments)
        for key, floor in floors.items() if is_checked else ():
            if floor is not None and not np.all(own[key] > floor):
                raise InputError(f"{key} must be greater than {floor:g}")
        shapes = [np.shape(a)[: np.ndim(a) - own_axes(n)] for n, a in tests.items()]
        shapes += map(np.shape, own.values())
        shape = np.broadcast_shapes(*shapes) if size is None else tuple(size)
        return simulate(material, own, tests, shape, rng)[0]

    def support_point(variable: Any, size: Any, *arguments: Any) -> Any:
        return pt.ones_like(variable) + unpacked(arguments)[1].get("proof_stress", 0)

    axes = [""] * len(values)
    axes += [",".join(f"{'abc'[i]}_{key}" for i in range(own_axes(key))) for key in columns]
    keywords |= {"logp": logp, "logcdf": logcdf, "random": random, "support_point": support_point}
    keywords |= {"signature": ",".join(f"({own})" for own in axes) + "->()"}
    keywords |= {"class_name": class_name, "dtype": "float64"}
    arguments = [pt.as_tensor(a).astype("float64") for a in (*values.values(), *columns.values())]
    if name is None:
        variable = pm.CustomDist.dist(*arguments, **keywords)
    else:
        variable = pm.CustomDist(name, *arguments, **keywords)
    methods = {"logccdf": logccdf} | ({"icdf": icdf} if len(material.populations) == 1 else {})
    _declare(variable, class_name, methods)
    return variable


def _declare(variable: Any, class_name: str, methods: dict[str, Any]) -> None:
    """Give a variable the methods for which `pm.CustomDist` has no keyword.

    PyMC takes them from any `Distribution` that names the variable's type, which is its alone.
    """
    while not isinstance(variable.owner.op, pt.random.op.RandomVariable):
        variable = variable.owner.inputs[0]  # `total_size` wraps it
    type(class_name, (pm.Continuous,), {"rv_type": type(variable.owner.op), **methods})


def _log_failure_probability(log_hazard: Any) -> Any:
    """Return ln(1 - exp(-H)), with all its digits even where it is nearly 0.

    `pm.Truncated` takes the mass between two bounds from the difference of two such values.
    """
    middle = pt.clip(log_hazard, -40.0, 7.0)  # beyond, it is ln H or 0 to the last digit
    return pt.where(log_hazard < -40.0, log_hazard, pt.log1mexp(-pt.exp(middle)))
