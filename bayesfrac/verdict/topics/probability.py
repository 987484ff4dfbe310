"""Does the law hold down to a failure probability that no test reached?"""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.special import gammainc

from bayesfrac.ageing.stage import Stage
from bayesfrac.core.exposure import Exposure, body_arrays, of_bodies
from bayesfrac.core.fit import Fit
from bayesfrac.core.observations import nominal_size
from bayesfrac.core.pointwise import equivalent_stresses, row_blocks
from bayesfrac.core.witnesses import witnesses
from bayesfrac.laws.maths import NUMPY
from bayesfrac.prediction.estimates import Prediction
from bayesfrac.prediction.predictions import deciding_bound
from bayesfrac.prediction.risk import Risk
from bayesfrac.units import figure
from bayesfrac.verdict.finding import Finding, Scenario, alternative, assumption, objection, warning
from bayesfrac.verdict.inquiry import Inquiry
from bayesfrac.verdict.review import Review
from bayesfrac.verdict.topics.topic import NO_TESTS, Topic

_FAR, _FAR_IN_STRESS, _FAR_IN_TEMPERATURE = 5.0, 1.5, 25.0
_DRAWS = 50
# Breaks contradict a design value if they are so many times those expected, and so unlikely.
_CONTRADICTIONS = ((3.0, 0.15), (1.0, 0.001))


def ask(inquiry: Inquiry) -> Iterator[Finding]:
    if inquiry.governing and (distances := list(_distances(inquiry))):
        yield warning(
            "far-extrapolation",
            f"The prediction lies far from the tests: {'; '.join(distances)}. The law is assumed "
            "to hold there.",
        )
    elif inquiry.governing and _is_beyond_tests(inquiry.review):
        yield assumption("The law is taken to hold at a lower probability than the tests reach.")
    for fit, base in inquiry.bases:
        yield from _without_threshold(fit, base, inquiry)
    if inquiry.governing and (design_value := inquiry.review.design_value):
        kept = inquiry.shared.of(inquiry.review.risk(str(inquiry.review.governing_law)))
        yield from kept.once(("contradictions", design_value), partial(_contradictions, inquiry))


def _is_beyond_tests(review: Review) -> bool:
    """Without a target, it is the predicted failure probability that counts."""
    needed = review.target or review.estimates[str(review.governing_law)].get("failure_probability")
    needed = needed.bound.value if isinstance(needed, Prediction) else needed or 0.0
    return bool(needed * review.study.observations.count.sum() < 1)


def _contradictions(inquiry: Inquiry) -> list[Finding]:
    by_origin = inquiry.governing.items()
    return [found.about(name) for name, fit in by_origin for found in _contradiction(fit, inquiry)]


def _distances(inquiry: Inquiry) -> Iterator[str]:
    """Word each way in which the service lies far from the tests."""
    tests, part, service = inquiry.study.observations, inquiry.part, inquiry.service
    if not len(tests):
        return
    target, count = service.failure_probability, tests.count.sum()
    if target is not None and (ratio := 1 / count / target) > _FAR:
        yield (
            f"the failure probability is {figure(ratio, 2)} times smaller than one in the "
            f"{count} specimens"
        )
    size = part.count * nominal_size(part.body)
    if (ratio := size / tests.size.max()) > _FAR:
        yield f"the stressed size is {figure(ratio, 2)} times the largest tested"
    if (ratio := tests.size.min() / size) > _FAR:
        yield f"the stressed size is {figure(ratio, 2)} times below the least tested"
    if service.life and tests.timed.any() and (ratio := service.life / tests.duration.max()) > _FAR:
        yield f"the life is {figure(ratio, 2)} times the longest test"
    if (asked := service.temperatures) and len(tested := tests.timed_temperatures):
        beyond = max(tested.min() - min(asked), max(asked) - tested.max())
        if beyond > _FAR_IN_TEMPERATURE:
            yield f"the temperature lies {figure(beyond, 3)} K beyond those tested"
    least = "tested or published" if tests.summarised.any() else "tested"
    factor = service.history.highest if service.history else 1.0
    for name, nominal in (("design", inquiry.review.design_value), ("service", service.stress)):
        stress = nominal and nominal * factor
        if stress and (ratio := tests.stress.min() / stress) > _FAR_IN_STRESS:
            yield f"the {name} stress is {figure(ratio, 2)} times below the least {least}"
        if stress and (ratio := stress / tests.stress.max()) > _FAR_IN_STRESS:
            yield f"the {name} stress is {figure(ratio, 2)} times the highest tested"


def _without_threshold(fit: Fit, base: Scenario, inquiry: Inquiry) -> Iterator[Finding]:
    """Work out what a stated threshold is worth. With tests, Weibull's law as a rival does."""
    law, populations = fit.material.law, fit.material.populations
    if not (law.threshold_parameter and law.level) or len(fit.observations):
        return
    risk = Risk.of(fit, inquiry.part, inquiry.service)
    zeros = {own.prefix + law.threshold_parameter: np.zeros(len(risk)) for own in populations}
    draws, unproved = risk.draws | zeros, risk.in_service(risk.service.without_proof())
    log_factor = unproved.log_stress_at(-np.expm1(-1), None)
    log_factor = log_factor - unproved.of_one_lot(draws).log_stress_at(-np.expm1(-1), None)
    for scale in (population.prefix + law.level for population in populations):
        draws[scale] = draws[scale] * np.exp(log_factor)
    words = (
        "With the same modulus and the same characteristic strength of the part, but no threshold"
    )
    yield alternative(
        Scenario("threshold", words, deciding_bound(risk.of_one_lot(draws)), base=base),
        "No test can show that a threshold holds in a part. Design without it, or make one by a "
        "proof test.",
    )


def _contradiction(fit: Fit, inquiry: Inquiry) -> Iterator[Finding]:
    """Object if more specimens broke under less than the design value asks than it allows.

    The law only carries the target over to the specimens' sizes. The `fit` is of one population.
    """
    service, design_value = inquiry.service, inquiry.review.design_value
    tests = witnesses(fit.observations, service)
    if not (design_value and tests.broke.any()):
        return
    risk = inquiry.risk_of_population(fit).of_one_lot().thinned(_DRAWS)
    (population,), log_design = risk.material.populations, np.log(design_value)
    values = population.own(risk.draws)
    asked = risk.log_asked(population, log_design, service.log_life)[:, None]
    reached = equivalent_stresses(population, tests, values, np.zeros((len(tests), 1)))[..., 0]
    shortfall = np.median(asked - reached, axis=0)
    if not (count := int((weaker := tests.broke & (shortfall >= 0)).sum())):
        return

    bodies = body_arrays([body.spectrum for body in tests.bodies], population.reference_size)
    by_specimen, of_tests = {name: draws[:, None] for name, draws in values.items()}, -np.inf
    for rows in row_blocks(np.arange(len(tests)), len(reached) * bodies["weight"].shape[1]):
        stage = Stage(np.minimum(asked, reached[:, rows]))
        exposure = Exposure(of_bodies(bodies, tests.body[rows]), stage)
        log_hazards = population.hazard(NUMPY, by_specimen, exposure).log_total
        of_tests = np.logaddexp(of_tests, np.logaddexp.reduce(log_hazards, axis=-1))
    log_ratio = np.median(of_tests - risk.log_hazard(log_design, service.log_life))
    allowed = -np.log1p(-(service.failure_probability or 0)) * np.exp(min(log_ratio, 600))
    chance = gammainc(count, allowed)
    if any(count > times * allowed and chance < least for times, least in _CONTRADICTIONS):
        weakest = np.flatnonzero(weaker)[shortfall[weaker].argmax()]
        yield objection(
            "contradicted",
            f"{count} of the {len(tests)} specimens broke under less than the design value asks of "
            f"the part, where it allows for {figure(allowed, 2)}. The weakest, in row "
            f"{tests.row[weakest]} of [[tests]] {tests.series[weakest]}, broke at "
            f"{figure(tests.stress[weakest])} MPa.",
            "Find the cause of those fractures.",
        )


def reach(review: Review) -> tuple[str, str]:
    count, target = int(review.study.observations.count.sum()), review.target
    needed = f"1 in {figure(1 / target, 3)}" if target else "no target"
    return f"down to 1 in {count}" if count else NO_TESTS, needed


TOPIC = Topic("probability", ask, ("threshold", "contradicted"), reach)
