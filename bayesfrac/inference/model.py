"""The PyMC model of a formulation."""

from typing import Any

import numpy as np

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.inference.formulation import Formulation
from bayesfrac.inference.libraries import pm, pt
from bayesfrac.inference.likelihood import log_likelihood, specimen_arrays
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


def model_data(formulation: Formulation) -> dict[str, Floats]:
    """Every number in the model, so that one compiled graph serves all studies of its structure."""
    data: dict[str, Any] = {
        **specimen_arrays(formulation.evidence, formulation.working_size),
        "observed": formulation.evidence.observed,
        "log_size_ratio": formulation.log_size_ratio,
    }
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
    with pm.Model(model=None, check_bounds=False) as model:
        data = {name: pm.Data(name, value) for name, value in model_data(formulation).items()}
        working = {name: _parameter(formulation, name, data) for name in formulation.priors}

        for name, value in formulation.reported(PYTENSOR, working, data["log_size_ratio"]).items():
            if name not in model.named_vars and f"{name}_fixed" not in data:
                pm.Deterministic(name, value)

        if len(formulation.evidence):
            pm.CustomDist(
                "specimens",
                log_likelihood(PYTENSOR, formulation.law, working, data),
                logp=lambda observed, pointwise: pointwise,
                observed=data["observed"],
            )
    return model


def _parameter(formulation: Formulation, name: str, data: dict[str, Any]) -> Any:
    prior = formulation.priors[name]
    if prior.is_fixed:
        return data[f"{name}_fixed"]
    label = variable_name(formulation, name)
    centre, spread = data[f"{name}_centre"], data[f"{name}_spread"]
    if prior.family == "normal":
        return pm.Normal(label, centre, spread)
    if prior.family == "half-normal":
        above_floor = pm.HalfNormal(label, spread)
    else:
        above_floor = pm.LogNormal(label, centre, spread)
    return prior.floor + above_floor if prior.floor else above_floor
