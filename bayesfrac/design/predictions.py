"""Admissible stress, lifetime and failure probability, each as median, bound and predictive."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bayesfrac.core.roots import LOG_LIMIT, solve_rising
from bayesfrac.design.bundle_history import log_bundle_strength
from bayesfrac.design.estimates import (
    Estimate,
    Prediction,
    limit,
    lower_bound,
    of_draws,
    probability,
)
from bayesfrac.design.risk import Risk

# For these the safe side is the upper one.
SAFE_IF_HIGH = ("failure_probability", "proof_loss", "required_proof_stress", "required_proof_load")


def admissible_bound(risk: Risk) -> Estimate:
    """The design value alone, at a fraction of the cost of `predict_all`."""
    service = risk.service
    roots = risk.log_stress_at(service.failure_probability or 0, service.log_life)
    return lower_bound(roots, service.credibility)


def predict_all(risk: Risk) -> dict[str, Prediction]:
    """Every prediction for which the requirement gives what is needed."""
    service, load = risk.service, risk.part.body.load
    target, credibility, log_life = (
        service.failure_probability,
        service.credibility,
        service.log_life,
    )
    predictions = {}

    def add_limit(
        name: str, log_hazard: Callable[..., np.ndarray], unit: str, **options: float
    ) -> None:
        predictions[name] = limit(log_hazard, len(risk), target or 0, credibility, unit, **options)
        if load and name.endswith("_stress"):
            scaled = predictions[name].scaled(1 / load.stress, load.unit)
            predictions[name.replace("_stress", "_load")] = scaled

    if target is not None:
        add_limit("admissible_stress", lambda x, which: risk.log_hazard(x, log_life, which), "MPa")
    if service.stress is not None:
        log_stress = np.log(service.stress)
        if target is not None and risk.ages:
            add_limit(
                "lifetime",
                lambda x, which: risk.log_hazard(log_stress, x, which),
                "h",
                log_ceiling=LOG_LIMIT,
            )
        predictions["failure_probability"] = probability(
            risk.log_hazard(log_stress, log_life), credibility
        )
        if target is not None and (service.find_proof or service.proof_stress):
            add_limit(
                "required_proof_stress",
                lambda x, which: risk.log_hazard(log_stress, log_life, which, log_proof=-x),
                "MPa",
                sign=-1,
            )
    if service.asks_something:
        predictions |= _of_proof(risk, predictions) | _of_material(risk)
    return predictions


def _of_proof(risk: Risk, predictions: dict[str, Prediction]) -> dict[str, Prediction]:
    """At the given proof stress, or else at the bound of the required one."""
    service, found = risk.service, {}
    proof = (
        predictions["required_proof_stress"].bound.value
        if service.find_proof
        else service.proof_stress
    )
    if proof is None:
        return {}
    log_proof = float(np.log(np.clip(proof, 1e-300, 1e300)))
    found["proof_loss"] = probability(risk.log_hazard_of_proof(log_proof), service.credibility)
    if service.stress is not None and risk.ages:
        proved, log_stress = (
            replace(risk, service=replace(service, proof_stress=np.exp(log_proof))),
            np.log(service.stress),
        )
        lives = solve_rising(
            lambda x, which: proved.log_excess_over_proof(log_stress, x, which), len(risk)
        )
        found["guaranteed_life"] = of_draws(np.minimum(lives, LOG_LIMIT), service.credibility, "h")
    return found


def _of_material(risk: Risk) -> dict[str, Prediction]:
    """The strength of a large bundle, and the times that the ageing reports."""
    service, found = risk.service, {}
    if risk.part.body.spectrum.fibres and not risk.material.lifetimes_alone:
        found["bundle_strength"] = of_draws(log_bundle_strength(risk), service.credibility, "MPa")
    for population in risk.material.populations:
        times = population.ageing.log_milestones(population.own(risk.draws), service.temperature)
        for name, log_time in population.prefixed(times).items():
            found[name] = of_draws(np.minimum(log_time, LOG_LIMIT), service.credibility, "h")
    return found
