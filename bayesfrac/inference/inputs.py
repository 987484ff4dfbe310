"""Every number in a model, so that one compiled graph serves all studies of its structure."""

from typing import Any

import numpy as np

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.inference.centring import anchors
from bayesfrac.inference.evidence import Flags
from bayesfrac.inference.formulation import Formulation, prefixed
from bayesfrac.inference.likelihood import specimen_arrays
from bayesfrac.laws.law import MODULUS

ORIGIN_UNKNOWN = "origin_unknown"


def model_data(formulation: Formulation, kept: Flags | None = None) -> dict[str, Floats]:
    """Of one population. Leaving specimens out changes neither the structure nor the priors."""
    evidence, rows = formulation.evidence, slice(None) if kept is None else kept
    data: dict[str, Any] = {
        **specimen_arrays(evidence, formulation.working_size, rows),
        "observed": evidence.observed[rows],
        "log_size_ratio": formulation.log_size_ratio,
    }
    if formulation.spreads:
        data["in_batch"] = np.eye(len(evidence.batches))[evidence.batch_index[rows]]
        data["log_tested_ratio"] = formulation.log_tested_ratio
    if any(prior.per == MODULUS for prior in formulation.priors.values()):
        data["log_typical_stress"] = anchors(formulation)["log_strength"]
    for name, prior in formulation.priors.items():
        if prior.is_fixed:
            data[f"{name}_fixed"] = prior.lower
        else:
            data[f"{name}_centre"], data[f"{name}_spread"] = prior.centre_and_spread()
    return {name: np.array(value, dtype=float, order="C") for name, value in data.items()}


def all_inputs(formulation: Formulation, kept: Flags | None = None) -> dict[str, Floats]:
    """Of all populations, with what the sampler's coordinates are centred on."""
    members = formulation.members.items()
    data = prefixed({prefix: model_data(each, kept) | anchors(each) for prefix, each in members})
    if formulation.populations:
        unknown = formulation.evidence.origin_unknown
        data[ORIGIN_UNKNOWN] = (unknown if kept is None else unknown[kept]).astype(float)
    return data


def static_shape(name: str, value: Floats) -> tuple[int | None, ...]:
    """Uniformly stressed specimens have spectra of one entry, which need no sum."""
    if name.endswith(("weight", "log_relative")) and value.shape[-1] == 1:
        return None, 1
    return (None,) * value.ndim
