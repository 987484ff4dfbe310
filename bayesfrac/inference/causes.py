"""Why a sampler has failed, and which test would settle it."""

import numpy as np

from bayesfrac.ageing.crack_growth import N
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.core.batches import MODULUS_SPREAD
from bayesfrac.core.material import Population
from bayesfrac.core.observations import Observations
from bayesfrac.inference.coordinates import Coordinates
from bayesfrac.laws.parameter import Values
from bayesfrac.laws.two_weibull import TwoWeibull
from bayesfrac.units import figure

_USUAL_REMEDY = "More specimens, a prior under [parameters] or more draws may help"


def likely_cause(coordinates: Coordinates, points: Floats) -> str:
    """Say why the sampler has failed, from the `points` of its last attempt by chain and draw."""
    values = coordinates.working_values(points)
    for population in coordinates.material.populations:
        tests = coordinates.tests.seen_by(population.origin, population.flaws)
        if cause := _of_population(population, tests, population.own(values)):
            return cause + (f", for the origin {population.origin}" if population.origin else "")
    return _USUAL_REMEDY


def _of_population(population: Population, tests: Observations, draws: Values) -> str:
    law = population.law
    if population.evidence.rates_alone and N.name in population.free:
        lowest, highest = (figure(end, 2) for end in np.quantile(draws[N.name], [0.01, 0.99]))
        return (
            "Stress rates alone can fit in two distant ways: with a high n, or with a low n and "
            f"the fastest tests already inert. Here n ranged from {lowest} to {highest}. Inert "
            "strengths, from tests that are dry or very fast, would settle it"
        )
    if (threshold := law.threshold_parameter) in population.free:
        return (
            f"The likelihood ends abruptly where {threshold} reaches the weakest specimen, and "
            "is all but flat below. Specimens of a much larger size would settle it, or else a "
            f"value for {threshold} under [parameters]"
        )
    if isinstance(law, TwoWeibull):
        return (
            "The strengths hardly show two populations, so either one could be the main one. The "
            "fracture origins of the weakest specimens would settle it, or else tests of a much "
            "larger size"
        )
    if tests.broke_earlier.any() and (tests.broke_earlier | ~tests.broke)[tests.static].all():
        return (
            "The inspections may lie too far apart to show how lifetimes scatter. Inspect more "
            "often, so that the breaks at each stress fall into three intervals or more"
        )
    if tests.proof[tests.broke].all() and set(law.scatter) & set(population.free):
        return (
            "Survivors of a proof show only the upper part of the strengths, which a much lower "
            "modulus fits too. Add the specimens that the proof broke, or some that had no proof"
        )
    if MODULUS_SPREAD.name in population.spreads:
        return (
            "Small batches hardly show a modulus of their own. Test more from each, or let them "
            f"share one by {MODULUS_SPREAD.name} = 0 under [parameters]"
        )
    return ""
