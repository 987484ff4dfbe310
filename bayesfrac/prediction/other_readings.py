"""A risk as it would be for flaws that the fit does not hold, or under another criterion.

Neither needs a new fit. Both keep each draw's modulus and ageing, and set only how common the flaws
are, by the hazard that the specimens have met in all.
"""

from dataclasses import replace

import numpy as np
from scipy.special import logsumexp

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.core.material import Material, Population
from bayesfrac.core.observations import Observations
from bayesfrac.core.pointwise import Draws, equivalent_stresses, log_hazards
from bayesfrac.core.priors import SUPPLIED
from bayesfrac.laws.maths import NUMPY
from bayesfrac.laws.weibull import Weibull
from bayesfrac.prediction.risk import Risk

_MOST_SPECIMENS = 500
_GOLDEN = (np.sqrt(5) - 1) / 2


def tested_modulus(population: Population, tests: Observations, draws: Draws) -> Floats:
    """Return for each draw the slope of ln H at the specimens' median inert stress."""
    few, _ = _few(tests)
    values = population.own(draws)
    reached = equivalent_stresses(population, few, values, np.zeros((len(few), 1)))[..., 0]
    modulus = population.modulus(values, np.median(reached, axis=1))
    return np.broadcast_to(modulus, len(next(iter(values.values()))))


def with_absent_flaws(risk: Risk, tests: Observations, flaws: str) -> Risk:
    """Add Weibull flaws of this kind, as common as their absence among the specimens allows.

    With no such break, the hazard that they gave all the specimens is an exponential variate.
    """
    moduli = [tested_modulus(own, tests, risk.draws) for own in risk.material.populations]
    widest = int(np.argmin(np.median(moduli, axis=1)))
    seen = risk.material.populations[widest]
    kept = (*seen.ageing.parameters, *seen.retention.parameters)
    values = {own.name: seen.own(risk.draws)[own.name] for own in kept}
    values["m"] = moduli[widest]
    if seen.ageing.reach.fast_fracture:
        values["sigma_0"] = np.ones(len(risk))
    priors = dict.fromkeys(values, SUPPLIED)
    absent = Population(
        Weibull(), seen.ageing, priors, flaws, origin=f"absent {flaws}", retention=seen.retention
    )

    # Spread evenly over the draws, with no noise. A single draw stands for the bound.
    levels = (0.5 + _GOLDEN * np.arange(len(risk))) % 1
    allowed = -np.log1p(-(levels if len(risk) > 1 else np.array([risk.service.credibility])))
    log_ratio = np.log(allowed) - _log_hazard_met(absent, tests, absent.prefixed(values))
    return replace(
        risk,
        material=Material((*risk.material.populations, absent)),
        draws=risk.draws | absent.prefixed(absent.rescaled(NUMPY, values, log_ratio)),
    )


def under_criterion(risk: Risk, tests: Observations, criterion: str) -> Risk:
    """Return the risk under this criterion, for the part and the specimens that leave it open."""
    draws = dict(risk.draws)
    others = {
        flaws: tuple(body.read_as(criterion) for body in bodies)
        for flaws, bodies in tests.others.items()
    }
    reread = replace(tests, bodies=tuple(b.read_as(criterion) for b in tests.bodies), others=others)
    for population in risk.material.populations:
        law, values = population.law, population.own(draws)
        is_open = any(criterion in body.alternatives for body in tests.bodies_for(population.flaws))
        is_fitted = law.level in population.free or law.level not in population.priors
        if is_open and is_fitted:
            before, after = (_log_hazard_met(population, own, draws) for own in (tests, reread))
            log_ratio = (before - after) / values.get(law.size_exponent, 1.0)
            draws |= population.prefixed(population.rescaled(NUMPY, values, log_ratio))
    return replace(risk, draws=draws, part=risk.part.read_as(criterion))


def _log_hazard_met(population: Population, tests: Observations, draws: Draws) -> Floats:
    """ln of the sum of H over the specimens, as far as each is known to have lasted."""
    few, weight = _few(tests.pinned_to(tests.lower).only(tests.lower > 0))
    own = population.prefixed(population.own(draws))
    found = log_hazards(Material((population,)), few, own)
    return logsumexp(found, axis=-1, b=weight * few.count)


def _few(tests: Observations) -> tuple[Observations, int]:
    """Evenly spaced specimens, and for how many each stands."""
    step = 1 + len(tests) // _MOST_SPECIMENS
    return tests.only(tests.order[step // 2 :: step]), step
