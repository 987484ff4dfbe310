"""Admissible stress, lifetime and failure probability, each as median, bound and predictive."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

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
from bayesfrac.design.roots import LOG_LIMIT, solve_rising
from bayesfrac.errors import UnidentifiedError, unknown
from bayesfrac.inference.formulation import Formulation
from bayesfrac.laws import oxidation
from bayesfrac.laws.maths import NUMPY
from bayesfrac.requirement import Requirement
from bayesfrac.units import duration, figure

# For these the safe side is the upper one.
SAFE_IF_HIGH = ("failure_probability", "proof_loss", "required_proof_stress", "required_proof_load")


def check_answerable(formulation: Formulation, requirement: Requirement) -> None:
    if not requirement.asks_something:
        return
    life, evidence, priors = requirement.life, formulation.evidence, formulation.priors
    if requirement.batch is not None and requirement.batch not in evidence.batches:
        raise UnidentifiedError(str(unknown("batch", requirement.batch, evidence.batches)))
    if "n" not in priors and (requirement.history or requirement.proof_time):
        raise UnidentifiedError(
            "a history or a proof_time needs crack growth, with n and B; oxidation takes neither"
        )
    if oxidation.oxidises(priors):
        _check_temperature(formulation, requirement)
    elif requirement.temperature is not None:
        raise UnidentifiedError(
            "temperature serves oxidation only; crack growth holds for the tests' own temperature"
        )
    elif life is not None and "n" not in priors:
        raise UnidentifiedError(
            "a life needs crack growth or oxidation: add lifetime tests, or give their "
            "[parameters], such as n and B"
        )
    if formulation.lifetimes_alone:
        shortest = evidence.time[evidence.failed].min()
        if life is None or life < shortest:
            raise UnidentifiedError(
                "lifetimes alone cannot predict fast fracture, because they do not fix the inert "
                f"strength: give a life of at least the shortest tested, {duration(shortest)}, or "
                "add inert strength tests"
            )
        if requirement.proof_stress or requirement.find_proof:
            raise UnidentifiedError("a proof test acts on inert strength; add inert strength tests")


def _check_temperature(formulation: Formulation, requirement: Requirement) -> None:
    temperature = requirement.temperature
    if temperature is None and requirement.life is not None:
        raise UnidentifiedError("a life under oxidation needs the temperature in the requirement")
    if temperature is not None and oxidation.ACTIVATION.name not in formulation.priors:
        tested = formulation.evidence.temperature.max()
        if abs(temperature - tested) > 0.5:
            raise UnidentifiedError(
                f"all lifetimes were measured at {figure(tested, 5)} K. For another temperature, "
                "test at two, or give activation_temperature under [parameters]"
            )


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
        predictions |= _of_proof(risk, predictions) | _of_bundle(risk)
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


def _of_bundle(risk: Risk) -> dict[str, Prediction]:
    if "sigma_0" not in risk.draws:
        return {}
    service, found = risk.service, {}
    if risk.part.body.spectrum.fibres:
        found["bundle_strength"] = of_draws(log_bundle_strength(risk), service.credibility, "MPa")
    if oxidation.oxidises(risk.draws) and risk.ages:
        log_time = oxidation.log_incubation(NUMPY, risk.draws, service.temperature)
        found["incubation_time"] = of_draws(
            np.minimum(log_time, LOG_LIMIT), service.credibility, "h"
        )
    return found
