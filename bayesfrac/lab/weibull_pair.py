"""A sample's Weibull modulus and characteristic strength, and their ratios between two samples."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bayesfrac.bodies.body import Part
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.core.conditions import RATE, TEMPERATURE
from bayesfrac.core.fit import Fit
from bayesfrac.core.formulation import formulate
from bayesfrac.core.likelihood import columns_of, log_hazard
from bayesfrac.core.observations import Observations, Test
from bayesfrac.core.pointwise import Draws
from bayesfrac.core.study import Study
from bayesfrac.errors import InputError
from bayesfrac.inference.fitting import fit_material
from bayesfrac.laws.maths import NUMPY
from bayesfrac.laws.weibull import Weibull
from bayesfrac.service.requirement import Requirement
from bayesfrac.service.service import Service

AS_TESTED = (RATE, TEMPERATURE)
_KEPT_PRIORS = ("m", "sigma_0")
_STEP, _ITERATIONS = 1e-4, 8


class WeibullPair(NamedTuple):
    """Draws of the modulus, and of the stress in MPa at which 63 % of some one specimen break."""

    m: Floats
    sigma_theta: Floats

    def over(self, other: "WeibullPair") -> "WeibullPair":
        """Return draws of the ratios. The two must come from different random numbers."""
        count = max(len(self.m), len(other.m))
        return WeibullPair(
            *(np.resize(a, count) / np.resize(b, count) for a, b in zip(self, other, strict=True))
        )


def interval(draws: Floats) -> dict[str, float]:
    """Return the median, and the ends of the central 90 %."""
    ends = np.quantile(draws, [0.5, 0.05, 0.95]).tolist()
    return dict(zip(("median", "lower", "upper"), ends, strict=True))


def chance_above_one(ratios: Floats) -> float:
    """A tie, as under a fixed modulus, counts half."""
    return float(np.mean(np.where(np.isclose(ratios, 1, rtol=1e-7), 0.5, ratios > 1)))


def fit_as_tested(study: Study, tests: Observations, number: int) -> Fit:
    """Fit Weibull's law to strengths as they came out, at their one rate and temperature.

    Fits that are to be compared need different `number`s, for their random numbers.
    """
    if tests.static.any():
        raise InputError("holds lifetimes, and only strengths can be compared")
    for own in AS_TESTED:
        values = tests.conditions[own.name]
        if values.max() > own.same_within * values.min():
            raise InputError(f"its specimens differ in {own.key}; make a group of each")
    conditions = tests.conditions | {own.name: np.zeros(len(tests)) for own in AS_TESTED}
    tests = replace(tests, conditions=conditions, origin=np.full(len(tests), ""))
    stated = {
        name: prior
        for name, prior in study.priors[""].items()
        if name in _KEPT_PRIORS or (name.startswith("batch_") and len(tests.batches) > 1)
    }
    alone = Study(
        study.title,
        (Weibull.name,),
        study.flaws,
        study.reference_size,
        tests,
        Service.of(Requirement(), Part(tests.bodies[tests.middle_body])),
        seed=int(np.random.SeedSequence([study.seed, number]).generate_state(1)[0] >> 1),
        sampler=study.sampler,
        priors={"": stated},
    )
    return fit_material(formulate(Weibull(), alone), alone, study.draws)


def middle_specimen(tests: Observations, *, with_conditions: bool = False) -> Test:
    """Return one of middle size, with no proof and no labels."""
    test = tests.only(tests.body == tests.middle_body).as_tests()[0]
    conditions = {own.name: test.under(own) for own in AS_TESTED if with_conditions}
    return Test(test.body, test.stress, conditions=conditions, others=test.others)


def pair_for(fit: Fit, specimen: Test, draws: Draws | None = None) -> WeibullPair:
    """Return what the fit says of such a specimen: by default, of one from a new batch."""
    draws = draws or fit.draws_of_batch(None)
    columns = columns_of(fit.material, Observations.collect([specimen]))
    values = {name: np.reshape(draws[name], (-1, 1)) for name in fit.material.priors}
    stress = np.full((len(next(iter(values.values()))), 1), specimen.stress)
    # Newton's method, in which one population of flaws needs a single step.
    for _ in range(_ITERATIONS):
        at, above = (
            log_hazard(NUMPY, fit.material, values, columns, stress * np.exp(step))
            for step in (0.0, _STEP)
        )
        slope = (above - at) / _STEP
        stress = stress * np.exp(-at / slope)
    return WeibullPair(slope.ravel(), stress.ravel())
