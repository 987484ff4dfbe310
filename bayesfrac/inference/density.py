"""The model's log density and gradient in the sampler's coordinates, compiled once a structure."""

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.inference.batches import effect_name
from bayesfrac.inference.centring import anchors, first_guess, members_with_places, uncentred
from bayesfrac.inference.formulation import Formulation, prefixed
from bayesfrac.inference.libraries import compile_with_gradient, graph_replace, pt
from bayesfrac.inference.model import (
    ORIGIN_UNKNOWN,
    PYTENSOR,
    build_model,
    model_data,
    variable_name,
)
from bayesfrac.inference.optimum import Density

_compiled: dict[Hashable, Callable[..., Any]] = {}


def densities(formulation: Formulation) -> tuple[Density, Density]:
    """The log posterior and the log-likelihood, each with its gradient."""
    data = prefixed(
        {p: model_data(each) | anchors(each) for p, each in formulation.members.items()}
    )
    if formulation.populations:
        data[ORIGIN_UNKNOWN] = formulation.evidence.origin_unknown.astype(float)
    structure = (
        formulation.law.name,
        tuple(data),
        len(formulation.evidence.batches) * len(formulation.spreads),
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
    point = pt.dvector("point", shape=(len(first_guess(formulation)),))
    prior_weight = pt.dscalar("prior_weight")
    inputs = {name: pt.tensor(name, shape=(None,) * value.ndim) for name, value in data.items()}

    replacements = {model[name]: inputs[name] for name in data if name in model.named_vars}
    log_jacobian = 0.0
    for prefix, member, place in members_with_places(formulation):
        own = {name: inputs[prefix + name] for name in (*model_data(member), *anchors(member))}
        fixed = {name: own[f"{name}_fixed"] for name in member.priors if f"{name}_fixed" in own}
        coordinates, of_member = uncentred(PYTENSOR, member, point[place], fixed, own)
        log_jacobian = log_jacobian + of_member
        for name in member.free:
            variable = model[prefix + variable_name(member, name)]
            replacements[model.rvs_to_values[variable]] = coordinates[name]
    for name, place in formulation.effect_places.items():
        replacements[model.rvs_to_values[model[effect_name(name)]]] = point[place]

    terms = [model.logp(model.observed_RVs), model.logp(model.free_RVs)]
    log_likelihood, log_prior = graph_replace(terms, replacements, strict=False)
    total = log_likelihood + prior_weight * (log_prior + log_jacobian)
    return compile_with_gradient([point, prior_weight, *inputs.values()], total)
