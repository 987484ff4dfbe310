"""Were the tables read as they were meant, and were the tests made alike?"""

from collections.abc import Iterator

import numpy as np

from bayesfrac.checks.logged_effect import log_hazard_shift
from bayesfrac.core.fit import Fit
from bayesfrac.core.logged import LOGGED, WARMTH, Logged
from bayesfrac.core.observations import Flags, nominal_size
from bayesfrac.errors import Caution, Objection, counted
from bayesfrac.prediction.other_readings import tested_modulus
from bayesfrac.verdict.finding import Finding, Scenario, alternative, objection
from bayesfrac.verdict.inquiry import Inquiry
from bayesfrac.verdict.review import Review
from bayesfrac.verdict.topics.topic import NO_TESTS, Topic

_ONE_ROOM = 25.0  # K, which lies well within the range over which a strength is taken to hold
_MIXED = "mixed-conditions"
_REMEDY = "Keep only the tests under the conditions of service, or add more."
_OBJECTIONS = (_MIXED, "possible-runouts", "possible-cycles", "negative-loads", "outside-validity")


def ask(inquiry: Inquiry) -> Iterator[Finding | Caution]:
    tests, can_bound = inquiry.study.observations, bool(inquiry.bases)
    for caution in inquiry.study.cautions:
        if caution.code != _MIXED or isinstance(caution, Objection):
            yield caution
        elif not can_bound:
            yield objection(_MIXED, caution.message)
    are_timed = tests.static | tests.ramped
    for logged in LOGGED if can_bound else ():
        for among in (~are_timed, are_timed):
            if (ends := tests.logged_range(logged.name, among)) and np.ptp(ends) > logged.drift:
                yield from _logged_effect(logged, among, ends, inquiry)


def _logged_effect(
    logged: Logged, among: Flags, ends: tuple[float, float], inquiry: Inquiry
) -> Iterator[Finding]:
    """Work out the worst that a condition can do within its range, or at its value in service."""
    differ = f"The tests differ in {logged.name}, from {logged.span_in_words(ends)}"
    stated = getattr(inquiry.service, logged.name.lower())
    in_service = ends if stated is None else (float(np.clip(stated, *ends)),)
    for fit, base in inquiry.bases:
        factor = _weakening(fit, logged, among, in_service, inquiry)
        if np.isnan(factor) and logged is WARMTH and np.ptp(ends) <= _ONE_ROOM:
            return
        if np.isnan(factor):
            yield objection(_MIXED, f"{differ}, and cannot tell what effect that has.", _REMEDY)
        else:
            bound = inquiry.bound_if_weaker(fit, factor)
            words = f"{differ}. If that matters as much as they allow"
            yield alternative(Scenario(_MIXED, words, bound, base=base), _REMEDY)


def _weakening(
    fit: Fit, logged: Logged, among: Flags, in_service: tuple[float, ...], inquiry: Inquiry
) -> float:
    """The factor by which the flaws may be weaker in service than the fit has them."""
    tests, service, part = inquiry.study.observations, inquiry.service, inquiry.part
    stress = inquiry.review.typical_stress(str(inquiry.review.governing_law)) or 0.0
    size = part.count * nominal_size(part.body) / (service.failure_probability or 1)
    point = size, stress * bool(service.life), stress / (service.life or np.inf)
    values = tests.logged[logged.name]
    shift = log_hazard_shift(fit, among, values, in_service, point, service.credibility)
    draws = inquiry.risk_of_population(fit).thinned(50).draws
    moduli = (np.median(tested_modulus(own, tests, draws)) for own in fit.material.populations)
    return float(np.exp(np.clip(shift / min(moduli), 0, 20)))


def reach(review: Review) -> tuple[str, str]:
    tests = review.study.observations
    if not len(tests):
        return NO_TESTS, "the same material"
    specimens = counted(int(tests.count.sum()), "specimen")
    return f"{specimens} in {counted(len(tests.sources), 'series', 'series')}", "the same material"


TOPIC = Topic("data", ask, _OBJECTIONS, reach)
