"""Crack velocity against K/K_Ic: model-free after Fett and Munz, and under the fitted power law."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.design.risk import Risk
from bayesfrac.inference.evidence import Evidence
from bayesfrac.inference.ranks import SAME_SIZE, SAME_STRESS, alike, weibull_ranks
from bayesfrac.laws.crack_growth import LIFE_CONSTANT

# Fett et al. saw the power law hold up to this K/K_Ic.
POWER_LAW_LIMIT = 0.75
_LEAST_PAIRS = 7


class Curve(NamedTuple):
    """K/K_Ic as each test began, v/(K_Ic/Y)² there in 1/(MPa² h), and the test stress."""

    intensity: Floats
    velocity: Floats
    stress: Floats


def _pairs(evidence: Evidence) -> Iterator[tuple[Floats, Floats, Floats]]:
    """Stress, lifetime, and the inert strength of the same rank, for each level of stress."""
    unproved = (evidence.proof == 0) & ~evidence.summarised
    lifetimes = unproved & evidence.static
    strengths = unproved & ~evidence.timed & ~evidence.broke_on_loading
    inert = max(alike(evidence.size, strengths, SAME_SIZE), key=np.sum, default=strengths)
    if evidence.failed[inert].sum() < 2:
        return
    ranked, inert_ordinates = weibull_ranks(evidence.stress, evidence.failed, inert)
    inert_ordinates = inert_ordinates - np.log(evidence.size[inert]).mean()
    for of_size in alike(evidence.size, lifetimes, SAME_SIZE):
        for level in alike(evidence.stress, of_size, SAME_STRESS):
            index, ordinates = weibull_ranks(evidence.time, evidence.broke, level)
            ordinates = ordinates - np.log(evidence.size[level]).mean()
            # Ranks beyond the inert sample have no partner.
            partner = np.interp(ordinates, inert_ordinates, np.log(evidence.stress[ranked]))
            paired = (ordinates > inert_ordinates[0] - 1e-9) & (
                ordinates < inert_ordinates[-1] + 1e-9
            )
            paired &= evidence.held[index] & (np.exp(partner) > evidence.stress[index])
            yield (
                evidence.stress[index][paired],
                evidence.time[index][paired],
                np.exp(partner[paired]),
            )


def model_free_curve(evidence: Evidence) -> Curve | None:
    """Equation 7 of Fett et al. (1987): v = -2 (K_Ic/Y)²/(t σc²) · d ln(σ/σc)/d ln(t σ²)."""
    # Ranks mean nothing across batches of different strength.
    found = list(_pairs(evidence)) if len(evidence.batches) < 2 else []
    if evidence.oxidised.any() or sum(len(stress) for stress, _, _ in found) < _LEAST_PAIRS:
        return None
    stress, time, inert = (np.concatenate(each) for each in zip(*found, strict=True))
    slopes = _local_slopes(np.log(time * stress**2), np.log(stress / inert))
    velocity = -2 * slopes / (time * inert**2)
    order = np.flatnonzero(velocity > 0)
    order = order[np.argsort((stress / inert)[order])]
    return Curve((stress / inert)[order], velocity[order], stress[order]) if len(order) else None


def _local_slopes(x: Floats, y: Floats) -> Floats:
    """The derivative, from a line through the nearest quarter of the points."""
    slopes = np.zeros(len(x))
    for at, centre in enumerate(x):
        near = np.argsort(np.abs(x - centre))[: max(_LEAST_PAIRS, len(x) // 4)]
        offsets = x[near] - x[near].mean()
        slopes[at] = offsets @ y[near] / max(float(offsets @ offsets), 1e-300)
    return slopes


def power_law_velocity(draws: dict[str, Floats], intensity: Floats) -> Floats:
    """v/(K_Ic/Y)², by intensity and draw."""
    return 2 * intensity[:, None] ** draws["n"] / (draws["B"] * (draws["n"] - 2))


def flaw_scale(draws: dict[str, Floats]) -> float | None:
    """(K_Ic/Y)² in MPa² mm, which turns those velocities into mm/h."""
    return (
        float(np.median(draws["toughness"] / draws["geometry_factor"]) ** 2)
        if "toughness" in draws
        else None
    )


def _log_intensity(
    draws: dict[str, Floats], stress: Floats | float, time: Floats | float
) -> Floats:
    """ln K/K_Ic of the flaw that lasts just so long; for lifetimes alone, less a constant."""
    n = np.median(draws["n"])
    exposure = 2 * np.log(stress) + np.log(time)
    if LIFE_CONSTANT not in draws:
        exposure = np.logaddexp(0, exposure - np.log(np.median(draws["B"])))
    return -exposure / (n - 2)


def tested_log_intensity(draws: dict[str, Floats], evidence: Evidence) -> Floats:
    """For each specimen that failed by crack growth, at the posterior medians."""
    grown = evidence.timed & evidence.failed
    steady = evidence.duration / np.where(evidence.ramped, np.median(draws["n"]) + 1, 1)
    return _log_intensity(draws, evidence.stress[grown], steady[grown])


def service_log_intensity(risk: Risk, stress: float) -> float:
    return float(_log_intensity(risk.draws, *risk.steady_load(stress, risk.service.life or 1.0)))


def velocity_ratio(risk: Risk, evidence: Evidence, stress: float | None) -> float | None:
    """The slowest tested crack velocity, over that of the flaw that just lasts the life."""
    if "n" not in risk.draws or not stress or risk.service.life is None:
        return None
    if not len(tested := tested_log_intensity(risk.draws, evidence)):
        return None
    log_ratio = np.median(risk.draws["n"]) * (tested.min() - service_log_intensity(risk, stress))
    return float(np.exp(np.clip(log_ratio, -690, 690)))
