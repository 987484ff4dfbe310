"""The model's log density and gradient in the sampler's coordinates, compiled once a structure."""

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.inference.centring import anchors, uncentred
from bayesfrac.inference.formulation import Formulation
from bayesfrac.inference.libraries import compile_with_gradient, graph_replace, pt
from bayesfrac.inference.model import PYTENSOR, build_model, model_data, variable_name
from bayesfrac.inference.optimum import Density

_compiled: dict[Hashable, Callable[..., Any]] = {}


def densities(formulation: Formulation) -> tuple[Density, Density]:
    """The log posterior and the log-likelihood, each with its gradient."""
    data = model_data(formulation) | anchors(formulation)
    structure = (
        formulation.law.name,
        tuple(data),
        tuple((prior.family, prior.vague) for prior in formulation.priors.values()),
    )
    if structure not in _compiled:
        _compiled[structure] = _compile(formulation, data)
    function = _compiled[structure]

    def bind(prior_weight: float) -> Density:
        arguments = (np.array(prior_weight), *data.values())

        def density(point: Floats) -> tuple[float, Floats]:
            value, gradient = function(point, *arguments)
            return float(value), gradient

        return density

    return bind(1.0), bind(0.0)


def _compile(formulation: Formulation, data: dict[str, Floats]) -> Callable[..., Any]:
    model = build_model(formulation)
    point = pt.dvector("point", shape=(len(formulation.free),))
    prior_weight = pt.dscalar("prior_weight")
    inputs = {name: pt.tensor(name, shape=(None,) * value.ndim) for name, value in data.items()}

    fixed = {
        name: inputs[f"{name}_fixed"] for name in formulation.priors if f"{name}_fixed" in data
    }
    coordinates, log_jacobian = uncentred(PYTENSOR, formulation, point, fixed, inputs)
    replacements = {model[name]: inputs[name] for name in data if name in model.named_vars}
    for name in formulation.free:
        variable = model[variable_name(formulation, name)]
        replacements[model.rvs_to_values[variable]] = coordinates[name]

    terms = [model.logp(model.observed_RVs), model.logp(model.free_RVs)]
    log_likelihood, log_prior = graph_replace(terms, replacements, strict=False)
    total = log_likelihood + prior_weight * (log_prior + log_jacobian)
    return compile_with_gradient([point, prior_weight, *inputs.values()], total)
