"""The PyMC model of a formulation, and its density as the sampler takes it."""

from typing import Any

from bayesfrac.inference.batches import effect_name, varied
from bayesfrac.inference.centring import first_guess, members_with_places, uncentred
from bayesfrac.inference.formulation import Formulation
from bayesfrac.inference.inputs import ORIGIN_UNKNOWN, all_inputs, model_data, static_shape
from bayesfrac.inference.likelihood import log_likelihood, log_likelihood_of_origins
from bayesfrac.inference.pymc_library import compile_with_gradient, graph_replace, pm, pt
from bayesfrac.laws.law import MODULUS
from bayesfrac.laws.maths import Maths

PYTENSOR = Maths(
    exp=pt.exp,
    expm1=pt.expm1,
    log=pt.log,
    softplus=pt.softplus,
    sigmoid=pt.sigmoid,
    minimum=pt.minimum,
    maximum=pt.maximum,
    where=pt.where,
    cos=pt.cos,
    arccos=pt.arccos,
    combine=lambda weights, table: (weights[..., None] * table).sum(axis=-2),
)


def variable_name(formulation: Formulation, name: str) -> str:
    """The name of the random variable that carries a parameter's prior."""
    if floor := formulation.priors[name].floor:
        return f"{name}_minus_{floor:g}"
    return f"{name}_as_tested" if formulation.is_restated(name) else name


def build_model(formulation: Formulation) -> Any:
    """The priors and the likelihood, with each reported parameter under its own name."""
    law = formulation.law
    with pm.Model(model=None, check_bounds=False) as model:
        members = [_member(model, each, prefix) for prefix, each in formulation.members.items()]
        if len(formulation.evidence):
            working, data = members[0]
            if formulation.populations:
                unknown = pm.Data(ORIGIN_UNKNOWN, formulation.evidence.origin_unknown.astype(float))
                pointwise = log_likelihood_of_origins(PYTENSOR, law, members, unknown)
            else:
                pointwise = log_likelihood(PYTENSOR, law, working, data)
            pm.CustomDist(
                "specimens", pointwise, logp=lambda _, each: each, observed=data["observed"]
            )
    return model


def _member(
    model: Any, formulation: Formulation, prefix: str
) -> tuple[dict[str, Any], dict[str, Any]]:
    """One population's parameters, as its specimens have them, and its data."""
    data = {
        name: pm.Data(prefix + name, value, shape=static_shape(name, value))
        for name, value in model_data(formulation).items()
    }
    working: dict[str, Any] = {}
    for name in sorted(formulation.priors, key=lambda each: bool(formulation.priors[each].per)):
        working[name] = _parameter(formulation, name, data | working, prefix)
    for name, value in formulation.reported(PYTENSOR, working, data["log_size_ratio"]).items():
        if prefix + name not in model.named_vars and f"{name}_fixed" not in data:
            pm.Deterministic(prefix + name, value)

    if formulation.spreads:
        effects, count = {}, len(formulation.evidence.batches)
        for name in formulation.spreads:
            by_batch = pm.Normal(effect_name(name), 0, working[name], shape=count)
            effects[name] = (data["in_batch"] * by_batch).sum(axis=1, keepdims=True)
        working = varied(PYTENSOR, formulation.law, working, effects, data["log_tested_ratio"])
    return working, data


def _parameter(formulation: Formulation, name: str, data: dict[str, Any], prefix: str) -> Any:
    prior = formulation.priors[name]
    if prior.is_fixed:
        return data[f"{name}_fixed"]
    label = prefix + variable_name(formulation, name)
    centre, spread = data[f"{name}_centre"], data[f"{name}_spread"]
    if prior.per == MODULUS:
        spread = spread * formulation.law.modulus(PYTENSOR, data, data["log_typical_stress"])
    elif prior.per:
        spread = spread * data[prior.per]
    if prior.family == "normal":
        return pm.Normal(label, centre, spread)
    if prior.family == "half-normal":
        above_floor = pm.HalfNormal(label, spread)
    else:
        above_floor = pm.LogNormal(label, centre, spread)
    return prior.floor + above_floor if prior.floor else above_floor


def compile_density(formulation: Formulation) -> Any:
    """A Numba function of a point, the weight of the prior, and `all_inputs`."""
    model = build_model(formulation)
    point = pt.dvector("point", shape=(len(first_guess(formulation)),))
    prior_weight = pt.dscalar("prior_weight")
    inputs = {
        name: pt.tensor(name, shape=static_shape(name, value))
        for name, value in all_inputs(formulation).items()
    }

    replacements = {model[name]: inputs[name] for name in inputs if name in model.named_vars}
    log_jacobian = 0.0
    for prefix, member, place in members_with_places(formulation):
        own = {name: inputs[prefix + name] for name in all_inputs(member)}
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
