"""Admissible stress, lifetime and failure probability, each as median, bound and predictive."""

from collections.abc import Callable
from functools import partial

import numpy as np

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.core.roots import LOG_LIMIT, Rising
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
from bayesfrac.design.load_range import load_range, required_proof
from bayesfrac.design.risk import Risk
from bayesfrac.design.sweep import Span
from bayesfrac.design.unseen import UnseenFlaws

# For these the safe side is the upper one.
SAFE_IF_HIGH = (
    "failure_probability",
    "proof_loss",
    "required_proof_stress",
    "required_proof_load",
    "least_load",
)
_STEP_OF_LIFE = 3.0


def admissible_bound(source: Risk | UnseenFlaws) -> Estimate:
    """The design value alone, at a fraction of the cost of `predict_all`."""
    service, risk = source.service, source if isinstance(source, Risk) else source.risk
    target = service.failure_probability or 0
    rising = risk.engine.searchable(
        lambda x, which: source.log_hazard(x, service.log_life, which),
        risk.span_of_stress,
        target,
        [service.credibility],
    )
    return lower_bound(log_limits(rising, len(source), target), service.credibility)


def deciding_bound(risk: Risk, unseen: UnseenFlaws | None = None) -> float:
    """The bound of the admissible stress, or without a target that of the failure probability."""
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

    The bounds for `unseen` flaws compete with the law's. Where loads are ranges, the medians are
    for their middle, and all else is for their worst ends.
    """
    found = _predictions(risk, unseen)
    if not risk.service.has_ranges:
        return found
    middle = _predictions(risk.in_service(risk.service.at_middle()), None)
    return {name: own._replace(median=middle[name].median) for name, own in found.items()}


def _predictions(risk: Risk, unseen: UnseenFlaws | None) -> dict[str, Prediction]:
    service = risk.service
    load = None if service.loads else risk.part.body.load
    target, credibility, log_life = (
        service.failure_probability,
        service.credibility,
        service.log_life,
    )
    predictions = {}

    def add_limit(
        name: str, log_hazard: Callable[..., Floats], span: Span, sign: int = 1, **options: float
    ) -> None:
        def rising(source: Risk | UnseenFlaws) -> Rising:
            quantiles = credibility, 0.5, None
            return risk.engine.searchable(partial(log_hazard, source), span, target or 0, quantiles)

        unit = "h" if name == "lifetime" else "MPa"
        found = limit(rising(risk), len(risk), target or 0, credibility, unit, sign=sign, **options)
        if unseen:
            bound = _unseen_limit(rising(unseen), unseen, sign)
            found = found.held_to(bound, is_upper=name in SAFE_IF_HIGH)
        predictions[name] = found
        if load and name.endswith("_stress"):
            predictions[name.replace("_stress", "_load")] = found.scaled(1 / load.stress, load.unit)

    at_one_stress = not risk.material.reach.other_stresses
    if target is not None and not at_one_stress:
        add_limit(
            "admissible_stress",
            lambda of, x, which: of.log_hazard(x, log_life, which),
            risk.span_of_stress,
        )
        predictions |= load_range(risk, unseen)
    if service.stress is not None:
        log_stress = np.log(service.stress)
        if target is not None and risk.ages:
            add_limit(
                "lifetime",
                lambda of, x, which: of.log_hazard(log_stress, x, which),
                Span(log_life or 0.0, _STEP_OF_LIFE, 2 * LOG_LIMIT),
                log_ceiling=LOG_LIMIT,
            )
        if at_one_stress and log_life is None:  # nothing is known of the moment of loading
            return predictions
        found = _failure_probability(risk)
        if unseen:
            value = _failure_probability(unseen).bound.value
            error = value * (1 - value) * unseen.modulus * unseen.mc_error
            found = found.held_to(Estimate(value, error), is_upper=True)
        predictions["failure_probability"] = found
        if service.loads and service.find_proof:
            predictions["required_proof_load"], service = required_proof(risk, unseen)
            risk = risk.in_service(service)
        elif (
            target is not None
            and not service.loads
            and (service.find_proof or service.proof_stress)
        ):
            add_limit(
                "required_proof_stress",
                lambda of, x, which: of.log_hazard(log_stress, log_life, which, log_proof=-x),
                Span(-log_stress),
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
    """The loss and the guaranteed life: at the given proof, or at the bound of the required one."""
    service, found = risk.service, {}
    proof = (
        predictions["required_proof_stress"].bound.value
        if service.find_proof
        else service.proof_stress
    )
    if proof is None:
        return {}
    log_proof = float(np.log(np.clip(proof, 1e-300, 1e300)))
    found["proof_loss"] = probability(
        risk.engine.log_hazard_of_proof(log_proof), service.credibility
    )
    if service.stress is not None and risk.ages:
        lives = risk.engine.log_guaranteed_life(np.log(service.stress), log_proof)
        found["guaranteed_life"] = of_draws(np.minimum(lives, LOG_LIMIT), service.credibility, "h")
    return found


def _of_material(risk: Risk) -> dict[str, Prediction]:
    """The strength of a large bundle, and the times that the ageing reports."""
    service, found = risk.service, {}
    if risk.part.body.spectrum.fibres and risk.material.reach.fast_fracture:
        found["bundle_strength"] = of_draws(log_bundle_strength(risk), service.credibility, "MPa")
    for population in risk.material.populations:
        times = population.ageing.log_milestones(population.own(risk.draws), service.temperature)
        for name, log_time in population.prefixed(times).items():
            found[name] = of_draws(np.minimum(log_time, LOG_LIMIT), service.credibility, "h")
    return found
