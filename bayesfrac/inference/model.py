"""The PyMC model of a formulation."""

from typing import Any

import numpy as np

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.inference.batches import effect_name, varied
from bayesfrac.inference.formulation import Formulation
from bayesfrac.inference.libraries import pm, pt
from bayesfrac.inference.likelihood import (
    log_likelihood,
    log_likelihood_of_origins,
    specimen_arrays,
)
from bayesfrac.laws.maths import Maths

ORIGIN_UNKNOWN = "origin_unknown"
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


def model_data(formulation: Formulation) -> dict[str, Floats]:
    """Every number in the model, so that one compiled graph serves all studies of its structure."""
    data: dict[str, Any] = {
        **specimen_arrays(formulation.evidence, formulation.working_size),
        "observed": formulation.evidence.observed,
        "log_size_ratio": formulation.log_size_ratio,
    }
    if formulation.spreads:
        data["in_batch"] = np.eye(len(formulation.evidence.batches))[
            formulation.evidence.batch_index
        ]
        data["log_tested_ratio"] = formulation.log_tested_ratio
    for name, prior in formulation.priors.items():
        if prior.is_fixed:
            data[f"{name}_fixed"] = prior.lower
        else:
            data[f"{name}_centre"], data[f"{name}_spread"] = prior.centre_and_spread()
    return {name: np.array(value, dtype=float, order="C") for name, value in data.items()}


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
    data = {name: pm.Data(prefix + name, value) for name, value in model_data(formulation).items()}
    working = {name: _parameter(formulation, name, data, prefix) for name in formulation.priors}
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
    if prior.family == "normal":
        return pm.Normal(label, centre, spread)
    if prior.family == "half-normal":
        above_floor = pm.HalfNormal(label, spread)
    else:
        above_floor = pm.LogNormal(label, centre, spread)
    return prior.floor + above_floor if prior.floor else above_floor
