"""Admissible stress, lifetime and failure probability, each as median, bound and predictive."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.core.roots import LOG_LIMIT, Rising, solve_rising
from bayesfrac.design.bundle_history import log_bundle_strength
from bayesfrac.design.estimates import (
    Estimate,
    Prediction,
    limit,
    log_limits,
    lower_bound,
    of_draws,
    probability,
)
from bayesfrac.design.risk import Risk
from bayesfrac.design.unseen import UnseenFlaws

# For these the safe side is the upper one.
SAFE_IF_HIGH = ("failure_probability", "proof_loss", "required_proof_stress", "required_proof_load")


def admissible_bound(risk: Risk | UnseenFlaws) -> Estimate:
    """The design value alone, at a fraction of the cost of `predict_all`."""
    service = risk.service
    roots = log_limits(
        lambda x, which: risk.log_hazard(x, service.log_life, which),
        len(risk),
        service.failure_probability or 0,
    )
    return lower_bound(roots, service.credibility)


def deciding_bound(risk: Risk, unseen: UnseenFlaws | None = None) -> float:
    """That of the admissible stress, or without a target that of the failure probability."""
    sources: list[Risk | UnseenFlaws] = [risk, unseen] if unseen else [risk]
    if risk.service.failure_probability is None:
        return max(_failure_probability(source).bound.value for source in sources)
    return min(admissible_bound(source).value for source in sources)


def _failure_probability(risk: Risk | UnseenFlaws) -> Prediction:
    service = risk.service
    log_hazard = risk.log_hazard(np.log(service.stress or 1.0), service.log_life)
    return probability(log_hazard, service.credibility)


def predict_all(risk: Risk, unseen: UnseenFlaws | None = None) -> dict[str, Prediction]:
    """Every prediction for which the requirement gives what is needed.

    The bounds for `unseen` flaws compete with the law's.
    """
    service, load = risk.service, risk.part.body.load
    target, credibility, log_life = (
        service.failure_probability,
        service.credibility,
        service.log_life,
    )
    predictions = {}

    def add_limit(
        name: str, log_hazard: Callable[..., Floats], unit: str, sign: int = 1, **options: float
    ) -> None:
        of_law = partial(log_hazard, risk)
        found = limit(of_law, len(risk), target or 0, credibility, unit, sign=sign, **options)
        if unseen:
            bound = _unseen_limit(partial(log_hazard, unseen), unseen, sign)
            found = found.held_to(bound, is_upper=name in SAFE_IF_HIGH)
        predictions[name] = found
        if load and name.endswith("_stress"):
            predictions[name.replace("_stress", "_load")] = found.scaled(1 / load.stress, load.unit)

    if target is not None:
        add_limit(
            "admissible_stress", lambda of, x, which: of.log_hazard(x, log_life, which), "MPa"
        )
    if service.stress is not None:
        log_stress = np.log(service.stress)
        if target is not None and risk.ages:
            add_limit(
                "lifetime",
                lambda of, x, which: of.log_hazard(log_stress, x, which),
                "h",
                log_ceiling=LOG_LIMIT,
            )
        found = _failure_probability(risk)
        if unseen:
            value = _failure_probability(unseen).bound.value
            error = value * (1 - value) * unseen.modulus * unseen.mc_error
            found = found.held_to(Estimate(value, error), is_upper=True)
        predictions["failure_probability"] = found
        if target is not None and (service.find_proof or service.proof_stress):
            add_limit(
                "required_proof_stress",
                lambda of, x, which: of.log_hazard(log_stress, log_life, which, log_proof=-x),
                "MPa",
                sign=-1,
            )
    if service.asks_something:
        predictions |= _of_proof(risk, predictions) | _of_material(risk)
    return predictions


def _unseen_limit(log_hazard: Rising, unseen: UnseenFlaws, sign: int) -> Estimate:
    def limit_with(shift: float) -> float:
        target = unseen.service.failure_probability or 0
        return float(np.exp(sign * log_limits(lambda *x: log_hazard(*x) + shift, 1, target)[0]))

    value = limit_with(0.0)
    has_error = unseen.mc_error and 0 < value < np.inf
    return Estimate(
        value, abs(limit_with(unseen.modulus * unseen.mc_error) - value) if has_error else 0.0
    )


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
