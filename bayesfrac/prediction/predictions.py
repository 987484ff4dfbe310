"""Admissible stress, lifetime and failure probability, each as median, bound and predictive."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.core.roots import LOG_LIMIT, Rising
from bayesfrac.core.warm_search import Solver
from bayesfrac.prediction.bundle_history import log_bundle_strength
from bayesfrac.prediction.estimates import (
    Estimate,
    Prediction,
    limit,
    log_limits,
    lower_bound,
    of_draws,
    probability,
)
from bayesfrac.prediction.load_range import load_range, required_proof
from bayesfrac.prediction.risk import Risk
from bayesfrac.prediction.shared_work import Remembered, SharedWork
from bayesfrac.prediction.sweep import Span
from bayesfrac.prediction.unseen import UnseenFlaws

# For these the safe side is the upper one.
SAFE_IF_HIGH = (
    "failure_probability",
    "proof_loss",
    "required_proof_stress",
    "required_proof_load",
    "least_load",
)
_STEP_OF_LIFE = 3.0


def admissible_bound(source: Risk | UnseenFlaws, shared: SharedWork | None = None) -> Estimate:
    """The design value alone, at a fraction of the cost of `predict_all`."""
    service, risk = source.service, source if isinstance(source, Risk) else source.risk
    target = service.failure_probability or 0

    def search() -> Estimate:
        rising = risk.engine.searchable(
            lambda x, which: source.log_hazard(x, service.log_life, which),
            risk.span_of_stress,
            target,
            [service.credibility],
        )
        return lower_bound(log_limits(rising, len(source), target), service.credibility)

    # The draws that stand for all in the bound for unseen flaws are picked for the stress.
    return shared.of(risk).once("bound", search) if shared and source is risk else search()


def deciding_bound(
    risk: Risk, unseen: UnseenFlaws | None = None, shared: SharedWork | None = None
) -> float:
    """The bound of the admissible stress, or without a target that of the failure probability."""
    sources: list[Risk | UnseenFlaws] = [risk, unseen] if unseen else [risk]
    if risk.service.failure_probability is None:
        return max(_failure_probability(source).bound.value for source in sources)
    return min(admissible_bound(source, shared).value for source in sources)


def predict_all(
    risk: Risk, unseen: UnseenFlaws | None = None, shared: SharedWork | None = None
) -> dict[str, Prediction]:
    """Every prediction for which the requirement gives what is needed.

    The bounds for `unseen` flaws compete with the law's. Where loads are ranges, the medians are
    for their middle, and all else is for their worst ends.
    """
    shared = shared or SharedWork()
    found = _predictions(risk, unseen, shared.of(risk))
    if not risk.service.has_ranges:
        return found
    at_middle = risk.in_service(risk.service.at_middle())
    middle = _predictions(at_middle, None, shared.of(at_middle))
    return {name: own._replace(median=middle[name].median) for name, own in found.items()}


def predict_for_any_stress(risk: Risk, shared: SharedWork) -> dict[str, Prediction]:
    """The admissible stress and the loss in a stated proof, as far as they are asked for."""
    service, remembered, found = risk.service, shared.of(risk), {}
    if service.failure_probability is not None and risk.material.reach.other_stresses:
        found["admissible_stress"] = _admissible_stress(risk, None, remembered)
    if service.log_proof is not None:
        found["proof_loss"] = _proof_loss(risk, service.log_proof, remembered)
    return found


def proof_with_its_loss(laws: Sequence[tuple[Risk, UnseenFlaws | None]]) -> tuple[float, float]:
    """The proof stress that is needed under all these laws, and the greatest share it may break."""
    proof = max(_required_proof_stress(*own, Remembered()).bound.value for own in laws)
    if not 0 < proof < np.inf:
        return proof, 1.0
    log_proof = float(np.log(proof))
    return proof, max(_proof_loss(risk, log_proof, Remembered()).bound.value for risk, _ in laws)


def _predictions(
    risk: Risk, unseen: UnseenFlaws | None, remembered: Remembered
) -> dict[str, Prediction]:
    service, reach = risk.service, risk.material.reach
    predictions: dict[str, Prediction] = {}
    has_target = service.failure_probability is not None
    if has_target and reach.other_stresses:
        predictions |= _with_load("admissible", _admissible_stress(risk, unseen, remembered), risk)
        predictions |= load_range(risk, unseen)
    if service.stress is not None:
        if has_target and risk.ages:
            predictions["lifetime"] = _lifetime(risk, unseen, remembered)
            if service.frequency:
                predictions["cycles"] = predictions["lifetime"].scaled(service.frequency, "")
        if not reach.other_stresses and service.life is None:
            return predictions  # nothing is known of the moment of loading
        predictions["failure_probability"] = _failure_probability(risk, unseen)
        if service.loads and service.find_proof:
            predictions["required_proof_load"], proved = required_proof(risk, unseen)
            # This proof hangs on which flaws are allowed for, so nothing after it is shared.
            risk, remembered = risk.in_service(proved), Remembered()
        elif has_target and not service.loads and (service.find_proof or service.proof_stress):
            required = _required_proof_stress(risk, unseen, remembered)
            predictions |= _with_load("required_proof", required, risk)
    if service.asks_something:
        predictions |= _of_proof(risk, predictions, remembered)
        predictions |= remembered.once("material", partial(_of_material, risk))
    return predictions


def _with_load(name: str, stress: Prediction, risk: Risk) -> dict[str, Prediction]:
    """A stress by its name, and the single load that causes it, if there is one."""
    found = {f"{name}_stress": stress}
    if not risk.service.loads and (load := risk.part.body.load):
        found[f"{name}_load"] = stress.scaled(1 / load.stress, load.unit)
    return found


def _failure_probability(
    source: Risk | UnseenFlaws, unseen: UnseenFlaws | None = None
) -> Prediction:
    service = source.service
    log_hazard = source.log_hazard(np.log(service.stress or 1.0), service.log_life)
    found = probability(log_hazard, service.credibility)
    if not unseen:
        return found
    value = _failure_probability(unseen).bound.value
    error = value * (1 - value) * unseen.modulus * unseen.mc_error
    return found.held_to(Estimate(value, error), is_upper=True)


class _Search(NamedTuple):
    """For where the risk reaches the target. `log_hazard` takes a source, and then is `Rising`.

    It rises with ln of the unknown, times `sign`.
    """

    log_hazard: Callable[..., Floats]
    span: Span
    unit: str = "MPa"
    sign: int = 1
    log_ceiling: float = np.inf

    def under_law(self, risk: Risk, *solvers: Solver) -> Prediction:
        target, credibility = risk.service.failure_probability or 0, risk.service.credibility
        rising, options = self._rising(risk, risk), (self.unit, self.log_ceiling, self.sign)
        return limit(rising, len(risk), target, credibility, *options, *solvers)

    def held_to(self, unseen: UnseenFlaws | None, found: Prediction, risk: Risk) -> Prediction:
        """What was found under the law, with the bound for unseen flaws if that is stricter."""
        if not unseen:
            return found
        bound = _unseen_limit(self._rising(unseen, risk), unseen, self.sign)
        return found.held_to(bound, is_upper=self.sign < 0)

    def _rising(self, source: Risk | UnseenFlaws, risk: Risk) -> Rising:
        target, quantiles = risk.service.failure_probability, (risk.service.credibility, 0.5, None)
        return risk.engine.searchable(
            partial(self.log_hazard, source), self.span, target or 0, quantiles
        )


def _admissible_stress(
    risk: Risk, unseen: UnseenFlaws | None, remembered: Remembered
) -> Prediction:
    log_life = risk.service.log_life
    search = _Search(lambda of, x, which: of.log_hazard(x, log_life, which), risk.span_of_stress)
    found = remembered.once("admissible stress", partial(search.under_law, risk))
    return search.held_to(unseen, found, risk)


def _lifetime(risk: Risk, unseen: UnseenFlaws | None, remembered: Remembered) -> Prediction:
    log_stress = np.log(risk.service.stress or 1.0)
    search = _Search(
        lambda of, x, which: of.log_hazard(log_stress, x, which),
        Span(risk.service.log_life or 0.0, _STEP_OF_LIFE, 2 * LOG_LIMIT),
        unit="h",
        log_ceiling=LOG_LIMIT,
    )
    solvers = (remembered.solver(name, log_stress) for name in ("lives", "mean life"))
    return search.held_to(unseen, search.under_law(risk, *solvers), risk)


def _required_proof_stress(
    risk: Risk, unseen: UnseenFlaws | None, remembered: Remembered
) -> Prediction:
    log_stress, log_life = np.log(risk.service.stress or 1.0), risk.service.log_life
    search = _Search(
        lambda of, x, which: of.log_hazard(log_stress, log_life, which, log_proof=-x),
        Span(-log_stress),
        sign=-1,
    )
    solvers = (remembered.solver(name, log_stress) for name in ("proofs", "mean proof"))
    return search.held_to(unseen, search.under_law(risk, *solvers), risk)


def _unseen_limit(log_hazard: Rising, unseen: UnseenFlaws, sign: int) -> Estimate:
    def limit_with(shift: float) -> float:
        target = unseen.service.failure_probability or 0
        return float(np.exp(sign * log_limits(lambda *x: log_hazard(*x) + shift, 1, target)[0]))

    value = limit_with(0.0)
    has_error = unseen.mc_error and 0 < value < np.inf
    return Estimate(
        value, abs(limit_with(unseen.modulus * unseen.mc_error) - value) if has_error else 0.0
    )


def _of_proof(
    risk: Risk, predictions: dict[str, Prediction], remembered: Remembered
) -> dict[str, Prediction]:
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
    found["proof_loss"] = _proof_loss(risk, log_proof, remembered)
    if service.stress is not None and risk.ages:
        lives = risk.engine.log_guaranteed_life(np.log(service.stress), log_proof)
        found["guaranteed_life"] = of_draws(np.minimum(lives, LOG_LIMIT), service.credibility, "h")
    return found


def _proof_loss(risk: Risk, log_proof: float, remembered: Remembered) -> Prediction:
    return remembered.once(
        ("proof loss", log_proof),
        lambda: probability(risk.engine.log_hazard_of_proof(log_proof), risk.service.credibility),
    )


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
