"""Crack velocity against K/K_Ic: model-free after Fett and Munz, and under the fitted form."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from bayesfrac.ageing.arrhenius import DRIFT, REFERENCE, log_speed
from bayesfrac.ageing.growth_law import GrowthLaw
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.core.observations import Observations
from bayesfrac.core.pointwise import log_intensities
from bayesfrac.core.ranks import SAME_SIZE, SAME_STRESS, alike, weibull_ranks
from bayesfrac.laws.maths import NUMPY, Tensor
from bayesfrac.prediction.risk import Risk

# Fett et al. saw the power law hold up to this K/K_Ic.
POWER_LAW_LIMIT = 0.75
_LEAST_PAIRS = 7


class Curve(NamedTuple):
    """K/K_Ic as each test began, v/(K_Ic/Y)² there in 1/(MPa² h), and the test stress."""

    intensity: Floats
    velocity: Floats
    stress: Floats


def _pairs(observations: Observations) -> Iterator[tuple[Floats, Floats, Floats]]:
    """Stress, lifetime, and the inert strength of the same rank, for each level of stress."""
    observations = observations.at_midpoints
    unproved = (observations.proof == 0) & ~observations.summarised
    lifetimes = unproved & observations.static & ~(observations.cyclic | observations.stepped)
    strengths = unproved & ~observations.timed & ~observations.broke_on_loading
    inert = max(alike(observations.size, strengths, SAME_SIZE), key=np.sum, default=strengths)
    if observations.failed[inert].sum() < 2:
        return
    ranked, inert_ordinates = weibull_ranks(observations.stress, observations.failed, inert)
    inert_ordinates = inert_ordinates - np.log(observations.size[inert]).mean()
    for of_size in alike(observations.size, lifetimes, SAME_SIZE):
        for level in alike(observations.stress, of_size, SAME_STRESS):
            index, ordinates = weibull_ranks(observations.time, observations.broke, level)
            ordinates = ordinates - np.log(observations.size[level]).mean()
            # Ranks beyond the inert sample have no partner.
            partner = np.interp(ordinates, inert_ordinates, np.log(observations.stress[ranked]))
            paired = (ordinates > inert_ordinates[0] - 1e-9) & (
                ordinates < inert_ordinates[-1] + 1e-9
            )
            paired &= observations.held[index] & (np.exp(partner) > observations.stress[index])
            yield (
                observations.stress[index][paired],
                observations.time[index][paired],
                np.exp(partner[paired]),
            )


def model_free_curve(observations: Observations) -> Curve | None:
    """Equation 7 of Fett et al. (1987): v = -2 (K_Ic/Y)²/(t σc²) · d ln(σ/σc)/d ln(t σ²)."""
    # Ranks mean nothing across batches of different strength, or across kinds of flaw.
    is_mixed = len(observations.batches) > 1 or len(set(observations.origin) - {""}) > 1
    found = [] if is_mixed else list(_pairs(observations))
    if sum(len(stress) for stress, _, _ in found) < _LEAST_PAIRS:
        return None
    stress, time, inert = (np.concatenate(column) for column in zip(*found, strict=True))
    slopes = _local_slopes(np.log(time * stress**2), np.log(stress / inert))
    velocity = -2 * slopes / (time * inert**2)
    order = np.flatnonzero(velocity > 0)
    order = order[np.argsort((stress / inert)[order])]
    return Curve((stress / inert)[order], velocity[order], stress[order]) if len(order) else None


def curve_beside(risk: Risk, observations: Observations) -> Curve | None:
    """The model-free curve, if cracks grew in the tests at the temperature for which B holds."""
    if not grows_cracks(risk) or risk.material.has_retention:
        return None
    tested = observations.timed_temperatures
    is_alike = (abs(tested - risk.medians.get(REFERENCE.name, tested)) <= DRIFT).all()
    return model_free_curve(observations) if is_alike else None


def _local_slopes(x: Floats, y: Floats) -> Floats:
    """The derivative, from a line through the nearest quarter of the points."""
    slopes = np.zeros(len(x))
    for at, centre in enumerate(x):
        near = np.argsort(np.abs(x - centre))[: max(_LEAST_PAIRS, len(x) // 4)]
        offsets = x[near] - x[near].mean()
        slopes[at] = offsets @ y[near] / max(float(offsets @ offsets), 1e-300)
    return slopes


def scaled_velocity(risk: Risk, intensity: Floats) -> Floats:
    """v/(K_Ic/Y)² at the reference temperature, by intensity and draw."""
    curve, log_k = _form(risk).curve(NUMPY, risk.draws), np.log(intensity)[:, None]
    grows = True if curve.log_limit is None else log_k > curve.log_limit
    return np.exp(curve.log_rate(log_k)) * grows


def median_velocity(risk: Risk, log_intensity: Tensor) -> Tensor:
    """The same at the posterior medians, as if there were no fatigue limit."""
    return np.exp(np.clip(_form(risk).log_rate(NUMPY, risk.medians)(log_intensity), -600, 600))


def flaw_scale(draws: dict[str, Floats]) -> float | None:
    """(K_Ic/Y)² in MPa² mm, which turns those velocities into mm/h."""
    return (
        float(np.median(draws["toughness"] / draws["geometry_factor"]) ** 2)
        if "toughness" in draws
        else None
    )


def grows_cracks(risk: Risk) -> bool:
    """Tell whether the ageing is a form of crack growth, which all else in this module assumes."""
    return isinstance(risk.ageing, GrowthLaw)


def _form(risk: Risk) -> GrowthLaw:
    return cast(GrowthLaw, risk.ageing)


def tested_log_intensity(risk: Risk, observations: Observations) -> Floats:
    """ln K/K_Ic of each specimen that failed by crack growth, as it began, at the medians.

    Lifetimes alone give it less a constant.
    """
    return log_intensities(risk.material.populations[0], observations, risk.medians)


def service_log_intensity(risk: Risk, stress: float) -> float:
    """The same for the flaw that just lasts the life."""
    stage = risk.stage(np.log([stress]), risk.service.log_life or 0.0)
    return float(-risk.ageing.log_dose(risk.medians, stage)[0])


def without_high_intensities(risk: Risk, tests: Observations) -> Observations:
    """Of a steady lifetime that started above the limit, only that it was so short is kept.

    To drop it would lengthen the lives at its stress, and so lower n even under a true power law.
    """
    n, b = risk.medians["n"], risk.medians["B"]
    log_share = risk.material.populations[0].log_retained(risk.medians, tests.temperature)
    with np.errstate(over="ignore"):
        if risk.ageing.follows_temperature:
            b = b / np.exp(log_speed(risk.medians, tests.temperature.clip(100)))
        felt = tests.stress / np.exp(log_share)
        shortest = b / felt**2 * np.expm1(-(n - 2) * np.log(POWER_LAW_LIMIT))
    is_high = tests.static & ~(tests.cyclic | tests.stepped) & tests.broke & (tests.time < shortest)
    return replace(
        tests,
        lower=np.where(is_high, 0.0, tests.lower),
        upper=np.where(is_high, np.minimum(shortest, 1e100), tests.upper),
    )


def velocity_ratio(risk: Risk, observations: Observations, stress: float | None) -> float | None:
    """The slowest tested crack velocity, over that of the flaw that just lasts the life."""
    if not grows_cracks(risk) or not stress or risk.service.life is None:
        return None
    if not len(tested := tested_log_intensity(risk, observations)):
        return None
    log_rate = _form(risk).log_rate(NUMPY, risk.medians)
    log_ratio = log_rate(tested.min()) - log_rate(service_log_intensity(risk, stress))
    return float(np.exp(np.clip(log_ratio, -690, 690)))
