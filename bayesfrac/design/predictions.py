"""Admissible stress, lifetime and failure probability, each as median, bound and predictive."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.design.monte_carlo import error_of_mean, quantile_with_error
from bayesfrac.design.risk import EVERY_DRAW, LOG_LIMIT, Risk, solve_rising
from bayesfrac.errors import UnidentifiedError
from bayesfrac.inference.formulation import Formulation
from bayesfrac.laws.maths import NUMPY, Tensor, log_failure_probability
from bayesfrac.requirement import Requirement
from bayesfrac.units import duration

ESTIMATES = ("median", "bound", "predictive")

# The limits of a float. Holding a life or a probability at one errs on the safe side.
LONGEST_LIFE = 1e300
LEAST_PROBABILITY = 1e-300


class Estimate(NamedTuple):
    value: float
    mc_error: float


class Prediction(NamedTuple):
    """`predictive_draws` is the effective number of draws that carry the predictive value."""

    median: Estimate
    bound: Estimate
    predictive: Estimate
    predictive_draws: float
    unit: str = ""

    def scaled(self, factor: float, unit: str) -> "Prediction":
        median, bound, predictive = (
            Estimate(each.value * factor, each.mc_error * factor)
            for each in (self.median, self.bound, self.predictive)
        )
        return Prediction(median, bound, predictive, self.predictive_draws, unit)


def check_answerable(formulation: Formulation, requirement: Requirement) -> None:
    if not requirement.asks_something:
        return
    life, evidence = requirement.life, formulation.evidence
    if life is not None and "n" not in formulation.priors:
        raise UnidentifiedError(
            "a life needs crack growth: add lifetime tests, or give n and B under [parameters]"
        )
    if formulation.lifetimes_alone:
        shortest = evidence.time[evidence.failed].min()
        if life is None or life < shortest:
            raise UnidentifiedError(
                "lifetimes alone cannot predict fast fracture, because they do not fix the inert "
                f"strength: give a life of at least the shortest tested, {duration(shortest)}, or "
                "add inert strength tests"
            )


def predict_all(risk: Risk, requirement: Requirement) -> dict[str, Prediction]:
    """Every prediction for which the requirement gives what is needed."""
    target, credibility = requirement.failure_probability, requirement.credibility
    log_life = requirement.log_life
    predictions = {}
    if target is not None:
        stress = predictions["admissible_stress"] = _limit(
            lambda x, which: risk.log_hazard(x, log_life, which), len(risk), target, credibility
        )._replace(unit="MPa")
        if load := risk.part.body.load:
            predictions["admissible_load"] = stress.scaled(1 / load.stress, load.unit)
    if requirement.stress is not None:
        log_stress = np.log(requirement.stress)
        if target is not None and "n" in risk.draws:
            predictions["lifetime"] = _limit(
                lambda x, which: risk.log_hazard(log_stress, x, which),
                len(risk),
                target,
                credibility,
                log_ceiling=LOG_LIMIT,
            )._replace(unit="h")
        log_hazard = risk.log_hazard(log_stress, log_life)
        predictions["failure_probability"] = _failure_probability(log_hazard, credibility)
    return predictions


def _from_logs(log_value: float, log_error: float) -> Estimate:
    value = float(np.exp(log_value))
    return Estimate(value, value * log_error if value and log_error else 0.0)


def _averaged(log_probability: Floats) -> tuple[float, float, float]:
    """ln of the mean probability, its relative error, and the draws that effectively carry it."""
    shares = np.exp(log_probability - log_probability.max())
    return (
        float(logsumexp(log_probability) - np.log(len(shares))),
        error_of_mean(shares) / shares.mean(),
        float(shares.sum() ** 2 / (shares**2).sum()),
    )


def _failure_probability(log_hazard: Floats, credibility: float) -> Prediction:
    log_probability = np.maximum(log_failure_probability(NUMPY, log_hazard), -LOG_LIMIT)
    log_mean, error, carrying = _averaged(log_probability)
    return Prediction(
        median=_from_logs(*quantile_with_error(log_probability, 0.5)),
        bound=_from_logs(*quantile_with_error(log_probability, credibility)),
        predictive=_from_logs(min(log_mean, 0.0), error),
        predictive_draws=carrying,
    )


def _limit(
    log_hazard: Callable[[Tensor, Tensor], Floats],
    draws: int,
    target: float,
    credibility: float,
    log_ceiling: float = np.inf,
) -> Prediction:
    """The stress or time at which the failure probability reaches the target."""
    log_target_hazard = np.log(-np.log1p(-target))
    roots = solve_rising(lambda x, which: log_hazard(x, which) - log_target_hazard, draws)
    roots = np.minimum(roots, log_ceiling)

    def averaged(x: float) -> tuple[float, float, float]:
        return _averaged(log_failure_probability(NUMPY, log_hazard(x, EVERY_DRAW)))

    root = solve_rising(lambda x, _: np.array([averaged(x[0])[0] - np.log(target)]), 1)[0]
    error, carrying = 0.0, float(draws)
    if np.isfinite(root):
        step = 1e-4
        slope = (averaged(root + step)[0] - averaged(root - step)[0]) / (2 * step)
        _, relative_error, carrying = averaged(root)
        error = relative_error / slope if slope > 0 else np.inf
    # Counted from the top, the bound falls on the same draw as that of the failure probability.
    negated_bound, bound_error = quantile_with_error(-roots, credibility)
    return Prediction(
        median=_from_logs(*quantile_with_error(roots, 0.5)),
        bound=_from_logs(-negated_bound, bound_error),
        predictive=_from_logs(min(root, log_ceiling), error),
        predictive_draws=carrying,
    )
